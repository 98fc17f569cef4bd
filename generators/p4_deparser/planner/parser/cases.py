"""The condition for each case of a `select`, in time that grows about as their number does."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from p4_deparser.model.program.model import ParserState
from p4_deparser.netlist.shifter import places
from p4_deparser.planner.parser.cursor import Cursor
from p4_deparser.symbolic.terms import Term, Terms

_Patterns = Sequence[tuple[int, int]]
"""A value and a mask for each key."""
_FEW_RIVALS = 8


def cases(
    state: ParserState, keys: Sequence[Term], cursor: Cursor
) -> Iterator[tuple[int | None, str | None, Term]]:
    """The transitions that can be taken: index, target and condition. The default's index is None.

    No two with different targets hold at once.
    """
    terms = cursor.journal.terms
    earlier = _Earlier(terms)
    for index, transition in enumerate(state.transitions):
        patterns, target = transition.patterns, transition.next_state
        if patterns is None:
            continue
        tests = (
            terms.apply("==", terms.apply("&", key, mask), value)
            for key, (value, mask) in zip(keys, patterns, strict=True)
        )
        matches = terms.apply("and", *tests)
        rivals = [terms.apply("not", test) for test in earlier.rivals(patterns, target)]
        earlier.add(patterns, target, matches)
        if (taken := cursor.decided(terms.apply("and", matches, *rivals))) is not terms.false:
            yield index, target, taken
    unmatched = terms.apply("not", terms.apply("or", *earlier.tests))
    if (taken := cursor.decided(unmatched)) is not terms.false:
        yield None, state.default, taken


class _Earlier:
    """The cases so far. A set of them is a number with a bit for each."""

    def __init__(self, terms: Terms) -> None:
        self.tests: list[Term] = []
        self._terms = terms
        self._leading_to: defaultdict[str | None, int] = defaultdict(int)
        self._wanting: defaultdict[tuple[int, int, int], int] = defaultdict(int)
        """For a key, one of its bits and a value, the cases that match no other value there."""
        self._blocks: dict[int, Term] = {}

    def add(self, patterns: _Patterns, target: str | None, test: Term) -> None:
        case = 1 << len(self.tests)
        self.tests.append(test)
        self._leading_to[target] |= case
        for wish in _wishes(patterns):
            self._wanting[wish] |= case

    def rivals(self, patterns: _Patterns, target: str | None) -> list[Term]:
        """Tests of which one holds if an earlier case takes a frame elsewhere."""
        harmless = self._leading_to[target]
        for key, place, value in _wishes(patterns):
            harmless |= self._wanting[key, place, 1 - value]
        rivals, end = harmless ^ (1 << len(self.tests)) - 1, len(self.tests)
        if rivals.bit_count() <= _FEW_RIVALS:
            return [self.tests[case] for case in _members(rivals)]
        return [self._block(end >> place << place) for place in places(end)]

    def _block(self, end: int) -> Term:
        """Whether any test holds of those just before `end`, as many as its lowest bit counts."""
        if end not in self._blocks:
            halves = (self._block(end - (1 << place)) for place in places((end & -end) - 1))
            self._blocks[end] = self._terms.apply("or", self.tests[end - 1], *halves)
        return self._blocks[end]


def _wishes(patterns: _Patterns) -> Iterator[tuple[int, int, int]]:
    for key, (value, mask) in enumerate(patterns):
        yield from ((key, place, value >> place & 1) for place in places(mask))


def _members(cases: int) -> Iterator[int]:
    while cases:
        yield (cases & -cases).bit_length() - 1
        cases &= cases - 1
