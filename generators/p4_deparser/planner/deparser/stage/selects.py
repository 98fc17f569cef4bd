"""Packs a lane's sources into 4:1 muxes, with as few different selects as it can find.

A select matters only while one of its mux's inputs is wanted. That leaves room to use a valid
bit or a bit of the beat counter as it is, and to share one select between many muxes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import or_
from typing import NamedTuple

from p4_deparser.planner.deparser.logic import ONE, Logic, Space, members
from p4_deparser.planner.deparser.model import HeaderBytes

# Searches that take the square of the number of selects stop at this many.
_SEARCH_WIDTH = 48
_MERGE_EFFORT = 8000


class Wire(NamedTuple):
    """A select in a pool, or its inverse."""

    number: int
    inverted: bool = False


@dataclass(frozen=True)
class Branch:
    """A mux whose selects are still open to change."""

    wires: tuple[Wire, ...]
    inputs: dict[int, Branch | HeaderBytes]
    """By the value of the wires, the first being the high bit."""


class Source(NamedTuple):
    tree: Branch | HeaderBytes
    wanted: int
    """The points at which a lane takes this source."""


@dataclass
class _Function:
    ones: int
    zeros: int
    logic: Logic
    value: int


class SelectPool:
    def __init__(self, space: Space) -> None:
        self._space = space
        # Counter bits first: they alone tell the beats of a long header apart.
        signals = sorted(space.signals, key=lambda signal: signal.kind != "beat")
        self._functions = [
            _Function(0, 0, ONE, space.points),
            *(_Function(0, 0, Logic.of(signal), space.signals[signal]) for signal in signals),
        ]
        self._merged: dict[int, Wire] = {}

    def logic(self, wire: Wire) -> Logic:
        while wire.number in self._merged:
            target = self._merged[wire.number]
            wire = Wire(target.number, target.inverted != wire.inverted)
        logic = self._functions[wire.number].logic
        return ~logic if wire.inverted else logic

    def cost(self, ones: int, zeros: int) -> float:
        if self._find(ones, zeros):
            return 0
        logic = self._space.minimise(ones, zeros)
        return logic.luts + len(logic.support) / 100

    def wire(self, ones: int, zeros: int) -> Wire:
        """A select that is 1 at `ones` and 0 at `zeros`."""
        wire = self._find(ones, zeros)
        if wire is None:
            wire = Wire(len(self._functions))
            self._functions.append(self._function(ones, zeros))
        self._rely_on(wire.number, ones | zeros)
        return wire

    def encode(
        self, wanted: Sequence[int], *, gray: bool = False
    ) -> tuple[tuple[Wire, ...], list[int]]:
        """Selects that tell up to four inputs apart, and each input's code.

        With `gray`, the low select sets the middle two of four inputs against the outer two.
        """
        if len(wanted) == 1:
            return (), [0]
        everything = reduce(or_, wanted)
        halves: list[tuple[int, ...]] = [(1,)]
        if len(wanted) > 2:
            # Any two of these splits give every input a code of its own.
            halves = [(0,), (1,), (2,)] if len(wanted) == 3 else [(2, 3), (1, 3), (1, 2)]
        ones = {half: reduce(or_, (wanted[index] for index in half)) for half in halves}
        chosen = sorted(halves, key=lambda half: self.cost(ones[half], everything & ~ones[half]))
        if gray:
            chosen = [next(half for half in chosen if half != halves[-1]), halves[-1]]
        wires = tuple(self.wire(ones[half], everything & ~ones[half]) for half in chosen[:2])
        codes = [
            reduce(lambda code, half: 2 * code + (index in half), chosen[:2], 0)
            for index in range(len(wanted))
        ]
        return wires, codes

    def pack(self, sources: list[Source], slots: int) -> list[Source]:
        """Muxes sources together until `slots` are left, with the fewest LUTs and levels."""
        while len(sources) > slots:
            full_muxes = min(len(sources) // 4, (len(sources) - slots) // 3)
            if full_muxes:
                sources = self._pack_level(sources, full_muxes)
            else:
                size = len(sources) - slots + 1
                sources = [*sources[size:], self._mux(sources[:size])]
        return sources

    def merge(self) -> None:
        """Replaces pairs of selects with one that serves both, where that is cheaper."""
        costly = [n for n, function in enumerate(self._functions) if 0 < function.logic.luts <= 3]
        # Each try takes time in proportion to the points.
        tries = _MERGE_EFFORT // max(self._space.points.bit_count(), 1)
        for first, second in combinations(costly[:_SEARCH_WIDTH], 2):
            if first in self._merged or second in self._merged:
                continue
            kept, other = self._functions[first], self._functions[second]
            for inverted in (False, True):
                ones = kept.ones | (other.zeros if inverted else other.ones)
                zeros = kept.zeros | (other.ones if inverted else other.zeros)
                if ones & zeros or not tries:
                    continue
                tries -= 1
                both = self._function(ones, zeros)
                if both.logic.luts < kept.logic.luts + other.logic.luts:
                    self._functions[first] = both
                    self._merged[second] = Wire(first, inverted)
                    break

    def _function(self, ones: int, zeros: int) -> _Function:
        logic = self._space.minimise(ones, zeros)
        return _Function(ones, zeros, logic, self._space.evaluate(logic))

    def _find(self, ones: int, zeros: int) -> Wire | None:
        cared = ones | zeros
        for number, function in enumerate(self._functions):
            if function.value & cared in (ones, zeros):
                return Wire(number, function.value & cared != ones)
        return None

    def _rely_on(self, number: int, points: int) -> None:
        function = self._functions[number]
        function.ones |= points & function.value
        function.zeros |= points & ~function.value

    def _mux(self, sources: list[Source]) -> Source:
        wires, codes = self.encode([source.wanted for source in sources])
        inputs = {code: source.tree for code, source in zip(codes, sources, strict=True)}
        return Source(Branch(wires, inputs), reduce(or_, (source.wanted for source in sources)))

    def _pack_level(self, sources: list[Source], count: int) -> list[Source]:
        """Makes `count` 4:1 muxes. What is left over comes first in the result."""
        left, packed = list(sources), []
        for _ in range(count):
            chosen = self._free_four(left[:_SEARCH_WIDTH]) or [0, 1, 2, 3]
            packed.append(self._mux([left[index] for index in chosen]))
            for index in reversed(chosen):
                del left[index]
        return left + packed

    def _free_four(self, sources: list[Source]) -> list[int] | None:
        """The first four sources that two of the existing selects already tell apart."""
        sides = []
        for function in self._functions[:_SEARCH_WIDTH]:
            low = high = 0
            for index, source in enumerate(sources):
                overlap = function.value & source.wanted
                low |= (not overlap) << index
                high |= (overlap == source.wanted) << index
            if low and high:
                sides.append((low, high))
        best = None
        for first, second in combinations(sides, 2):
            cells = [one & other for one in first for other in second]
            if all(cells):
                four = sum(cell & -cell for cell in cells)
                best = min(best or four, four)
                if best == 0b1111:
                    break
        return None if best is None else members(best)
