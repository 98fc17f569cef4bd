"""Small Boolean functions: the selects of a stage, and its check.

A function is specified only at the points that can occur. Sets of points are bit masks.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

LUT_INPUTS = 6
# Past this many points, looking for inputs to leave out takes longer than it is worth.
_SUPPORT_SEARCH_POINTS = 2048


class Signal(NamedTuple):
    """An input of a function.

    - valid: the valid bit of header `index`
    - length: bit `bit` of the length of header `index`, and 0 while that is invalid
    - offset: bit `bit` of the length of the layer's first `index` headers
    - beat: bit `bit` of the number of the layer's beat
    - shift: bit `bit` of the stage's shift
    - legal: the check's result from the stage before, for node `index` of the header-set DAG
    - path: wire `index` of this stage's check
    """

    kind: Literal["valid", "length", "offset", "beat", "shift", "legal", "path"]
    index: int = 0  # type: ignore[assignment]
    bit: int = 0


Term = tuple[tuple[Signal, bool], ...]


@dataclass(frozen=True)
class Logic:
    """An OR of terms, each an AND of signals at given values."""

    terms: tuple[Term, ...]
    inverted: bool = False

    @classmethod
    def of(cls, signal: Signal, value: bool = True) -> Logic:
        return cls((((signal, value),),))

    def __invert__(self) -> Logic:
        if self in (ZERO, ONE):
            return ONE if self == ZERO else ZERO
        if len(self.terms) == 1 and len(self.terms[0]) == 1 and not self.inverted:
            signal, value = self.terms[0][0]
            return Logic.of(signal, not value)
        return Logic(self.terms, not self.inverted)

    @cached_property
    def support(self) -> frozenset[Signal]:
        return frozenset(signal for term in self.terms for signal, _ in term)

    @cached_property
    def literals(self) -> int:
        return sum(len(term) for term in self.terms)

    @cached_property
    def luts(self) -> float:
        """An estimate."""
        inputs = len(self.support)
        if inputs <= LUT_INPUTS:
            return float(inputs > 1)
        as_table = 1.5 * 2.0 ** min(inputs - LUT_INPUTS, 30)
        return min(as_table, max(2.0, self.literals / 5))


ZERO = Logic(())
ONE = Logic(((),))


class Space:
    """The points that can occur, and at which of them each signal is 1."""

    def __init__(self, points: int, signals: Mapping[Signal, int]) -> None:
        self.points = points
        self.signals = {
            signal: ones & points
            for signal, ones in signals.items()
            if ones & points not in (0, points)
        }
        self._minimised: dict[tuple[int, int], Logic] = {}

    def evaluate(self, logic: Logic) -> int:
        ones = 0
        for term in logic.terms:
            ones |= self._covered(term)
        return self.points & ~ones if logic.inverted else ones

    def minimise(self, ones: int, zeros: int) -> Logic:
        """A small function that is 1 at `ones` and 0 at `zeros`."""
        if not ones or not zeros:
            return ONE if ones else ZERO
        if (ones, zeros) not in self._minimised:
            self._minimised[ones, zeros] = self._search(ones, zeros)
        return self._minimised[ones, zeros]

    def _search(self, ones: int, zeros: int) -> Logic:
        for signal, mask in self.signals.items():
            if mask & (ones | zeros) in (ones, zeros):
                return Logic.of(signal, bool(mask & ones))
        support = self._support(ones, zeros)
        direct = Logic(self._cover(ones, zeros, support))
        inverse = ~Logic(self._cover(zeros, ones, support))
        return min(direct, inverse, key=lambda logic: (logic.luts, logic.literals))

    def _covered(self, term: Term) -> int:
        covered = self.points
        for signal, value in term:
            covered &= self.signals[signal] if value else ~self.signals[signal]
        return covered

    @cached_property
    def _keys(self) -> dict[int, int]:
        """Each point's signal values, as one number."""
        keys = dict.fromkeys(members(self.points), 0)
        for position, ones in enumerate(self.signals.values()):
            for point in members(ones):
                keys[point] |= 1 << position
        return keys

    def _support(self, ones: int, zeros: int) -> list[Signal]:
        """Few signals that still tell `ones` from `zeros`."""
        signals = list(self.signals)
        if self.points.bit_count() > _SUPPORT_SEARCH_POINTS:
            return signals
        high = [self._keys[point] for point in members(ones)]
        low = [self._keys[point] for point in members(zeros)]

        def without_needless(order: range) -> int:
            kept = (1 << len(signals)) - 1
            for position in order:
                trial = kept & ~(1 << position)
                if {key & trial for key in high}.isdisjoint(key & trial for key in low):
                    kept = trial
            return kept

        order = range(len(signals))
        kept = min(without_needless(order), without_needless(order[::-1]), key=int.bit_count)
        return [signals[position] for position in members(kept)]

    def _cover(self, ones: int, zeros: int, support: list[Signal]) -> tuple[Term, ...]:
        terms: list[Term] = []
        while ones:
            terms.append(self._grow_term(ones, zeros, support))
            ones &= ~self._covered(terms[-1])
        return tuple(sorted(terms))

    def _grow_term(self, ones: int, zeros: int, support: list[Signal]) -> Term:
        """A short term that covers the first of `ones`, many others, and none of `zeros`."""
        seed = ones & -ones
        choices = []
        for signal in support:
            value = bool(self.signals[signal] & seed)
            choices.append((signal, value, self._covered(((signal, value),))))
        term: list[tuple[Signal, bool]] = []
        wrong = zeros
        while wrong:
            choices = [choice for choice in choices if wrong & choice[2] != wrong]
            signal, value, covered = min(
                choices, key=lambda c: (wrong & c[2]).bit_count() / (ones & c[2]).bit_count()
            )
            term.append((signal, value))
            wrong &= covered
            ones &= covered
        for literal in term[:-1]:
            shorter = [other for other in term if other != literal]
            if not self._covered(tuple(shorter)) & zeros:
                term = shorter
        return tuple(sorted(term))


def members(mask: int) -> list[int]:
    """The positions of a mask's ones."""
    return [position for position, digit in enumerate(reversed(f"{mask:b}")) if digit == "1"]


def mask_of(flags: list[bool]) -> int:
    return int("".join("1" if flag else "0" for flag in reversed(flags)) or "0", 2)


def bit_masks(numbers: list[int]) -> list[int]:
    """For each bit, from the lowest, the mask of the numbers that have it. At least one bit."""
    bits = range(max(max(numbers).bit_length(), 1))
    return [mask_of([bool(number >> bit & 1) for number in numbers]) for bit in bits]
