"""Makes nodes that each fit a cycle. Constants and repeated bits cost nothing."""

import heapq
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count
from typing import Literal, TypeVar

from p4_deparser.netlist.graph import OWN, Draft, Graph, drafted
from p4_deparser.netlist.model import (
    ONE,
    ZERO,
    Bit,
    Word,
    constant,
    greatest,
    inverted,
    resized,
    stripped,
    value_of,
    varying,
)
from p4_deparser.netlist.schedule import LUT_INPUTS

Gate = Literal["and", "or", "xor"]
_Item = TypeVar("_Item")

_GATE_INPUTS = 24
_EQUATED_BITS = 64
_COMPARED_INPUTS = 18
_CARRY_CHAIN = 64
_PARITY_INPUTS = 64
_RESET_BITS = 8
"""From this width, a word that is only ever cleared is left to its register's reset."""


class Circuit(Graph):
    def __init__(self, wide_from: int | None = None) -> None:
        """A mux of `wide_from` bits gets a cycle to itself, since its select drives them all."""
        super().__init__()
        self._wide_from = wide_from

    def is_wide(self, bits: int) -> bool:
        return self._wide_from is not None and bits >= self._wide_from

    def all(self, bits: Iterable[Bit]) -> Bit:
        return self.gate("and", [(ONE,), *((bit,) for bit in bits)])[0]

    def any(self, bits: Iterable[Bit]) -> Bit:
        return self.gate("or", [(ZERO,), *((bit,) for bit in bits)])[0]

    def gate(self, kind: Gate, words: Sequence[Word]) -> Word:
        """Bit by bit, from one or more words of the same width."""
        neutral = constant(-(kind == "and"), len(words[0]))
        kept = [w for w in (words if kind == "xor" else dict.fromkeys(words)) if w != neutral]
        if len(kept) > _GATE_INPUTS:
            return tree(kept, lambda some: self.gate(kind, some), self.ready, _GATE_INPUTS)
        if len(kept) <= 1:
            return kept[0] if kept else neutral
        draft, inputs = _by_column(kept, lambda column: _gate_wire(kind, column))
        return self._node(kind, tuple(kept), draft, inputs) if _has_own(draft) else draft

    def equals(self, a: Word, b: Word) -> Bit:
        a, b = _alike(a, b) if value_of(a) is None else _alike(b, a)
        pairs = [(x, y) for x, y in zip(a, b, strict=True) if x != y]
        if any(x == ~y for x, y in pairs):
            return ZERO
        if len(inputs := varying(bit for pair in pairs for bit in pair)) <= 1:
            return self.all(~self.gate("xor", [(x,), (y,)])[0] for x, y in pairs)
        if len(a) <= _EQUATED_BITS:
            return self._node("equals", (a, b), _own(1), len(inputs))[0]
        parts = (slice(low, low + _EQUATED_BITS) for low in range(0, len(a), _EQUATED_BITS))
        return self.all(self.equals(a[part], b[part]) for part in parts)

    def at_least(self, a: Word, b: Word) -> Bit:
        a, b = _alike(a, b)
        if a == b or greatest(b) <= _least(a):
            return ONE
        if greatest(a) < _least(b):
            return ZERO
        # Low bits cannot tip the balance while b has only zeros there.
        low = next(place for place, bit in enumerate(b) if bit != ZERO)
        inputs = len(varying(a[low:] + b[low:]))
        if inputs <= _COMPARED_INPUTS:
            return self._node("at_least", (a, b), _own(1), inputs)[0]
        return ~self.sum((*a, ZERO), inverted((*b, ZERO)), ONE)[-1]

    def sum(self, a: Word, b: Word, carry: Bit = ZERO) -> Word:
        """As many bits as each has."""
        width, result = len(a), list[Bit]()
        a, b = (b, a) if value_of(a) is not None and carry == ZERO else (a, b)
        a, b = (resized(word, min(width, len(word) + 1)) for word in _alike(a, b))
        while len(result) < len(a):
            start = len(result)
            wired = _wired_sum(a[start:], b[start:], carry)
            stop = start + len(wired) + _CARRY_CHAIN
            # One more column catches the carry for the next chain.
            more = (ZERO,) * (stop + 1 < len(a))
            x, y = (word[start : stop if more else None] + more for word in (a, b))
            if len(wired) == len(x):
                bits = wired
                if value_of(y) and varying(x) and len(x) > 1:
                    # It takes no gate, but reads better as a sum.
                    bits = self._node("sum", (x, y, (carry,)), drafted(wired), 0)
            elif len(x) == 1:
                bits = self.gate("xor", [x, y, (carry,)])
            else:
                inputs = len(varying((*x[len(wired) :], *y[len(wired) :], carry)))
                bits = self._node(
                    "sum", (x, y, (carry,)), wired + _own(len(x))[len(wired) :], inputs
                )
            result += bits[: len(bits) - len(more)]
            carry = bits[-1]
        return resized(tuple(result), width)

    def mux(self, select: Word, arms: Sequence[Word | None], *, wide: bool = False) -> Word:
        """`select` has one or two bits. An arm that is None is never selected.

        A mux is also `wide` if it shares its select with so many other bits.
        """
        for place, bit in enumerate(select):
            low, high = ([a for i, a in enumerate(arms) if i >> place & 1 == x] for x in (0, 1))
            rest = select[:place] + select[place + 1 :]
            if bit.node < 0:
                half = high if bit == ONE else low
                half = half if any(a is not None for a in half) else low if bit == ONE else high
            elif all(None in (a, b) or a == b for a, b in zip(low, high, strict=True)):
                half = [b if a is None else a for a, b in zip(low, high, strict=True)]
            else:
                continue
            return self.mux(rest, half, wide=wide) if rest else half[0] or ()
        filled = [arm or arms[index ^ 1] or arms[index ^ 2] or () for index, arm in enumerate(arms)]
        return self._selector("mux", select, filled, wide=wide)

    def choice(self, arms: Sequence[tuple[Bit, Word]]) -> Word:
        """The word of the last arm whose flag is set, or else of the first. Up to four arms."""
        sure = max(index for index, (flag, _) in enumerate(arms) if flag == ONE or not index)
        later = [arm for arm in arms[sure + 1 :] if arm[0] != ZERO]
        words = [arms[sure][1], *(word for _, word in later)]
        return self._selector("choice", tuple(flag for flag, _ in later), words, wide=False)

    def passed(self, passes: Bit, word: Word) -> Word:
        """Zeros unless it `passes`."""
        return self.mux((passes,), [constant(0, len(word)), word])

    def table(self, word: Word, rows: Mapping[int, int], width: int) -> Word:
        """`rows[word]`. No other value of the word matters."""
        for place, bit in enumerate(word):
            if bit.node < 0:
                rows = {key: row for key, row in rows.items() if key >> place & 1 == bit.inverted}
        ones = [{key for key, row in rows.items() if row >> place & 1} for place in range(width)]
        wires = {frozenset(rows): ONE, frozenset[int](): ZERO}
        for place, bit in enumerate(word):
            wires.setdefault(frozenset(key for key in rows if key >> place & 1), bit)
            wires.setdefault(frozenset(key for key in rows if not key >> place & 1), ~bit)
        columns = [frozenset(column) for column in ones]
        rest = [column for column in dict.fromkeys(columns) if column not in wires]
        if rest:
            packed = {key: sum((key in c) << i for i, c in enumerate(rest)) for key in rows}
            wires.update(zip(rest, self._lookup(word, packed, len(rest)), strict=True))
        return tuple(wires[column] for column in columns)

    def linear(self, word: Word, columns: Sequence[int], width: int) -> Word:
        """The exclusive or of the columns whose bits are 1."""
        merged: dict[Bit, int] = {}
        for bit, column in zip(word, columns, strict=True):
            merged[bit] = merged.get(bit, 0) ^ column
        parts = [constant(merged.get(ONE, 0), width)]
        wires = [bit for bit, column in merged.items() if bit.node >= 0 and column]
        for start in range(0, len(wires), _PARITY_INPUTS):
            some = tuple(wires[start : start + _PARITY_INPUTS])
            masks = tuple(
                sum((merged[bit] >> row & 1) << place for place, bit in enumerate(some))
                for row in range(width)
            )
            inputs = max(mask.bit_count() for mask in masks)
            parts.append(self._node("parity", (some,), _own(width), inputs, masks))
        return self.gate("xor", parts)

    def _selector(
        self, kind: Literal["mux", "choice"], select: Word, arms: Sequence[Word], *, wide: bool
    ) -> Word:
        width, arms = len(arms[0]), _alike(*arms)
        draft, inputs = _by_column(arms, _common_bit, inverts=True)
        own = sum(node == OWN for node, _ in {bit[:2] for bit in draft})
        if own:
            clears = len(arms) == 2 and value_of(arms[0]) == 0 and own >= _RESET_BITS
            alone = not clears and (wide or self.is_wide(own))
            inputs += len(varying(select))
            draft = self._node(kind, (select, *arms), draft, inputs, alone=alone, last=clears)
        return resized(draft, width)

    def _lookup(self, word: Word, rows: Mapping[int, int], width: int) -> Word:
        places = _telling_places(rows, len(word))
        if len(places) > LUT_INPUTS:
            top = places[-1]
            halves = ({k: r for k, r in rows.items() if k >> top & 1 == x} for x in (0, 1))
            return self.mux((word[top],), [self.table(word, half, width) for half in halves])
        listed = [0] * (1 << len(places))
        for key, row in rows.items():
            listed[sum((key >> place & 1) << index for index, place in enumerate(places))] = row
        index = tuple(word[place] for place in places)
        return self._node("table", (index,), _own(width), len(index), tuple(listed))


