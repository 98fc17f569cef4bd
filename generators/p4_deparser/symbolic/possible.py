"""Which values a term can take. This bounds offsets and loops."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import compress, product
from math import prod

from p4_deparser.model.program.arithmetic import OPERATORS
from p4_deparser.symbolic.terms import MOST_VALUES, UNKNOWNS, Term

Facts = frozenset[tuple[Term, bool]]
"""Conditions, and whether they hold. Each is on one unknown of few values, or sets a ceiling."""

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
            if ceiling < capped.high:
                yield term, holds
        elif term.kind == "not":
            pending.append((term.operands[0], not holds))
        elif term.kind == ("and" if holds else "or"):
            pending += [(operand, holds) for operand in term.operands]


def _ceiling(comparison: Term, holds: bool) -> tuple[Term, int]:
    """The smaller side of a `<`, and the most that it can be."""
    left, right = comparison.operands
    return (left, right.high - 1) if holds else (right, left.high)


class Possible:
    def __init__(self) -> None:
        self._columns: dict[Term, Sequence[int]] = {}
        self._masks: dict[tuple[Term, bool], int] = {}

    def column(self, term: Term) -> Sequence[int]:
        """The term's value for each value of its one unknown."""
        assert term.unknown and term.unknown.domain
        size = len(term.unknown.domain)
        columns = self._columns
        for part in cone([term], lambda x: () if x in columns or x.unknown is x else x.operands):
            if part.kind in UNKNOWNS:
                columns[part] = part.domain or ()
            elif part not in columns and part.kind != "constant":
                operands = (columns.get(x) or [x.low] * size for x in part.operands)
                columns[part] = list(map(_total(part.kind), *operands))
        return columns[term]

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
            size = len(unknown.domain)
            allowed = (1 << 8 * size) - 1
            for fact, holds in facts:
                if fact.unknown is unknown:
                    allowed &= self._mask(fact, holds)
            return set(compress(self.column(term), allowed.to_bytes(size, "big")))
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

    def _mask(self, fact: Term, holds: bool) -> int:
        """A byte for each value of the fact's unknown, which is 1 where the fact allows it."""
        if (fact, holds) not in self._masks:
            allowed = bytes(bool(value) == holds for value in self.column(fact))
            self._masks[fact, holds] = int.from_bytes(allowed, "big")
        return self._masks[fact, holds]


def _total(kind: str) -> Callable[..., int]:
    """An operator that gives 0 where BMv2 would stop."""
    compute = OPERATORS["wrap_signed" if kind == "signed" else kind].compute

    def total(*operands: int) -> int:
        try:
            return int(compute(*operands))
        except ArithmeticError:
            return 0

    return total
