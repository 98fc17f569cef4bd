"""Fetches bits at a variable offset, through selectors of four inputs at most.

An offset is split into a base and a small step. The last layer selects the step, and the layers
before it, planned in the same way, the base. A bit gets a selector only for the offsets at which
it is wanted.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import combinations

from p4_deparser.netlist.circuit import Circuit
from p4_deparser.netlist.model import Bit, Word, consecutive

Wanted = Mapping[int, int]
"""For each offset in bytes, a mask of the bits that are wanted, counted from that offset."""
Split = Mapping[int, int]
"""The step of each offset."""
Select = Callable[[Mapping[int, int], str], Word]
"""From a code for each offset, and a name, to a word that holds the present offset's code."""

_INPUTS = 4
_MOST_SEARCHED = 24
_STRIDES_TRIED = 8


def shift(
    circuit: Circuit, source: Callable[[int], Bit], wanted: Wanted, select: Select, name: str
) -> dict[int, Bit]:
    """The wanted bits, by their places from the offset, which is called `name`."""
    if len(wanted) == 1:
        [(offset, mask)] = wanted.items()
        return {place: source(8 * offset + place) for place in places(mask)}
    split = min(_splits(wanted), key=lambda split: _cost(wanted, split))
    steps = sorted(set(split.values()))

    def select_base(codes: Mapping[int, int], label: str) -> Word:
        return select({offset: codes[offset - step] for offset, step in split.items()}, label)

    inner = shift(circuit, source, _bases(wanted, split), select_base, f"{name} coarse")
    codes = _codes(split, steps)
    selector = select({offset: codes[step] for offset, step in split.items()}, f"{name} select")
    by_step = _by_step(wanted, split)
    groups: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
    for place in places(_union(by_step.values())):
        groups[tuple(step for step in steps if by_step[step] >> place & 1)].append(place)
    fetched: dict[int, Bit] = {}
    for needed, group in groups.items():
        # A node for each run of bits, so that each is a slice of the source.
        for run in consecutive(group):
            arms: list[Word | None] = [None] * _INPUTS
            for step in needed:
                arms[codes[step]] = tuple(inner[8 * step + place] for place in run)
            word = circuit.mux(selector, arms, wide=circuit.is_wide(len(group)))
            if len(set(arms) - {None}) > 1:
                circuit.name(
                    word, f"from {name}" + f" plus {run[0] // 8}" * (run[0] >= 8), for_now=True
                )
            fetched.update(zip(run, word, strict=True))
    return fetched


def places(mask: int) -> list[int]:
    return [place for place, digit in enumerate(reversed(f"{mask:b}")) if digit == "1"]


def _splits(wanted: Wanted) -> Iterator[Split]:
    offsets = sorted(wanted)
    if len(offsets) <= _INPUTS:
        yield {offset: offset - offsets[0] for offset in offsets}
        return
    # The steps of this one need no decoding: they are two bits of the offset.
    digits = _union(1 << place for place in _varying(offsets)[:2])
    yield {offset: offset & digits for offset in offsets}
    if len(offsets) > _MOST_SEARCHED:
        return
    for stride in sorted({b - a for a, b in combinations(offsets, 2)})[:_STRIDES_TRIED]:
        for inputs in range(2, _INPUTS + 1):
            split: dict[int, int] = {}
            for base in offsets:
                if base not in split:
                    steps = (step for step in range(0, inputs * stride, stride))
                    split |= {base + s: s for s in steps if base + s in wanted.keys() - split}
            yield split


def _codes(split: Split, steps: list[int]) -> dict[int, int]:
    """What selects each step: bits of the offset, if two of them tell."""
    pairs = combinations(_varying(list(split)), 2)
    for low, high in pairs if len(steps) > 2 else ():
        codes = {(step, x >> low & 1 | (x >> high & 1) << 1) for x, step in split.items()}
        if len(codes) == len(steps) == len({code for _, code in codes}):
            return dict(codes)
    return {step: code for code, step in enumerate(steps)}


def _cost(wanted: Wanted, split: Split) -> tuple[int, int]:
    """LUTs, roughly. A split that leaves as many bases as there were offsets is of no use."""
    bases = _bases(wanted, split)
    return len(bases) == len(wanted), _luts(_by_step(wanted, split)) + _luts(bases)


def _luts(wanted: Wanted) -> int:
    """A bit takes one LUT for up to 4 sources, two for up to 16, and so on."""
    more_than = [0] * (_INPUTS**2 + 1)
    for mask in wanted.values():
        for count in reversed(range(1, len(more_than))):
            more_than[count] |= more_than[count - 1] & mask
        more_than[0] |= mask
    return sum(more_than[_INPUTS**layer].bit_count() for layer in range(3))


def _bases(wanted: Wanted, split: Split) -> Wanted:
    bases: defaultdict[int, int] = defaultdict(int)
    for offset, step in split.items():
        bases[offset - step] |= wanted[offset] << 8 * step
    return bases


def _by_step(wanted: Wanted, split: Split) -> Wanted:
    masks: defaultdict[int, int] = defaultdict(int)
    for offset, step in split.items():
        masks[step] |= wanted[offset]
    return masks


def _varying(offsets: list[int]) -> list[int]:
    return places(_union(offset ^ offsets[0] for offset in offsets))


def _union(masks: Iterable[int]) -> int:
    union = 0
    for mask in masks:
        union |= mask
    return union
