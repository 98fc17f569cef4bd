"""Which values a term can take. This bounds offsets and loops."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import compress, product
from math import prod

from p4_deparser.model.program.arithmetic import OPERATORS
from p4_deparser.symbolic.terms import MOST_VALUES, UNKNOWNS, Term

Facts = frozenset[tuple[Term, bool]]
"""Conditions, and whether they hold. Each is on one unknown of few values, or is a `<`."""

FEW_VALUES = 1 << 10
"""Sets up to this size are worth listing even if nothing has asked for them yet."""
_DEEPEST = 16


def cone(roots: Iterable[Term], operands: Callable[[Term], Iterable[Term]]) -> list[Term]:
    """The roots and all that they need, operands first."""
    found = set(roots)
    pending = list(found)
    while pending:
        for operand in operands(pending.pop()):
            if operand not in found:
                found.add(operand)
                pending.append(operand)
    return sorted(found, key=hash)


def facts_from(condition: Term, holds: bool = True) -> Iterator[tuple[Term, bool]]:
    pending = [(condition, holds)]
    while pending:
        term, holds = pending.pop()
        if term.unknown and term.unknown.domain:
            yield term, holds
        elif term.kind == "<":
            capped, ceiling = _ceiling(term, holds)
            if ceiling < capped.high or all(map(_has_few_values, term.operands)):
                yield term, holds
        elif term.kind == "not":
            pending.append((term.operands[0], not holds))
        elif term.kind == ("and" if holds else "or"):
            pending += [(operand, holds) for operand in term.operands]


def _ceiling(comparison: Term, holds: bool) -> tuple[Term, int]:
    """The smaller side of a `<`, and the most that it can be."""
    left, right = comparison.operands
    return (left, right.high - 1) if holds else (right, left.high)


def _has_few_values(term: Term) -> bool:
    return bool(term.unknown and term.unknown.domain and len(term.unknown.domain) <= FEW_VALUES)


def place_within(part: Term, unknown: Term) -> int | None:
    """Where its bits start in the unknown's, if it is the unknown or a slice of it."""
    if part is unknown:
        return 0
    if not part.kind == unknown.kind == "read" or part.operands != unknown.operands:
        return None
    place = sum(unknown.numbers) - sum(part.numbers)
    return place if place >= 0 and part.numbers[0] >= unknown.numbers[0] else None


class Possible:
    def __init__(self) -> None:
        # A loop has the same expression at each offset, so terms of one shape share their column.
        self._shapes: dict[Term, int] = {}
        self._numbers: dict[object, int] = {}
        self._columns: list[Sequence[int]] = []
        self._masks: dict[object, int] = {}

    def column(self, term: Term) -> Sequence[int]:
        """The term's value for each value of its one unknown."""
        return self._columns[self._shape(term)]

    def inverse(self, term: Term, values: Iterable[int], facts: Facts) -> dict[int, list[int]]:
        """For each of the values, what the term's one unknown can hold. Empty if it has none."""
        if not (term.unknown and term.unknown.domain):
            return {}
        found: dict[int, list[int]] = {value: [] for value in values}
        rows = zip(self.column(term), term.unknown.domain, strict=True)
        for value, held in compress(rows, self._allowed(term.unknown, facts)):
            if value in found:
                found[value].append(held)
        return found

    def values(self, term: Term, facts: Facts, most: int = MOST_VALUES) -> set[int] | None:
        """At least those that it takes where the facts hold. None if over `most` must be tried."""
        ceilings: dict[Term, int] = {}
        for capped, ceiling in (_ceiling(*fact) for fact in facts if fact[0].kind == "<"):
            ceilings[capped] = min(ceiling, ceilings.get(capped, ceiling))

        @cache
        def of(part: Term, depth: int) -> set[int] | None:
            deeper = (lambda operand: of(operand, depth + 1)) if depth < _DEEPEST else None
            high = min(part.high, ceilings.get(part, part.high))
            found = self._values(part, facts, most, deeper)
            if found is None:
                return set(range(part.low, high + 1)) if high - part.low < most else None
            return {value for value in found if value <= high} if part in ceilings else found

        return of(term, 0)

    def _values(
        self, term: Term, facts: Facts, most: int, of: Callable[[Term], set[int] | None] | None
    ) -> set[int] | None:
        unknown = term.unknown
        if unknown and unknown.domain and len(unknown.domain) <= most:
            return set(compress(self.column(term), self._allowed(unknown, facts)))
        # Going down every condition would visit the whole parser.
        if term.operands and term.kind not in (*UNKNOWNS, "and", "or") and of:
            operands = []
            for operand in term.operands:
                if (values := of(operand)) is None:
                    break
                operands.append(values)
            else:
                if prod(map(len, operands)) <= most:
                    compute = _total(term.kind)
                    return {compute(*given) for given in product(*operands)}
        return None

    def _allowed(self, unknown: Term, facts: Facts) -> bytes:
        """A byte for each of its values, which is 1 where the facts allow it."""
        size = len(unknown.domain or ())
        allowed = (1 << 8 * size) - 1
        for fact, holds in facts:
            if fact.unknown:
                allowed &= self._mask(unknown, fact, range(holds, holds + 1))
            elif all(map(_has_few_values, fact.operands)):
                allowed &= self._mask_below(unknown, (fact, holds), facts)
        return allowed.to_bytes(size, "big")

    def _shape(self, term: Term) -> int:
        assert term.unknown and term.unknown.domain
        size, shapes = len(term.unknown.domain), self._shapes
        for part in cone([term], lambda x: () if x in shapes or x.unknown is x else x.operands):
            if part in shapes or part.kind == "constant":
                continue
            is_unknown = part.kind in UNKNOWNS
            operands = () if is_unknown else tuple(shapes.get(x, x) for x in part.operands)
            key = part.domain if is_unknown else (part.kind, operands)
            shapes[part] = self._numbers.setdefault(key, len(self._columns))
            if shapes[part] == len(self._columns):
                columns = (
                    self._columns[x] if isinstance(x, int) else [x.low] * size for x in operands
                )
                self._columns.append(part.domain or list(map(_total(part.kind), *columns)))
        return shapes[term]

    def _mask(self, unknown: Term, term: Term, wanted: range) -> int:
        """Those bytes, for a term that is known to be in a range."""
        assert term.unknown and unknown.domain
        place = place_within(term.unknown, unknown)
        if place is None:
            return -1
        key = (self._shape(unknown), place, self._shape(term), wanted)
        if key not in self._masks:
            column = self.column(term)
            if term.unknown is not unknown:
                column = [column[value >> place & term.unknown.high] for value in unknown.domain]
            self._masks[key] = int.from_bytes(bytes(map(wanted.__contains__, column)), "big")
        return self._masks[key]

    def _mask_below(self, unknown: Term, fact: tuple[Term, bool], facts: Facts) -> int:
        """For a `<` whose smaller side may follow from the unknown, as in `n <= left`."""
        comparison, strict = fact
        small, large = comparison.operands[:: 1 if strict else -1]
        if not small.unknown or place_within(small.unknown, unknown) is None:
            return -1
        most = max(self.values(large, facts - {fact}) or (large.high,)) - strict
        return self._mask(unknown, small, range(small.low, most + 1))


def _total(kind: str) -> Callable[..., int]:
    """An operator that gives 0 where BMv2 would stop."""
    compute = OPERATORS["wrap_signed" if kind == "signed" else kind].compute

    def total(*operands: int) -> int:
        try:
            return int(compute(*operands))
        except ArithmeticError:
            return 0

    return total