def tree(
    items: Sequence[_Item],
    join: Callable[[list[_Item]], _Item],
    ready: Callable[[_Item], object],
    at_once: int = 2,
) -> _Item:
    """Always joins those that are ready first."""
    serial = count()
    heap = [(ready(item), next(serial), item) for item in items]
    heapq.heapify(heap)
    while len(heap) > 1:
        item = join([heapq.heappop(heap)[2] for _ in range(min(at_once, len(heap)))])
        heapq.heappush(heap, (ready(item), next(serial), item))
    return heap[0][2]


def _own(width: int) -> Draft:
    return tuple(Bit(OWN, place) for place in range(width))


def _has_own(draft: Draft) -> bool:
    return any(bit.node == OWN for bit in draft)


def _least(word: Word) -> int:
    return sum(1 << place for place, bit in enumerate(word) if bit == ONE)


def _alike(*words: Word) -> list[Word]:
    """As wide as the widest needs to be."""
    width = max(len(stripped(word)) for word in words)
    return [resized(word, width) for word in words]


def _by_column(
    words: Sequence[Word], wire: Callable[[Word], Bit | None], *, inverts: bool = False
) -> tuple[Draft, int]:
    """A bit for each distinct column that is more than a wire, and the most inputs of any.

    With `inverts`, opposite columns give opposite bits.
    """
    made: dict[Word, Bit] = {}
    columns, inputs = list(zip(*words, strict=True)), 0
    for place, column in enumerate(columns):
        if column not in made:
            made[column] = wire(column) or Bit(OWN, place)
            if made[column].node == OWN:
                inputs = max(inputs, len(varying(column)))
            if inverts:
                made[inverted(column)] = ~made[column]
    return tuple(made[column] for column in columns), inputs


