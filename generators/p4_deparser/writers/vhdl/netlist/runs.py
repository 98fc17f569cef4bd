"""Cuts a word into constants and slices of nodes' results."""

from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

from p4_deparser.netlist.model import Bit, Word, value_of

_PLACES_TRIED = 8


class Slice(NamedTuple):
    node: int
    low: int
    width: int
    inverted: bool = False


class Literal(NamedTuple):
    value: int
    width: int


Run = Slice | Literal


class Cutter:
    def __init__(self, results: Mapping[int, Word]) -> None:
        """`results` are the nodes' bits. A slice takes in those that are constants or copies."""
        self._results = results
        self._places: dict[tuple[int, int], list[int]] = {}
        for number, word in results.items():
            for place, bit in enumerate(word):
                if bit.node == number:
                    self._places.setdefault(bit[:2], []).append(place)

    def cut(self, word: Word) -> list[Run]:
        """From the least significant run up."""
        owners: list[tuple[int, Slice] | None] = [None] * len(word)
        # A later node goes first, as it may repeat bits of an earlier one.
        for at in sorted(range(len(word)), key=lambda at: -word[at].node):
            if word[at].node >= 0 and not owners[at]:
                places = self._places[word[at][:2]][:_PLACES_TRIED]
                found = (self._around(word, at, place, owners) for place in places)
                start, run = max(found, key=lambda one: (one[1].width, not one[1].inverted))
                owners[start : start + run.width] = [(start, run)] * run.width
        runs: list[Run] = []
        for owner, group in groupby(range(len(word)), owners.__getitem__):
            bits = tuple(word[at] for at in group)
            runs.append(owner[1] if owner else Literal(value_of(bits) or 0, len(bits)))
        return runs

    def _around(
        self, word: Word, at: int, place: int, owners: list[tuple[int, Slice] | None]
    ) -> tuple[int, Slice]:
        """The longest slice that has the node's `place` at `at`, and its start in the word."""
        result = self._results[word[at].node]
        flip = word[at] != result[place]

        def reach(step: int) -> int:
            count = 0
            while (
                0 <= (index := at + step * (count + 1)) < len(word)
                and 0 <= index - at + place < len(result)
                and not owners[index]
                and word[index] == result[index - at + place].flipped(flip)
            ):
                count += 1
            return count

        below = reach(-1)
        return at - below, Slice(word[at].node, place - below, below + 1 + reach(1), flip)


def plain(number: int, width: int) -> Word:
    """The result of a node that has no constant or repeated bit."""
    return tuple(Bit(number, place) for place in range(width))
