"""Shares the work out among the three pipelines."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from p4_deparser.model.layout import Layout
from p4_deparser.model.metadata import MetadataLayout, Slot
from p4_deparser.model.program.text import field_text
from p4_deparser.netlist.circuit import Circuit
from p4_deparser.netlist.lowering import Lowering, operands, width_of
from p4_deparser.netlist.model import ZERO, Pipeline, Word, joined, varying
from p4_deparser.netlist.shifter import shift
from p4_deparser.planner.parser.model import Hardware
from p4_deparser.planner.parser.reading import Head, bytes_read, divide
from p4_deparser.planner.parser.records import Crossing, Gathering
from p4_deparser.planner.parser.results import Fields, Results
from p4_deparser.symbolic.possible import cone
from p4_deparser.symbolic.terms import Term, name_of

_ALIGN_CONTROL_CYCLES = 2
"""What p4_deparser_payload_output needs."""
_WIDE_DECISION = 24


def build(results: Results, layout: Layout, metadata: MetadataLayout, lanes: int) -> Hardware:
    values = [term for fields in (*results.headers, results.metadata) for term, _ in fields]
    steering = [*results.valid, *results.lengths, results.error, results.has_bytes_left]
    decided, fetched = divide(values, [*steering, results.offset])
    # One byte more tells whether there is a payload.
    decide_beats = results.journal.depth // lanes + 1
    read_beats = max(1, -(-bytes_read(fetched, results.journal.depth) // lanes))
    decider = _Decider(results, decided, lanes * decide_beats, metadata.width)
    fetcher = _Fetcher(decider, results, fetched, lanes * read_beats)
    phv = fetcher.phv(layout, metadata)
    align = _align(decider, results, lanes)

    last_offset = max(results.journal.most_left)
    offset = decider.lowering.bits(results.offset, max(last_offset, lanes).bit_length())
    decide = decider.circuit.pipeline({"offset": offset, **decider.verdict.outputs})
    fetch = fetcher.circuit.pipeline(fetcher.flags.outputs | fetcher.fields.outputs)
    payload_beats = last_offset // lanes + 1 + align.latency - fetch.latency
    return Hardware(
        decide,
        fetch,
        align,
        decider.verdict.record(),
        fetcher.flags.record(),
        fetcher.fields.record(),
        phv,
        decide_beats,
        fetch_beats=max(read_beats, payload_beats),
    )


class _Decider:
    def __init__(self, results: Results, terms: Sequence[Term], size: int, metadata: int) -> None:
        self.circuit = circuit = Circuit(_WIDE_DECISION)
        self.verdict = Gathering("verdict", circuit.unnamed)
        self._head = Head(circuit, size, results.journal.depth, cone(terms, operands), self.select)
        self._length = circuit.input("length", size.bit_length())
        self._metadata = circuit.input("metadata", metadata)
        kinds = ("input", "read")
        self.lowering = Lowering(
            circuit, results.journal.possible, self._given, lambda term: term.kind in kinds
        )
        self.lowering.build((term, width_of(term)) for term in terms)
        circuit.line = "A frame with the error mark has a payload, to carry that."
        reasons = (*self.lowering.bits(results.has_bytes_left, 1), *circuit.input("marked", 1))
        self.has_payload = circuit.named((circuit.any(reasons),), "has payload")

    def select(self, position: Term, codes: Mapping[int, int], name: str) -> Word:
        index = self.lowering.bits(position, width_of(position))
        self.circuit.line = _select_text(name, codes)
        word = self.circuit.table(index, codes, 2)
        if not varying(word) & varying(index):
            self.circuit.name(word, name)
        return word

    def _given(self, term: Term) -> Word:
        if term.kind == "read":
            return *self._head.read(term), ZERO
        if not isinstance(slot := term.source, Slot):
            return *self._length, ZERO
        word = self._metadata[slot.offset : slot.offset + slot.field.width]
        return *self.circuit.named(word, name_of(term)), ZERO


class _Fetcher:
    def __init__(
        self, decider: _Decider, results: Results, terms: Sequence[Term], size: int
    ) -> None:
        self.circuit = circuit = Circuit(wide_from=1)
        self._decider, self._results, self._own = decider, results, set(terms)
        self._crossing = crossing = Crossing(decider.verdict, circuit)
        self.flags = Gathering("flags", crossing.sources)
        self.fields = Gathering("fields", crossing.sources)

        def select(position: Term, codes: Mapping[int, int], name: str) -> Word:
            circuit.line = _select_text(name, codes)
            return crossing.carry(decider.select(position, codes, name), name)

        self._head = Head(circuit, size, results.journal.depth, terms, select)
        self._lowering = Lowering(circuit, results.journal.possible, self._given, self._is_given)

    def phv(self, layout: Layout, metadata: MetadataLayout) -> dict[str, tuple[str, ...]]:
        """Fills the records, and returns the elements that make up each port."""
        results, fields = self._results, self.fields
        self._lowering.build(
            field
            for each in (*results.headers, results.metadata)
            for field in each
            if field[0] in self._own
        )

        def decided(terms: Sequence[Term], width: int) -> Word:
            return tuple(bit for term in terms for bit in self._decider.lowering.bits(term, width))

        def steering(word: Word, name: str, record: Gathering = self.flags) -> tuple[str, ...]:
            return (record.add(self._crossing.carry(word, name), name),) if word else ()

        headers = zip(layout.headers, results.headers, strict=True)
        slots = zip(metadata.slots, results.metadata, strict=True)
        return {
            "tdata": tuple(fields.add(self._on_the_bus(f), h.name) for h, f in headers if h.size),
            "header_valid": steering(decided(results.valid, 1), "header valid"),
            "header_length": steering(decided(results.lengths, 16), "header length"),
            "has_payload": steering(self._decider.has_payload, "has payload"),
            "metadata": tuple(
                fields.add(self._bits(*value), field_text(slot.header, slot.field))
                for slot, value in slots
            ),
            "parser_error": steering(decided([results.error], 8), "parser error", fields),
        }

    def _bits(self, term: Term, width: int) -> Word:
        if term in self._own:
            return self._lowering.bits(term, width)
        name = name_of(term) or f"{term.origin.owner} {'flag' if width == 1 else 'value'}"
        return self._crossing.carry(self._decider.lowering.bits(term, width), name)

    def _on_the_bus(self, fields: Fields) -> Word:
        on_the_wire = self.circuit.unnamed(joined(self._bits(*field) for field in fields))[::-1]
        return tuple(on_the_wire[place ^ 7] for place in range(len(on_the_wire)))

    def _is_given(self, term: Term) -> bool:
        return term.kind == "read" or term not in self._own

    def _given(self, term: Term) -> Word:
        if term.kind == "read":
            return *self._head.read(term), ZERO
        word = self._bits(term, width_of(term))
        return *word, word[-1] if term.low < 0 else ZERO


def _select_text(name: str, codes: Mapping[int, int]) -> str:
    """Such as `x select: 0 at byte 14, 30; 1 at byte 18`."""
    offsets: defaultdict[int, list[str]] = defaultdict(list)
    for offset, code in sorted(codes.items()):
        offsets[code].append(str(offset))
    rows = (f"{code} at byte {', '.join(some)}" for code, some in sorted(offsets.items()))
    return f"{name}: {'; '.join(rows)}"


def _align(decider: _Decider, results: Results, lanes: int) -> Pipeline:
    """Where the parser stops only for want of bytes, few are left, so few lanes need selectors."""
    circuit, most_left = Circuit(wide_from=1), results.journal.most_left
    crossing = Crossing(decider.verdict, circuit)
    wanted: defaultdict[int, int] = defaultdict(int)
    for offset, count in most_left.items():
        if count:
            wanted[offset % lanes] |= (1 << 8 * min(count, lanes)) - 1

    def select(codes: Mapping[int, int], name: str) -> Word:
        circuit.line = _select_text(name, codes)
        by_offset = {x: codes[x % lanes] for x in most_left if x % lanes in codes}
        return crossing.carry(decider.select(results.offset, by_offset, name), name)

    beats = circuit.input("beats", 16 * lanes)
    bits = shift(circuit, beats.__getitem__, wanted, select, "first lane") if wanted else {}
    payload = tuple(bits.get(place, ZERO) for place in range(8 * lanes))
    return circuit.pipeline({"payload": payload}, _ALIGN_CONTROL_CYCLES)
