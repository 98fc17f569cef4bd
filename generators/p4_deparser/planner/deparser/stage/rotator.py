"""Splits a stage's shifts into levels of at most four taps, coarse steps first.

The last level is part of the lane muxes. Earlier levels work on more than one beat's lanes, as
later ones still reach into the previous beat. Fine steps come last to keep that excess small.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, pairwise

MAX_TAPS = 4
_SEARCH_DEPTH = 6


@dataclass(frozen=True)
class Rotator:
    lanes: int
    steps: tuple[tuple[int, ...], ...]
    """For each shift, in rising order, the step that it takes at each level."""

    @property
    def level_count(self) -> int:
        return len(self.steps[0])

    def taps(self, level: int) -> list[int]:
        return sorted({steps[level] for steps in self.steps})

    def segments(self, level: int) -> list[tuple[range, list[int]]]:
        """The lanes that a level has to drive, in runs that need the same taps."""
        needed = {}
        for tap in self.taps(level):
            later = [sum(steps[level + 1 :]) for steps in self.steps if steps[level] == tap]
            needed[tap] = range(-max(later), self.lanes - min(later))
        edges = sorted({edge for lanes in needed.values() for edge in (lanes.start, lanes.stop)})
        return [
            (range(start, stop), [tap for tap, lanes in needed.items() if start in lanes])
            for start, stop in pairwise(edges)
        ]

    @cached_property
    def byte_muxes(self) -> int:
        """Those of the levels before the last."""
        return sum(
            len(lanes)
            for level in range(self.level_count - 1)
            for lanes, taps in self.segments(level)
            if len(taps) > 1
        )


@cache
def rotators(shifts: tuple[int, ...], lanes: int) -> tuple[Rotator, ...]:
    """A cheap rotator for each number of taps that the lane muxes might take."""
    splits = (_split(shifts, taps) for taps in range(1, min(len(shifts), MAX_TAPS) + 1))
    return tuple(Rotator(lanes, tuple(split[shift] for shift in shifts)) for split in splits)


@cache
def _split(shifts: tuple[int, ...], last_taps: int) -> dict[int, tuple[int, ...]]:
    if len(shifts) <= last_taps:
        return {shift: (shift,) for shift in shifts}

    def rank(cover: dict[int, int]) -> tuple[int, int, int]:
        coarse = len(set(cover.values()))
        levels = ((coarse - 1).bit_length() + 1) // 2
        return levels, max(shift - base for shift, base in cover.items()), coarse

    cover = min((_cover(shifts, fine) for fine in _fine_steps(shifts, last_taps)), key=rank)
    coarse = _split(tuple(sorted(set(cover.values()))), MAX_TAPS)
    return {shift: (*coarse[base], shift - base) for shift, base in cover.items()}


def _fine_steps(shifts: tuple[int, ...], taps: int) -> list[tuple[int, ...]]:
    """Candidates for the last level: even steps, and the pattern of the smallest shifts."""
    gaps = sorted({high - low for low, high in pairwise(shifts)})[:_SEARCH_DEPTH]
    even = [tuple(range(0, gap * taps, gap)) for gap in gaps]
    offsets = [shift - shifts[0] for shift in shifts[1 : _SEARCH_DEPTH + 1]]
    return list(dict.fromkeys(even + [(0, *rest) for rest in combinations(offsets, taps - 1)]))


def _cover(shifts: tuple[int, ...], fine: tuple[int, ...]) -> dict[int, int]:
    """Gives each shift a base from which one of the fine steps reaches it."""
    bases: dict[int, int] = {}
    for shift in shifts:
        if shift not in bases:
            for step in fine:
                bases.setdefault(shift + step, shift)
    return {shift: bases[shift] for shift in shifts}
