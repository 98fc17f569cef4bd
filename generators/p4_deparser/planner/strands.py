"""Decides which registers get copies, on a bus too wide for one flip-flop to reach all its bits.

A strand is every fourth nibble of the bus, and each copy serves a strand or half of one.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from p4_deparser.planner.model import LaneGroup, Mux, Tree

STRANDS = 4
LEAST_LANES_IN_STRANDS = 64


def copies_on(lanes: int) -> int:
    return STRANDS if lanes >= LEAST_LANES_IN_STRANDS else 1


def copied_selects(levels: Sequence[Sequence[LaneGroup]], lanes: int) -> tuple[int, ...]:
    """Those that steer more bits than a strand has. Copies of the others only crowd the control."""
    if copies_on(lanes) == 1:
        return ()
    steered: Counter[int] = Counter()
    for group in (group for level in levels for group in level):
        for select in _selects_in(group.tree):
            steered[select] += group.count
    return tuple(n for n in sorted(steered) if steered[n] * STRANDS > LEAST_LANES_IN_STRANDS)


def select_copies(levels: Sequence[Sequence[LaneGroup]]) -> int:
    """A shifter of several levels leaves its selects less time, so each serves half a strand."""
    return STRANDS if len(levels) == 1 else 2 * STRANDS


def _selects_in(tree: Tree) -> Iterator[int]:
    if isinstance(tree, Mux):
        yield from tree.selects
        for branch in set(tree.inputs):
            yield from _selects_in(branch)
