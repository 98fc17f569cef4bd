"""Where the parser stands in the frame, and how it can stop there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from p4_deparser.planner.parser import limits
from p4_deparser.symbolic.limits import LimitError
from p4_deparser.symbolic.possible import Possible, facts_from
from p4_deparser.symbolic.store import FEW_VALUES, Path
from p4_deparser.symbolic.terms import Term, Terms, named


class DeadEndError(Exception):
    """No frame gets past this point."""


@dataclass(frozen=True)
class Position:
    """`base + delta` bytes. Headers at one base share the selectors that fetch them."""

    base: Term
    delta: int

    @property
    def values(self) -> Sequence[int]:
        return [value + self.delta for value in self.base.domain or (0,)]

    @property
    def greatest(self) -> int:
        return (self.base.domain or (0,))[-1] + self.delta

    def plus(self, count: int) -> "Position":
        return Position(self.base, self.delta + count)


@dataclass
class Journal:
    """What all the states of a parser add to."""

    terms: Terms
    possible: Possible
    codes: Mapping[str, int]
    """Of the errors."""
    length: Term
    """The frame's, in bytes."""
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


@dataclass(kw_only=True)
class Cursor(Path):
    journal: Journal
    name: str
    position: Position
    checked: int = 0
    """The frame is known to have this many bytes after the position."""

    def decided(self, condition: Term) -> Term:
        """The condition, or a constant if the way here settles it."""
        values = self.journal.possible.values(condition, self.facts, FEW_VALUES)
        if values is None or len(values) > 1:
            return condition
        return self.journal.terms.constant(max(values, default=0))

    def stop_here(self, most_left: int = limits.FRAME) -> None:
        known = self.journal.most_left
        for offset in self.position.values:
            known[offset] = max(known.get(offset, 0), most_left)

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
        self.look_to(position.greatest + most)
        if not or_far_more:
            size = terms.masked(size, most.bit_length())
        end = terms.apply("+", position.base, terms.apply("+", size, position.delta))
        fits = terms.apply(">=", self.journal.length, named(end, f"{name} end", shared=True))
        short = terms.apply("not", named(fits, f"{name} fits", shared=True))
        self.fail_if(
            terms.apply("and", guard, short),
            "PacketTooShort",
            f"{name} cut short",
            limits.FRAME if or_far_more else most - 1,
        )
        if size.kind == "constant" and guard is terms.true:
            self.checked = size.low

    def look_to(self, end: int) -> None:
        if end > limits.DEPTH:
            raise LimitError(
                f"it can look {end:,} bytes into a frame, and the limit is {limits.DEPTH:,}; "
                "if a length field allows that, bound it with verify"
            )
        self.journal.depth = max(self.journal.depth, end)

    def after(self, name: str, size: Term, sizes: Sequence[int]) -> Position:
        """The position `size` bytes on, which is one of `sizes`."""
        terms, position = self.journal.terms, self.position
        if len(sizes) == 1:
            return position.plus(sizes[0])
        starts = sum(1 << value for value in position.base.domain or (0,))
        ends = 0
        for one in sizes:
            ends |= starts << one
        values = [end for end in range(ends.bit_length()) if ends >> end & 1]
        base = terms.known(terms.apply("+", position.base, terms.known(size, sizes)), values)
        return Position(named(base, f"base after {name}"), position.delta)

    def move_to(self, position: Position) -> None:
        same_base = position.base is self.position.base
        self.checked = self.checked - (position.delta - self.position.delta) if same_base else 0
        self.position = position
        self.journal.moves.append((self.alive, position))


def chosen_position(terms: Terms, ways: Sequence[tuple[Term, Position]], label: str) -> Position:
    """That of the last way whose flag is set."""
    values = {value for _, position in ways for value in position.values}
    if len(values) == 1:
        return Position(terms.zero, values.pop())
    if all(position == ways[0][1] for _, position in ways):
        return ways[0][1]
    arms = [(flag, terms.apply("+", position.base, position.delta)) for flag, position in ways]
    base = terms.choice(arms, values)
    base = base if base.kind == "choice" else terms.known(base, values)
    return Position(named(base, label, shared=True), 0)
