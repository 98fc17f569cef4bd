"""A netlist as frozen values: operations on words of bits, each in its own cycle."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple


class Bit(NamedTuple):
    """One bit of a node's result. Node -1 is the constant 0."""

    node: int
    place: int
    inverted: bool = False

    def __invert__(self) -> "Bit":
        return Bit(self.node, self.place, not self.inverted)

    def flipped(self, flip: bool) -> "Bit":
        return ~self if flip else self


ZERO, ONE = Bit(-1, 0), Bit(-1, 0, inverted=True)
Word = tuple[Bit, ...]
"""From the least significant bit up."""

Kind = Literal[
    "input", "wire", "and", "or", "xor", "equals", "at_least", "mux", "choice", "sum", "table",
    "parity",
]  # fmt: skip
"""What a node makes of its operands, which are unsigned:

input         The port that it is named after.
wire          Its operand, under a name.
and, or, xor  Bit by bit, from two or more words.
equals        Whether two words are equal.
at_least      Whether the first word is the second or more.
mux           The first word, of one or two bits, selects one of the others.
choice        A word of flags, a default, and a word for each flag. The last set flag wins.
sum           Two words and a carry. The result has as many bits as each word.
table         `numbers[word]`.
parity        Bit *i* is the parity of the word's bits under the mask `numbers[i]`.
"""


@dataclass(frozen=True)
class Node:
    """Operands from earlier cycles reach it through a register for each cycle."""

    kind: Kind
    operands: tuple[Word, ...]
    numbers: tuple[int, ...]
    bits: Word
    """Its result. A bit that is sure to be a constant, or to equal another, is given as that, so
    that it costs nothing. The node keeps its whole width, so that it reads like the program."""
    cycle: int
    name: str
    """Empty if it is only a part of what uses it."""
    line: str
    """The P4 statement that it comes from."""

    @property
    def clears(self) -> bool:
        """Whether it only lets a word pass, or gives zeros. A register's reset can do that."""
        is_two_way = self.kind in ("mux", "choice") and len(self.operands) == 3
        return is_two_way and value_of(self.operands[1]) == 0


@dataclass(frozen=True)
class Pipeline:
    """Takes its inputs in every cycle, and has no state."""

    nodes: Mapping[int, Node]
    """Those that an output needs, operands first."""
    outputs: Mapping[str, Word]
    """A name with a dot is an element of a record, as it is for an input."""
    due: Mapping[str, int]
    """The cycle in which each output is read."""

    @property
    def latency(self) -> int:
        return max(self.due.values(), default=0)

    @property
    def inputs(self) -> dict[str, int]:
        """The width of each that is read."""
        return {node.name: len(node.bits) for node in self.nodes.values() if node.kind == "input"}

    def registered_by(self, word: Word) -> int:
        """The first cycle in which all its bits come straight from registers."""
        return max((self.nodes[bit.node].cycle + 1 for bit in word if bit.node >= 0), default=0)


def constant(value: int, width: int) -> Word:
    return tuple(ONE if value >> place & 1 else ZERO for place in range(width))


def value_of(word: Word) -> int | None:
    """None unless every bit is constant."""
    if any(bit.node >= 0 for bit in word):
        return None
    return sum(bit.inverted << place for place, bit in enumerate(word))


def greatest(word: Word) -> int:
    return sum(1 << place for place, bit in enumerate(word) if bit != ZERO)


def varying(bits: Iterable[Bit]) -> set[tuple[int, int]]:
    """The distinct wires among them."""
    return {bit[:2] for bit in bits if bit.node >= 0}


def inverted(word: Iterable[Bit]) -> Word:
    return tuple(~bit for bit in word)


def resized(word: Word, width: int, fill: Bit = ZERO) -> Word:
    return word[:width] + (fill,) * (width - len(word))


def stripped(word: Word) -> Word:
    """Without its leading zeros."""
    width = len(word)
    while width and word[width - 1] == ZERO:
        width -= 1
    return word[:width]


def joined(parts: Iterable[Word]) -> Word:
    """As on the wire: the first part is the most significant."""
    return tuple(bit for part in reversed(list(parts)) for bit in part)


def cut(word: Word, width: int) -> list[Word]:
    """The opposite of `joined`. The last part is filled up with zeros."""
    word = (ZERO,) * (-len(word) % width) + word
    return [word[low : low + width] for low in reversed(range(0, len(word), width))]


def consecutive(places: Iterable[int]) -> list[list[int]]:
    """Cuts rising numbers wherever they skip one."""
    runs = groupby(enumerate(places), lambda pair: pair[1] - pair[0])
    return [[place for _, place in run] for _, run in runs]


def bus_places(first: int, width: int) -> list[int]:
    """Those of a field that starts at this bit on the wire, where a byte's highest bit is first."""
    return [place ^ 7 for place in reversed(range(first, first + width))]
