"""What a program has written, on the way to one statement and on all ways together.

The statements are run in an order that every packet keeps. So a variable holds what the last write
that a packet reached gave it, and each write needs only a flag that says whether it was reached.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from p4_deparser.model.program.model import Storage
from p4_deparser.symbolic.possible import Facts, Possible
from p4_deparser.symbolic.terms import Term, Terms

FEW_VALUES = 1 << 10
"""Sets up to this size are worth listing even if nothing has asked for them yet."""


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
    _count: int = 0

    def write(self, variable: Variable, reached: Term, value: Term, facts: Facts) -> Write:
        self._count += 1
        write = Write(self._count, reached, value, facts)
        self._history[variable].append(write)
        return write

    def writes(self, reaching: Reaching, variable: Variable) -> tuple[Write, ...]:
        return reaching.get(variable) or (self._first(variable),)

    def read(self, reaching: Reaching, variable: Variable) -> Term:
        writes = self.writes(reaching, variable)
        if len(writes) == 1:
            return writes[0].value
        sets = [self.possible.values(w.value, w.facts, FEW_VALUES) for w in writes]
        values = None if None in sets else set().union(*filter(None, sets))
        return self.terms.choice([(w.reached, w.value) for w in writes], values or None)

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

    def _first(self, variable: Variable) -> Write:
        if variable not in self._initial:
            header, part = variable
            is_sure = part is Part.VALID and header in self.storage.metadata
            value = self.terms.true if is_sure else self.given(self.terms, variable)
            self._initial[variable] = Write(0, self.terms.true, value, frozenset())
        return self._initial[variable]
