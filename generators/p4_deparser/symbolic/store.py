"""What a program has written, on the way to one statement and on all ways together.

The statements are run in an order that every packet keeps. So a variable holds what the last write
that a packet reached gave it, and each write needs only a flag that says whether it was reached.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from p4_deparser.model.program.model import Storage
from p4_deparser.symbolic.possible import FEW_VALUES, Facts, Possible
from p4_deparser.symbolic.terms import Term, Terms


class Part(Enum):
    VALID = auto()
    VALID_FIELD = auto()
    """`$valid$`, which a program can write without changing the validity."""
    VARIABLE_BITS = auto()
    TAIL = auto()
    """The variable-length field and those after it, with no gap, from the highest bit down."""
    NEXT_INDEX = auto()


Variable = tuple[str, int | Part]
"""A header or stack, and a field's index or another part.

A field holds its bits as a natural number. Those of a variable-length one start at the top.
"""


@dataclass(frozen=True, eq=False)
class Write:
    number: int
    reached: Term
    value: Term
    facts: Facts


ANY_WRITE = Write(-1, Terms().true, Terms().zero, frozenset())
"""Stands for all of a variable's writes so far, where there are too many to keep apart."""

Reaching = Mapping[Variable, tuple[Write, ...]]
"""The writes that can be the last so far, in order."""


@dataclass
class Path:
    """The packets that have come to one statement."""

    alive: Term
    facts: Facts = frozenset()


@dataclass
class Store:
    storage: Storage
    given: Callable[[Terms, Variable], Term]
    """What a variable starts with."""
    terms: Terms = field(default_factory=Terms)
    possible: Possible = field(default_factory=Possible)
    _history: defaultdict[Variable, list[Write]] = field(default_factory=lambda: defaultdict(list))
    _initial: dict[Variable, Write] = field(default_factory=dict)
    _latest: dict[Variable, tuple[int, Term]] = field(default_factory=dict)
    """The value after so many of its writes."""
    count: int = 0

    def write(self, variable: Variable, reached: Term, value: Term, facts: Facts) -> Write:
        write = self.restate(reached, value, facts)
        self._history[variable].append(write)
        return write

    def restate(self, reached: Term, value: Term, facts: Facts) -> Write:
        """A write of what the variable holds already, which the history can do without."""
        self.count += 1
        return Write(self.count, reached, value, facts)

    def written_since(self, count: int) -> Iterator[tuple[Variable, list[Write]]]:
        for variable, writes in list(self._history.items()):
            yield variable, [write for write in writes if write.number > count]

    def replace(self, variable: Variable, last: Sequence[Write], value: Term) -> None:
        """Puts one write in place of the variable's last ones."""
        reached = self.terms.apply("or", *(write.reached for write in last))
        self._history[variable][-len(last) :] = [
            Write(last[-1].number, reached, value, frozenset())
        ]
        self._latest.pop(variable, None)

    def writes(self, reaching: Reaching, variable: Variable) -> tuple[Write, ...]:
        return reaching.get(variable) or (self._first(variable),)

    def read(self, reaching: Reaching, variable: Variable) -> Term:
        writes = self.writes(reaching, variable)
        return self.last(variable) if writes[0] is ANY_WRITE else self._chosen(writes)

    def merge(self, ways: Sequence[Reaching]) -> dict[Variable, tuple[Write, ...]]:
        if len(ways) == 1:
            return dict(ways[0])
        merged = {}
        for variable in dict.fromkeys(variable for way in ways for variable in way):
            writes = {write for way in ways for write in self.writes(way, variable)}
            merged[variable] = tuple(sorted(writes, key=lambda write: write.number))
        return merged

    def final(self, variable: Variable, *, only_if_written: bool = False) -> Term:
        """The value once the program has stopped, wherever that is."""
        writes: Iterable[Write] = self._history[variable]
        if not (only_if_written and writes):
            writes = (self._first(variable), *writes)
        return self.terms.choice([(write.reached, write.value) for write in writes], None)

    def _chosen(self, writes: Sequence[Write]) -> Term:
        if len(writes) == 1:
            return writes[0].value
        sets = [self.possible.values(w.value, w.facts, FEW_VALUES) for w in writes]
        values = None if None in sets else set().union(*filter(None, sets))
        return self.terms.choice([(w.reached, w.value) for w in writes], values or None)

    def last(self, variable: Variable) -> Term:
        """After all writes so far. It builds on the last answer, so a loop gets small muxes."""
        done, value = self._latest.get(variable) or (0, self._first(variable).value)
        if later := self._history[variable][done:]:
            value = self._chosen([Write(0, self.terms.true, value, frozenset()), *later])
            if value.kind == "choice" and value.domain and value.domain[-1] < value.high:
                value = self.terms.known(value, value.domain)
        self._latest[variable] = (done + len(later), value)
        return value

    def _first(self, variable: Variable) -> Write:
        if variable not in self._initial:
            header, part = variable
            is_sure = part is Part.VALID and header in self.storage.metadata
            value = self.terms.true if is_sure else self.given(self.terms, variable)
            self._initial[variable] = Write(0, self.terms.true, value, frozenset())
        return self._initial[variable]
