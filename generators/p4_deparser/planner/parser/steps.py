"""The visits that unrolling makes, and how frames get from one to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from p4_deparser.planner.parser.cursor import Position
from p4_deparser.symbolic.possible import Facts
from p4_deparser.symbolic.store import Reaching, Variable
from p4_deparser.symbolic.terms import Term


class Point(NamedTuple):
    """Where a visit starts: a state's place in its region, and one of its statements."""

    place: int
    statement: int = 0


class Step(NamedTuple):
    """One visit. Every transition leads to a greater step."""

    region: int
    offset: int
    """The bytes taken in this region, if it is unrolled by offset."""
    passes: int
    """Of the region's loop, at this offset."""
    turn: int
    """The order within a pass."""
    point: Point
    tunnels: int
    """How often the frame has entered one of the region's tunnel entries, if it is cut off."""


Rounds = Mapping[Point, frozenset[tuple[Variable, Term]]]
"""The points that a frame has passed since it last took a byte, and what it has read since each."""


@dataclass(frozen=True)
class Arrival:
    taken: Term
    came_by: str
    """A name for `taken`."""
    came_from: Term
    """Whether the frame was in the step before. It is known sooner than `taken`."""
    position: Position
    checked: int
    facts: Facts
    reaching: Reaching
    filled: int
    """The fewest elements of stacks that a frame can have filled in this region."""
    rounds: Rounds = field(default_factory=dict)
    values: Mapping[Variable, Term] = field(default_factory=dict)
    """Simpler terms for some variables, which follow from the offset that this arrival is for."""
    resumes: Term | None = None
    """The offset at which the frame's last skip ends. If it is given, it stands for `taken`."""
