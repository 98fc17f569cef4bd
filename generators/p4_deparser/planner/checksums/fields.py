"""A packet's fields as wires: from the ports at first, and from the updates once written."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import cast

from p4_deparser.model.header_sets import Allowed
from p4_deparser.model.layout import Field, Layout, Lengths
from p4_deparser.model.metadata import LENGTH, VALID, MetadataLayout
from p4_deparser.model.program.expressions import Expression, FieldRef, IsValid
from p4_deparser.model.program.model import Storage
from p4_deparser.model.program.statements import Assign
from p4_deparser.model.program.text import field_text
from p4_deparser.model.program.updates import ConstantBits, Input
from p4_deparser.netlist.arithmetic import shift_up, subtract
from p4_deparser.netlist.circuit import Circuit
from p4_deparser.netlist.hashes import Piece
from p4_deparser.netlist.lowering import Lowering
from p4_deparser.netlist.model import ONE, ZERO, Bit, Word, bus_places, constant, joined
from p4_deparser.netlist.schedule import LEVELS
from p4_deparser.symbolic.headers import Headers
from p4_deparser.symbolic.interpreter import Interpreter
from p4_deparser.symbolic.store import Part, Path, Store, Variable
from p4_deparser.symbolic.terms import Origin, Term, Terms

_BYTE = constant(0, 3)
"""Below a count of bytes, these make it a count of bits."""


class Fields:
    def __init__(
        self,
        circuit: Circuit,
        storage: Storage,
        layout: Layout,
        metadata: MetadataLayout,
        allowed: Allowed,
    ) -> None:
        self.circuit, self.storage = circuit, storage
        self.written: set[FieldRef] = set()
        self.valid_bits = {header.name: bit for bit, header in enumerate(layout.headers)}
        self._layout, self._slots, self._allowed = layout, metadata, allowed
        # Fields come from all over the chip, so there is time for a gate at most.
        self._phv = circuit.input("s_phv_tdata", 8 * layout.size, level=LEVELS - 1)
        self._metadata = circuit.input("s_phv_metadata", metadata.width, level=LEVELS - 1)
        self._valid = circuit.input("s_phv_header_valid", len(layout.headers))
        lengths = LENGTH.width * len(layout.variable_headers)
        self._lengths = circuit.input("s_phv_header_length", lengths)
        self._store = store = Store(storage, self._given)
        self._headers = Headers(store, Path(store.terms.true), {})
        self._lowering = Lowering(circuit, store.possible, lambda x: (*cast(Word, x.source), ZERO))

    def begin(self, line: str) -> None:
        """What is built next comes from this P4 statement."""
        self.circuit.line = line
        self._store.terms.origin = Origin(line=line)

    def value(self, expression: Expression, width: int, sure: Collection[str] = ()) -> Word:
        """Its low bits. `sure` names headers that may be taken to be valid."""
        true = self._store.terms.true
        headers = replace(self._headers, reaching=dict(self._headers.reaching))
        for header in sorted(sure):
            headers.put(header, {Part.VALID: true, Part.VALID_FIELD: true}, true)
        return self._lowering.bits(Interpreter(headers).value(expression), width)

    def assign(self, target: FieldRef, expression: Expression) -> None:
        Interpreter(self._headers).execute(Assign(target, expression))
        self.written.add(target)
        # Built now, so that a refusal names this update.
        self.read(target)

    def write(self, target: FieldRef, word: Word) -> None:
        terms, header = self._store.terms, self.storage.example(target.header)
        self._headers.put(header, {target.index: terms.input(word, len(word))}, terms.true)
        self.written.add(target)

    def read(self, reference: FieldRef | IsValid, sure: Collection[str] = ()) -> Word:
        header = self.storage.example(reference.header)
        if isinstance(reference, IsValid):
            return (ONE if header in sure else self.valid(header),)
        term = self._headers.get(header, reference.index)
        return self._lowering.bits(term, self.storage.field(reference).width)

    def original(self, reference: FieldRef) -> Word:
        header, field = self.storage.example(reference.header), self.storage.field(reference)
        fields = self.storage.fields(header)
        if header not in self.valid_bits:
            word = self._from_metadata(header, field)
        elif any(one.variable for one in fields[: reference.index]):
            # Shifting the header's bytes out at the top leaves its end just above the slot.
            slot = self.slot(header)
            after = sum(one.width for one in fields[reference.index + 1 :])
            extended = slot + constant(0, after + field.width)
            shifted = shift_up(self.circuit, extended, _BYTE + self.length(header))
            word = shifted[len(slot) + after :]
        else:
            first = sum(one.width for one in fields[: reference.index])
            word = self._from_phv(header, first, field.width)
        return self.circuit.named(word, field_text(header, field))

    def slot(self, header: str) -> Word:
        """An emitted header's part of the PHV, as it came."""
        word = self._from_phv(header, 0, 8 * self.storage.headers[header].size)
        return self.circuit.named(word, header)

    def valid(self, header: str) -> Bit:
        if header in self.storage.metadata:
            return ONE
        bit = self.valid_bits.get(header)
        word = self._from_metadata(header, VALID) if bit is None else (self._valid[bit],)
        return self.circuit.named(word, f"has {header}")[0]

    def lengths(self, header: str) -> Lengths:
        if header in self.valid_bits:
            return self._allowed.lengths[self.valid_bits[header]]
        return self.storage.headers[header].all_lengths

    def length(self, header: str) -> Word:
        """In bytes. A packet with any other than a legal length is dropped, whatever its sums."""
        lengths = self.lengths(header)
        width = lengths.greatest.bit_length()
        if lengths.least == lengths.greatest:
            return constant(lengths.least, width)
        bit = self.valid_bits.get(header)
        if bit is None:
            word = self._from_metadata(header, LENGTH)
        else:
            word = self._lengths[LENGTH.width * self._layout.variable_headers.index(bit) :]
        known = (lengths.step & -lengths.step).bit_length() - 1
        return self.circuit.named(
            constant(lengths.least, known) + word[known:width], f"{header} length"
        )

    def longer_than(self, header: str, size: int) -> Bit:
        lengths = self.lengths(header).values
        # Asking for the next legal length lets the bytes of one step share the comparison.
        longer = lengths[bisect_right(lengths, size) :]
        if len(longer) in (0, len(lengths)):
            return ONE if longer else ZERO
        return self.circuit.at_least(self.length(header), constant(longer[0], LENGTH.width))

    def valid_with(self, headers: Collection[str]) -> set[str]:
        """The headers that are valid in every allowed set that has these."""
        given = {self.valid_bits[name] for name in headers if name in self.valid_bits}
        # For each node, the headers that are valid on every way to it.
        always = {0: 0}
        for bit, level in enumerate(self._allowed.sets.levels):
            following: dict[int, int] = {}
            for node, mask in always.items():
                for valid, child in enumerate(level[node]):
                    if child is not None and (valid or bit not in given):
                        following[child] = following.get(child, -1) & (mask | valid << bit)
            always = following
        implied = (name for name, bit in self.valid_bits.items() if always.get(0, 0) >> bit & 1)
        return {*headers, *implied}

    def bits(self, inputs: Iterable[Input], sure: Collection[str] = ()) -> Word:
        """Joined, whether or not their headers are valid."""
        return joined(
            constant(one.value, one.width)
            if isinstance(one, ConstantBits)
            else self.read(one, sure)
            for one in inputs
        )

    def pieces(self, inputs: Iterable[Input], sure: Collection[str]) -> Iterator[Piece]:
        def kind(one: Input) -> tuple[Bit, bool]:
            if isinstance(one, ConstantBits):
                return ONE, False
            (valid,) = self.read(IsValid(one.header), sure)
            return valid, isinstance(one, FieldRef) and self.storage.field(one).variable

        for (valid, variable), run in groupby(inputs, kind):
            if variable:
                yield from (self._variable(one, valid) for one in run if isinstance(one, FieldRef))
            else:
                data = self.bits(run, sure)
                size = constant(len(data), len(data).bit_length())
                yield Piece(self.circuit.passed(valid, data), self.circuit.passed(valid, size))

    def _variable(self, reference: FieldRef, valid: Bit) -> Piece:
        circuit, header = self.circuit, self.storage.example(reference.header)
        fixed = self.storage.headers[header].all_lengths.least
        bits, name = self.original(reference), field_text(header, self.storage.field(reference))
        present = [
            circuit.all([valid, self.longer_than(header, size)])
            for size in range(fixed, self.lengths(header).greatest)
        ]
        parts, top = [], len(bits)
        for passes, run in groupby(present):
            low = top - 8 * len(list(run))
            parts.append(circuit.passed(passes, bits[low:top]))
            if passes != ONE:
                circuit.name(parts[-1], f"{name} from byte {(len(bits) - top) // 8}")
            top = low
        length = self.length(header)
        size = circuit.passed(
            valid, subtract(circuit, length, constant(fixed, len(length)), len(length))
        )
        return Piece(joined(parts), _BYTE + size)

    def _given(self, terms: Terms, variable: Variable) -> Term:
        header, part = variable
        if part in (Part.VALID, Part.VALID_FIELD):
            return terms.input((self.valid(header),), 1)
        # No update reads the other parts.
        word = self.original(FieldRef(header, part)) if isinstance(part, int) else ()
        return terms.input(word, len(word))

    def _from_phv(self, header: str, first: int, width: int) -> Word:
        start = 8 * self._layout.offsets[self.valid_bits[header]]
        return tuple(self._phv[place] for place in bus_places(start + first, width))

    def _from_metadata(self, header: str, field: Field) -> Word:
        if not self._slots.holds(header, field):
            return constant(0, field.width)
        offset = self._slots.slot(header, field).offset
        return self._metadata[offset : offset + field.width]
