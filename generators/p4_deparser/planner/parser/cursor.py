"""Where the parser stands in the frame, and how it can stop there."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from p4_deparser.netlist.shifter import places
from p4_deparser.planner.parser import limits
from p4_deparser.symbolic.limits import TooLargeError
from p4_deparser.symbolic.possible import FEW_VALUES, Possible, facts_from
from p4_deparser.symbolic.store import Path
from p4_deparser.symbolic.terms import Term, Terms, named


class DeadEndError(Exception):
    """No frame gets past this point."""


class Depth(NamedTuple):
    """How far the parser may look."""

    bytes: int
    times_out: bool
    """Or else it is known that no frame makes it look further."""


class Skip(NamedTuple):
    """A move by a variable number of bytes."""

    bits: Term
    """As the program gives it."""
    size: Term
    sizes: Sequence[int]


@dataclass(frozen=True)
class Position:
    """`base + delta` bytes. Headers at one base share the selectors that fetch them."""

    base: Term
    delta: int
    skip: Skip | None = field(default=None, compare=False)
    """That which led to the base."""

    @property
    def values(self) -> Sequence[int]:
        return [value + self.delta for value in self.base.domain or (0,)]

    @property
    def least(self) -> int:
        return (self.base.domain or (0,))[0] + self.delta

    @property
    def greatest(self) -> int:
        return (self.base.domain or (0,))[-1] + self.delta

    def plus(self, count: int) -> "Position":
        return replace(self, delta=self.delta + count)


@dataclass
class Journal:
    """What all the states of a parser add to."""

    terms: Terms
    possible: Possible
    codes: Mapping[str, int]
    """Of the errors."""
    length: Term
    """The frame's, in bytes."""
    limit: Depth | None
    rewritten: Collection[str]
    """The headers that get contents in other ways than as a stack's next element."""
    moves: list[tuple[Term, Position]] = field(default_factory=list)
    """Each position that a frame can get to, in order, with its flag."""
    errors: list[tuple[Term, Term]] = field(default_factory=list)
    """Each way to fail: its flag, and its code."""
    most_left: dict[int, int] = field(default_factory=dict)
    """For each offset at which the parser can stop, the most bytes that may follow."""
    depth: int = 0
    """The parser need not know how far a frame goes on beyond this many bytes."""
    shortsighted: list[str] = field(default_factory=list)
    """States that would have to look past `limits.DEPTH` to tell one error from another."""
    calls_left_out: list[tuple[str, str]] = field(default_factory=list)
    """Each with its state."""
    skipping: set[str] = field(default_factory=set)
    """The states that move by a variable number of bytes."""

    def offsets(self, position: Position) -> list[int]:
        """No frame gets to those of its values that lie past the limit."""
        return [x for x in position.values if not self.limit or x <= self.limit.bytes]

    def chosen_position(self, ways: Sequence[tuple[Term, Position]], label: str) -> Position:
        """That of the last way whose flag is set."""
        terms = self.terms
        values = {value for _, position in ways for value in self.offsets(position)}
        if len(values) == 1:
            return Position(terms.zero, values.pop())
        if all(position == ways[0][1] for _, position in ways):
            return ways[0][1]
        arms = [(flag, terms.apply("+", position.base, position.delta)) for flag, position in ways]
        base = terms.choice(arms, values)
        base = base if base.kind == "choice" else terms.known(base, values)
        return Position(named(base, label, shared=True), 0)


