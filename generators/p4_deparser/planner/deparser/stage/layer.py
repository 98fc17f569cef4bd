"""A layer of the emit order, and the ways in which the allowed header sets can fill it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import NamedTuple

from p4_deparser.model.header_sets import Allowed, HeaderSets
from p4_deparser.model.layout import Layout
from p4_deparser.planner.deparser.logic import Signal, Space, bit_masks, mask_of

Case = tuple[int | None, ...]
"""The length of each of a layer's distinct headers. None where it is invalid."""

USUAL_CASES = 256
"""Up to here, selects straight from the valid bits are smaller than ones that add up offsets."""


class Piece(NamedTuple):
    """A header at one place in its layer."""

    header: int
    offset: int
    length: int


@dataclass(frozen=True)
class Layer:
    layout: Layout
    lanes: int
    headers: tuple[int, ...]
    """Valid bits, in emit order."""
    cases: tuple[Case, ...]

    @classmethod
    def project(
        cls, layout: Layout, allowed: Allowed, lanes: int, headers: tuple[int, ...], limit: int
    ) -> Layer | None:
        """None if there are more than `limit` cases, unless a single header causes that."""
        distinct = sorted(set(headers))
        subsets = _project(allowed.sets, distinct, limit)
        if subsets is None:
            return None
        choices = [
            [allowed.lengths[bit].values if subset >> bit & 1 else (None,) for bit in distinct]
            for subset in subsets
        ]
        if len(headers) > 1 and sum(prod(map(len, choice)) for choice in choices) > limit:
            return None
        cases = tuple(case for choice in choices for case in product(*choice))
        return cls(layout, lanes, headers, cases)

    @cached_property
    def columns(self) -> dict[int, int]:
        """Where each header stands in a case."""
        return {header: column for column, header in enumerate(sorted(set(self.headers)))}

    @cached_property
    def lengths(self) -> tuple[int, ...]:
        """The layer's length in each case."""
        columns = [self.columns[header] for header in self.headers]
        return tuple(sum(case[column] or 0 for column in columns) for case in self.cases)

    @cached_property
    def case_shifts(self) -> list[int]:
        """The layer's shift in each case."""
        return [length % self.lanes for length in self.lengths]

    @cached_property
    def shifts(self) -> tuple[int, ...]:
        return tuple(sorted(set(self.case_shifts)))

    def final_beat(self, length: int) -> int:
        return max(length - 1, 0) // self.lanes

    @cached_property
    def beats(self) -> int:
        """The most beats that hold header bytes, and at least one."""
        return self.final_beat(max(self.lengths)) + 1

    @cached_property
    def placements(self) -> tuple[Case, ...]:
        """The cases that differ in where header bytes land.

        The last header's length moves no header, so its greatest length stands for all.
        """
        if not self.headers or self.headers[-1] in self.headers[:-1]:
            return self.cases
        column = self.columns[self.headers[-1]]
        longest = max(case[column] or 0 for case in self.cases)
        stretched = (
            case if case[column] is None else (*case[:column], longest, *case[column + 1 :])
            for case in self.cases
        )
        return tuple(dict.fromkeys(stretched))

    @property
    def point_count(self) -> int:
        """The size of the beat space, on which the work of finding selects depends."""
        return len(self.placements) * self.beats

    @cached_property
    def pieces(self) -> dict[Piece, int]:
        """Each piece, and the mask of the placements that have it."""
        pieces: dict[tuple[int, int, int], int] = defaultdict(int)
        columns = [(header, self.columns[header]) for header in self.headers]
        for number, placement in enumerate(self.placements):
            offset, bit = 0, 1 << number
            for header, column in columns:
                if length := placement[column]:
                    pieces[header, offset, length] |= bit
                    offset += length
        return {Piece(*piece): mask for piece, mask in pieces.items()}

    @property
    def adds_offsets(self) -> bool:
        """Whether selects may use each header's offset, and not just valid bits and lengths."""
        return len(self.cases) > USUAL_CASES and len(self.headers) > 1

    def case_space(self, *, with_shift: bool = False) -> Space:
        """One point for each case. The shift is worth reading where it comes from a register."""
        signals = self._signals(self.cases, 0 if with_shift else len(self.headers))
        for bit, ones in enumerate(bit_masks(self.case_shifts) * with_shift):
            signals[Signal("shift", bit=bit)] = ones
        return Space((1 << len(self.cases)) - 1, signals)

    def beat_space(self) -> Space:
        """One point for each placement in each beat, numbered as `at_beat` does."""
        count = len(self.placements)
        every_placement = (1 << count) - 1
        points = 0
        for piece, placements in self.pieces.items():
            points |= placements * _repeat(count, self.final_beat(piece.offset + piece.length) + 1)
        every_beat = _repeat(count, self.beats)
        # Placements disregard the last header's length, and so the offset after it.
        per_placement = self._signals(self.placements, len(self.headers) - 1)
        signals = {signal: ones * every_beat for signal, ones in per_placement.items()}
        for bit in range((self.beats - 1).bit_length()):
            run = 1 << bit
            period = every_placement * _repeat(count, run) << count * run
            signals[Signal("beat", bit=bit)] = period * _repeat(
                2 * count * run, self.beats // (2 * run) + 1
            )
        return Space(points, signals)

    def at_beat(self, placements: int, beat: int) -> int:
        return placements << beat * len(self.placements)

    def _signals(self, cases: tuple[Case, ...], offset_count: int) -> dict[Signal, int]:
        signals = {}
        for header, column in self.columns.items():
            lengths = [case[column] for case in cases]
            signals[Signal("valid", header)] = mask_of([n is not None for n in lengths])
            if len(set(lengths) - {None}) > 1:
                for bit, ones in enumerate(bit_masks([n or 0 for n in lengths])):
                    signals[Signal("length", header, bit)] = ones
        offsets = [0] * len(cases)
        for count, header in enumerate(self.headers[: offset_count * self.adds_offsets], 1):
            column = self.columns[header]
            offsets = [n + (case[column] or 0) for n, case in zip(offsets, cases, strict=True)]
            for bit, ones in enumerate(bit_masks(offsets)):
                signals[Signal("offset", count, bit)] = ones
        return signals


def _repeat(stride: int, times: int) -> int:
    """A mask with a one at every `stride`-th position."""
    return ((1 << stride * times) - 1) // ((1 << stride) - 1)


def _project(sets: HeaderSets, headers: list[int], limit: int) -> list[int] | None:
    """The masks of valid bits that `headers` can show, or None past `limit` of them."""
    if not headers:
        return [0]
    wanted = set(headers)
    reached = {0: set(range(len(sets.levels[headers[0]])))}
    for bit in range(headers[0], headers[-1] + 1):
        level, flag = sets.levels[bit], (bit in wanted) << bit
        following: dict[int, set[int]] = defaultdict(set)
        for subset, nodes in reached.items():
            for node in nodes:
                absent, present = level[node]
                if absent is not None:
                    following[subset].add(absent)
                if present is not None:
                    following[subset | flag].add(present)
        reached = following
        if len(reached) > limit:
            return None
    return sorted(reached)
