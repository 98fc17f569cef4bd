"""The VHDL and SystemVerilog packages that give the PHV's headers and fields their P4 names."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

from p4_deparser.model.layout import Field, Header, Layout
from p4_deparser.model.metadata import MetadataLayout
from p4_deparser.model.names import distinct_names
from p4_deparser.planner.design import Design
from p4_deparser.writers.vhdl.deparser.stage import LENGTH_BITS
from p4_deparser.writers.vhdl.render import comment_text, render

_OF_A_HEADER = ("valid_bit", "offset", "size", "t", "to_bytes")
"""The endings of the names that the packages give to a header."""


@dataclass(frozen=True)
class _Bits:
    high: int
    low: int

    @property
    def width(self) -> int:
        return self.high - self.low + 1


@dataclass(frozen=True)
class _Field:
    name: str
    remark: str
    signed: bool
    bits: _Bits
    """In the header at its greatest length, whose first bit on the wire is the highest."""


@dataclass(frozen=True)
class _Tail:
    """A variable field and the fixed ones after it, which move with the header's length."""

    variable: _Field
    after_width: int
    count_width: int
    """The bits that a count of the header's bytes needs."""


@dataclass(frozen=True)
class _Record:
    """The type of every header that has these fields."""

    name: str
    size: int
    fields: tuple[_Field, ...]
    variable: bool
    tail: _Tail | None

    @property
    def packed_width(self) -> int:
        """As a struct: the valid bit, then any length, then the fields."""
        return 1 + LENGTH_BITS * self.variable + 8 * self.size


@dataclass(frozen=True)
class _Header:
    name: str
    """The stem of its constants and of its type."""
    element: str
    p4_name: str
    valid_bit: int
    offset: int
    record: _Record
    data_bits: _Bits
    length_bits: _Bits | None


@dataclass(frozen=True)
class _Error:
    name: str
    remark: str
    code: int


def render_vhdl(design: Design) -> str:
    return _render("fields/package.vhd.j2", design)


def render_systemverilog(design: Design) -> str:
    return _render("fields/package.sv.j2", design)


def _render(template: str, design: Design) -> str:
    layout = design.layout
    headers = _headers(
        layout, design.name, ["phv", "metadata"] if design.metadata.slots else ["phv"]
    )
    return render(
        template,
        name=design.name,
        width=design.deparser.cascade.width,
        latency=design.deparser.latency,
        phv_size=layout.size,
        length_width=LENGTH_BITS,
        headers=headers,
        records=[header.record for header in headers if header.record.name == header.name],
        packed=_packed(headers),
        with_data=[header for header in headers if header.record.size],
        with_length=[header for header in headers if header.length_bits],
        metadata=_metadata(design.metadata),
        metadata_width=design.metadata.width,
        errors=_errors(design.parser.errors if design.parser else {}, headers),
    )


def _errors(codes: Mapping[str, int], headers: list[_Header]) -> list[_Error]:
    """A header may be called `error`, and keeps its names."""
    wanted = [f"error_{p4_name}" for p4_name in codes]
    taken = [f"{header.name}_{ending}" for header in headers for ending in _OF_A_HEADER]
    return [
        _Error(name, "" if name == f"error_{p4_name}" else f"P4: {comment_text(p4_name)}", code)
        for name, (p4_name, code) in zip(
            distinct_names(wanted, taken=taken), codes.items(), strict=True
        )
    ]


def _packed(headers: list[_Header]) -> dict[str, _Bits]:
    """Where each header is in the PHV's struct, whose last member is the lowest."""
    lows = accumulate((header.record.packed_width for header in reversed(headers)), initial=0)
    return {
        header.name: _bits(low, header.record.packed_width)
        for header, low in zip(reversed(headers), lows, strict=False)
    }


def _metadata(layout: MetadataLayout) -> list[_Field]:
    p4_names = [f"{slot.header}.{slot.field.name}" for slot in layout.slots]
    fields = []
    for name, p4_name, slot in zip(distinct_names(p4_names), p4_names, layout.slots, strict=True):
        remark = f"P4: {comment_text(p4_name)}"
        if slot.field.variable:
            remark += "; variable length, starting at the highest bit"
        fields.append(_Field(name, remark, slot.field.signed, _bits(slot.offset, slot.field.width)))
    return fields


def _headers(layout: Layout, entity: str, other_types: list[str]) -> list[_Header]:
    p4_names = [header.name for header in layout.headers]
    stems = distinct_names(p4_names, taken=other_types)
    # An element that has the name of a type would hide it from the elements that follow.
    types = [f"{entity}_{stem}_t" for stem in (*other_types, *stems)]
    elements = distinct_names(p4_names, taken=types)
    length_slices = {bit: index for index, bit in enumerate(layout.variable_headers)}
    records: dict[tuple[Field, ...], _Record] = {}
    headers = []
    for bit, header in enumerate(layout.headers):
        if header.fields not in records:
            records[header.fields] = _record(stems[bit], header, types)
        offset = layout.offsets[bit]
        length_bits = None
        if header.variable:
            length_bits = _bits(LENGTH_BITS * length_slices[bit], LENGTH_BITS)
        headers.append(
            _Header(
                name=stems[bit],
                element=elements[bit],
                p4_name=comment_text(header.name),
                valid_bit=bit,
                offset=offset,
                record=records[header.fields],
                data_bits=_bits(8 * offset, 8 * header.size),
                length_bits=length_bits,
            )
        )
    return headers


def _record(name: str, header: Header, types: list[str]) -> _Record:
    p4_fields = [field for field in header.fields if field.width]
    names = distinct_names([f.name for f in p4_fields], taken=["is_valid", "byte_length", *types])
    ends = accumulate(field.width for field in p4_fields)
    fields = []
    tail = None
    for field_name, field, end in zip(names, p4_fields, ends, strict=True):
        remarks = [] if field_name == field.name else [f"P4: {comment_text(field.name)}"]
        if field.variable:
            remarks.append("variable length, starting at the highest bit")
        bits = _bits(8 * header.size - end, field.width)
        fields.append(_Field(field_name, "; ".join(remarks), field.signed, bits))
        if field.variable and bits.low:
            tail = _Tail(fields[-1], bits.low, header.size.bit_length())
    return _Record(name, header.size, tuple(fields), header.variable, tail)


def _bits(low: int, width: int) -> _Bits:
    return _Bits(low + width - 1, low)
