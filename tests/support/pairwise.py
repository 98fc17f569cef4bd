"""Few cases in which every value of each parameter meets every value of each other one."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import combinations, product

from p4_deparser.options import PATHS, WIDTHS

Case = tuple[Hashable, ...]


def covering(*parameters: Sequence[Hashable]) -> list[Case]:
    """Always the same cases. They are fewest if the parameters with most values come first."""
    met: Counter[Case] = Counter()

    def repetition(case: Case) -> tuple[int, int]:
        counts = [met[pair] for pair in _pairs(case)]
        return sum(map(bool, counts)), sum(counts)

    cases = []
    for first, second in combinations(range(len(parameters)), 2):
        for one, other in product(parameters[first], parameters[second]):
            if not met[(first, one), (second, other)]:
                choices = list(parameters)
                choices[first], choices[second] = [one], [other]
                cases.append(min(product(*choices), key=repetition))
                met.update(_pairs(cases[-1]))
    return cases


def _pairs(case: Case) -> Iterator[Case]:
    return combinations(enumerate(case), 2)


def deparser_sweep(names: Iterable[str]) -> dict[tuple[str, str], list[tuple[int, bool]]]:
    """For each design and each `paths`, the widths to simulate, with their `register_ready`."""
    sweep: dict[tuple[str, str], list[tuple[int, bool]]] = {}
    for name, width, paths, register_ready in covering([*names], WIDTHS, PATHS, (False, True)):
        sweep.setdefault((name, paths), []).append((width, register_ready))
    return sweep
