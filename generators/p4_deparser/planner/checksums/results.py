"""Puts written fields into the packet: by way of the PHV, or if they come too late, as patches."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from p4_deparser.model.header_sets import Allowed
from p4_deparser.model.layout import Header, Layout
from p4_deparser.model.names import distinct_names
from p4_deparser.model.program.expressions import FieldRef
from p4_deparser.netlist.arithmetic import Number, add, shift_down, total
from p4_deparser.netlist.model import ONE, Bit, Word, consecutive, constant, cut, joined, resized
from p4_deparser.planner.checksums.fields import Fields

_POSITION_BITS = 17
"""Of a position in p4_deparser_framing_pkg."""


@dataclass(frozen=True)
class Replacement:
    """New bytes for a header's slot in the PHV, from its byte `first` on."""

    name: str
    """Of its output."""
    header: int
    first: int
    bits: Word
    """In the order of the ports: the first byte is the lowest."""


@dataclass(frozen=True)
class Patch:
    """A byte that the buffer writes into the packet on its way out."""

    applies: Bit
    position: Word
    value: Word
    lanes: frozenset[int]
    """Where it can land."""

    @property
    def parts(self) -> dict[str, Word]:
        """As the buffer takes it."""
        position = resized(self.position, _POSITION_BITS)
        return {"applies": (self.applies,), "position": position, "value": self.value}


class Results:
    def __init__(self, fields: Fields, layout: Layout, allowed: Allowed, lanes: int) -> None:
        self._circuit, self._fields = fields.circuit, fields
        self._layout, self._allowed, self._lanes = layout, allowed, lanes
        longest = sum(layout.headers[bit].size for bit in layout.emit_order)
        self.position_bits = max(lanes, longest).bit_length()
        self.late: set[int] = set()
        """The nodes that depend on the payload, and so are right only for a packet's last beat."""

    def is_late(self, word: Word) -> bool:
        return any(bit.node in self.late for bit in word)

    def replacements(self) -> Iterator[Replacement]:
        stems = distinct_names([header.name for header in self._layout.headers])
        for bit, header in enumerate(self._layout.headers):
            self._circuit.line = (
                f"The fields of {header.name} that follow its variable-length field"
            )
            front, back = self._parts(header)
            changed = self._changed(header, front, late=False)
            if self._changed(header, back, late=False):
                changed |= self._with_new_end(header, self._contents(header, back, late=False))
            for places in consecutive(sorted(changed)):
                bits = joined(changed[at] for at in reversed(places))
                yield Replacement(f"new_{stems[bit]}_{places[0]}", bit, places[0], bits)

    def patches(self, *, of_all: bool = False) -> Iterator[Patch]:
        """For the bytes that depend on the payload, or for all that change."""
        order = self._layout.emit_order
        for emit, bit in enumerate(order):
            header = self._layout.headers[bit]
            front, back = self._parts(header)
            for place, value in self._changed(header, front, late=True).items():
                if of_all or self.is_late(value):
                    yield self._patch(bit, order[:emit], place, value)
            size = sum(header.fields[index].width for index in back) // 8
            for place, value in self._changed(header, back, late=True).items():
                if of_all or self.is_late(value):
                    yield self._patch(bit, order[: emit + 1], place - size, value)

    def length_of(self, emits: Sequence[int], name: str, sure: Collection[str] = ()) -> Word:
        """The bytes that these emits put into the packet."""
        circuit, fields = self._circuit, self._fields
        circuit.line = "Where the headers stand in the packet"
        lengths = []
        for header in (self._layout.headers[bit].name for bit in emits):
            valid = ONE if header in sure else fields.valid(header)
            lengths.append(Number.of(circuit.passed(valid, fields.length(header))))
            if valid != ONE:
                circuit.name(lengths[-1].bits, f"{header} bytes")
        return circuit.named(resized(total(circuit, lengths).bits, self.position_bits), name)

    def _patch(self, bit: int, before: Sequence[int], distance: int, value: Word) -> Patch:
        name = self._layout.headers[bit].name
        edge = f"{name} {'end' if distance < 0 else 'start'}"
        start = self.length_of(before, edge, self._fields.valid_with([name]))
        position = add(self._circuit, start, constant(distance, len(start)), len(start))
        self._circuit.name(
            position, f"{edge} {'minus' if distance < 0 else 'plus'} {abs(distance)}"
        )
        lanes = frozenset((lane + distance) % self._lanes for lane in self._ends(before, bit))
        return Patch(self._fields.valid(name), position, value, lanes)

    def _ends(self, emits: Sequence[int], valid_bit: int) -> set[int]:
        """The lanes that can follow these emits, where the header `valid_bit` is valid."""
        times = Counter(emits)
        reached = {(0, 0)}
        for bit, level in enumerate(self._allowed.sets.levels):
            steps = {times[bit] * size % self._lanes for size in self._allowed.lengths[bit].values}
            reached = {
                (child, (lane + step) % self._lanes)
                for node, lane in reached
                for valid, child in enumerate(level[node])
                if child is not None and (valid or bit != valid_bit)
                for step in (steps if valid else (0,))
            }
        return {lane for _, lane in reached}

    def _parts(self, header: Header) -> tuple[range, range]:
        """The fields that stay in place, and those after a variable-length field."""
        count = len(header.fields)
        split = next((at + 1 for at, field in enumerate(header.fields) if field.variable), count)
        return range(split), range(split, count)

    def _contents(self, header: Header, part: range, *, late: bool) -> Word:
        """Before the buffer, a bit that depends on the payload has its old value."""
        new = joined(self._fields.read(FieldRef(header.name, index)) for index in part)
        pairs = zip(new, self._originals(header, part), strict=True)
        return new if late else tuple(was if self.is_late((now,)) else now for now, was in pairs)

    def _originals(self, header: Header, part: range) -> Word:
        return joined(self._fields.original(FieldRef(header.name, index)) for index in part)

    def _changed(self, header: Header, part: range, *, late: bool) -> dict[int, Word]:
        """The bytes that change, with or without the late bits, by their places in the part."""
        if not any(FieldRef(header.name, index) in self._fields.written for index in part):
            return {}
        new = self._contents(header, part, late=late)
        old = self._originals(header, part)
        pairs = enumerate(zip(cut(new, 8), cut(old, 8), strict=True))
        unnamed = self._circuit.unnamed
        return {at: now for at, (now, was) in pairs if unnamed(now) != unnamed(was)}

    def _with_new_end(self, header: Header, end: Word) -> dict[int, Word]:
        """The slot's bytes from the variable-length field on, with `end` behind that field."""
        circuit, fields = self._circuit, self._fields
        slot, size = fields.slot(header.name), len(end) // 8
        above = constant(0, len(slot)) + end
        moved = shift_down(circuit, above, constant(0, 3) + fields.length(header.name))[: len(slot)]
        lengths = fields.lengths(header.name)
        return {
            at: circuit.mux((fields.longer_than(header.name, at + size),), [new, old])
            for at, (new, old) in enumerate(zip(cut(moved, 8), cut(slot, 8), strict=True))
            if lengths.least - size <= at < lengths.greatest
        }