def _common_bit(column: Word) -> Bit | None:
    return column[0] if len(set(column)) == 1 else None


def _gate_wire(kind: Gate, column: Word) -> Bit | None:
    if kind == "xor":
        odd: set[Bit] = set()
        for bit in column:
            odd ^= {Bit(bit.node, bit.place)} - {ZERO}
        flip = sum(bit.inverted for bit in column) % 2 == 1
        return None if len(odd) > 1 else max(odd, default=ZERO).flipped(flip)
    neutral = ONE if kind == "and" else ZERO
    bits = set(column) - {neutral}
    if ~neutral in bits or any(~bit in bits for bit in bits):
        return ~neutral
    return None if len(bits) > 1 else max(bits, default=neutral)


def _wired_sum(a: Word, b: Word, carry: Bit) -> Word:
    """The low bits of a sum, as far as the carry stays constant."""
    bits = []
    for x, y in zip(a, b, strict=True):
        first, second, third = sorted((x, y, carry))
        if first == second and first.node < 0:
            bits.append(third)
        elif second == third and second.node < 0:
            bits.append(first)
        else:
            break
        carry = second
    return tuple(bits)


def _telling_places(rows: Mapping[int, int], width: int) -> list[int]:
    """Some bits of the keys that tell the row, none of which could be left out."""
    mask = (1 << width) - 1
    for place in reversed(range(width)):
        fewer = mask & ~(1 << place)
        seen: dict[int, int] = {}
        if all(seen.setdefault(key & fewer, row) == row for key, row in rows.items()):
            mask = fewer
    return [place for place in range(width) if mask >> place & 1]