@dataclass(kw_only=True)
class Cursor(Path):
    journal: Journal
    name: str
    position: Position
    checked: int = 0
    """The frame is known to have this many bytes after the position."""
    loop_start: Position | None = None
    """Of the loop that it is in, if that is unrolled by offset."""
    _unrecorded: list[tuple[Term, Position]] = field(default_factory=list)

    def decided(self, condition: Term) -> Term:
        """The condition, or a constant if the way here settles it."""
        values = self.journal.possible.values(condition, self.facts, FEW_VALUES)
        if values is None or len(values) > 1:
            return condition
        return self.journal.terms.constant(max(values, default=0))

    def stop_here(self, most_left: int = limits.FRAME) -> None:
        known, limit = self.journal.most_left, self.journal.limit
        self.may_leave()
        for offset in self.journal.offsets(self.position):
            may_time_out = limit and limit.times_out and offset + most_left >= limit.bytes
            known[offset] = max(known.get(offset, 0), limits.FRAME if may_time_out else most_left)

    def may_leave(self) -> None:
        """A frame's way through the loop can end here, so the position must be on record."""
        self.journal.moves += self._unrecorded
        self._unrecorded = []

    def fail_if(
        self, condition: Term, error: Term | str, name: str, most_left: int = limits.FRAME
    ) -> None:
        """`name` is for the signal that says so."""
        terms = self.journal.terms
        condition = self.decided(condition)
        if condition is terms.false:
            return
        code = terms.constant(self.journal.codes[error]) if isinstance(error, str) else error
        self.journal.errors.append((named(terms.apply("and", self.alive, condition), name), code))
        self.stop_here(most_left)
        self.alive = terms.apply("and", self.alive, terms.apply("not", condition))
        self.facts = self.facts.union(facts_from(condition, False))
        if self.alive is terms.false:
            raise DeadEndError

    def require(
        self, name: str, size: Term, most: int, guard: Term, *, or_far_more: bool = False
    ) -> None:
        """Fails if `guard` holds and fewer than `size` bytes are left, for what `name` names.

        `size` is `most` at most, or with `or_far_more` it may be too much for any frame.
        """
        terms, position = self.journal.terms, self.position
        if (most <= self.checked and not or_far_more) or guard is terms.false:
            return
        limit, reach = self.journal.limit, position.greatest + most
        may_time_out = bool(limit and limit.times_out and (or_far_more or reach > limit.bytes))
        self._look_to(limit.bytes if limit and (may_time_out or reach > limit.bytes) else reach)
        length, error = self._length_and_error(may_time_out=may_time_out)
        size = size if or_far_more else terms.masked(size, most.bit_length())
        start = self.loop_start
        if start and not size.kind == start.base.kind == "constant":
            # All offsets share this difference, and their own sums are then narrow.
            length = terms.apply("-", terms.apply("-", length, start.base), start.delta)
            end = terms.apply("+", size, position.delta - start.delta)
        else:
            end = terms.apply("+", position.base, terms.apply("+", size, position.delta))
        fits = terms.apply(">=", length, named(end, f"{name} end", shared=True))
        if limit and position.least + size.low > limit.bytes:
            fits = terms.false
        short = terms.apply("not", named(fits, f"{name} fits", shared=True))
        self.fail_if(
            terms.apply("and", guard, short),
            error,
            f"{name} cut short",
            limits.FRAME if or_far_more else most - 1,
        )
        if size.kind == "constant" and guard is terms.true:
            self.checked = size.low

    def _length_and_error(self, *, may_time_out: bool) -> tuple[Term, Term]:
        """The bytes of the frame that the parser can have, and the error if it needs more."""
        journal, terms = self.journal, self.journal.terms
        too_short = terms.constant(journal.codes["PacketTooShort"])
        if not (may_time_out and journal.limit):
            return journal.length, too_short
        depth = journal.limit.bytes
        is_long = named(terms.apply(">", journal.length, depth), "longer than depth")
        seen = terms.known(terms.apply("?", is_long, depth, journal.length), range(depth + 1))
        error = terms.apply("?", is_long, journal.codes["ParserTimeout"], too_short)
        return named(seen, "length within depth"), named(error, "error for want of bytes")

    def _look_to(self, end: int) -> None:
        if end > limits.DEPTH:
            raise TooLargeError(f"it can look {end:,} bytes into a frame")
        self.journal.depth = max(self.journal.depth, end)

    def after(self, name: str, skip: Skip) -> Position:
        terms, position, limit = self.journal.terms, self.position, self.journal.limit
        if skip.bits.kind == "constant":
            return position.plus(skip.sizes[0])
        if len(skip.sizes) == 1:
            # It still tells what the length field holds.
            rest = Skip(terms.apply("-", skip.bits, 8 * skip.sizes[0]), terms.zero, (0,))
            return Position(position.base, position.delta + skip.sizes[0], rest)
        self.journal.skipping.add(terms.origin.owner)
        starts = sum(1 << value for value in position.base.domain or (0,))
        ends = 0
        for one in skip.sizes:
            ends |= starts << one
        most = limit.bytes - position.delta if limit else ends.bit_length()
        values = [end for end in places(ends) if end <= most]
        base = terms.known(terms.apply("+", position.base, skip.size), values)
        return Position(named(base, f"base after {name}"), position.delta, skip)

    def move_to(self, position: Position) -> None:
        same_base = position.base is self.position.base
        self.checked = self.checked - (position.delta - self.position.delta) if same_base else 0
        self.position = position
        self._unrecorded = [(self.alive, position)]
        # Where each visit records its own position, most moves need no record.
        if not self.loop_start:
            self.may_leave()
