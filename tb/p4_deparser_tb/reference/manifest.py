"""A generated deparser, as its manifest describes it. The bench knows nothing else of it."""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from p4_deparser.errors import DeparserError
from p4_deparser_tb.reference.metadata import NO_METADATA, MetadataLayout
from p4_deparser_tb.reference.parser.description import ParserDescription

SUFFIX = ".manifest.json"
LENGTH_BITS = 16
"""The width of one slice of `s_phv_header_length`."""
_FORMAT = 1

Node = tuple[int | None, int | None]
"""The next level's node if a header is invalid, and if it is valid. None forbids that."""


@dataclass(frozen=True)
class Field:
    name: str
    width: int
    signed: bool
    variable: bool

    def bits_of(self, value: object) -> tuple[int, int]:
        """The value's bits and their count. Raises ValueError if the field cannot hold it."""
        if self.variable:
            if not isinstance(value, bytes | bytearray):
                raise ValueError(f"must be bytes, not {value!r}")
            return int.from_bytes(value, "big"), 8 * len(value)
        least = -(1 << self.width) // 2 if self.signed else 0
        if not isinstance(value, int) or not least <= value < 1 << self.width:
            raise ValueError(f"must be a number that fits {self.width} bits, not {value!r}")
        return value & (1 << self.width) - 1, self.width


@dataclass(frozen=True)
class Header:
    name: str
    valid_bit: int
    offset: int
    size: int
    fields: tuple[Field, ...]
    lengths: range
    """The lengths in bytes that the core accepts."""
    length_slice: int | None
    """None for a header of fixed size."""

    def field_widths(self, length: int) -> dict[str, int]:
        """The bits in each field, in wire order, when the header is `length` bytes long."""
        missing = 8 * (self.size - length)
        return {field.name: field.width - missing * field.variable for field in self.fields}

    def check_length(self, length: int) -> None:
        """Raises ValueError if the ports cannot even carry a header of this length."""
        if self.length_slice is None and length != self.size:
            raise ValueError(f"header {self.name} must have {self.size} bytes, not {length}")
        if length >= 1 << LENGTH_BITS:
            raise ValueError(f"header {self.name} cannot have {length} bytes")

    def pack(self, values: Mapping[str, object]) -> bytes:
        """The header with these values: numbers, and bytes for a variable-length field."""
        names = [field.name for field in self.fields]
        for name in values.keys() ^ set(names):
            fault = "needs a value for" if name in names else "has no field"
            raise ValueError(f"header {self.name} {fault} {name!r}; it has: {', '.join(names)}")
        bits = total = 0
        for field in self.fields:
            try:
                value, width = field.bits_of(values[field.name])
            except ValueError as error:
                raise ValueError(f"{self.name}.{field.name} {error}") from None
            bits, total = bits << width | value, total + width
        if total % 8:
            raise ValueError(f"header {self.name} would not be a whole number of bytes")
        return bits.to_bytes(total // 8, "big")

    def unpack(self, data: bytes) -> dict[str, int | bytes]:
        """The opposite of `pack`."""
        bits, after = int.from_bytes(data, "big"), 8 * len(data)
        values: dict[str, int | bytes] = {}
        for field, width in zip(self.fields, self.field_widths(len(data)).values(), strict=True):
            after -= width
            value = bits >> after & (1 << width) - 1
            if field.variable:
                values[field.name] = value.to_bytes(-(-width // 8), "big")
            else:
                values[field.name] = value - (value << 1 & 1 << width) * field.signed
        return values


@dataclass(frozen=True)
class Stage:
    headers: tuple[int, ...]
    shifts: tuple[int, ...]


@dataclass(frozen=True)
class Manifest:
    path: Path
    entity: str
    width: int
    paths: str
    latency: int
    files: tuple[Path, ...]
    headers: tuple[Header, ...]
    """Indexed by valid bit."""
    emit_order: tuple[int, ...]
    header_sets: tuple[tuple[Node, ...], ...]
    """A decision diagram of the legal sets, with one level per header."""
    stages: tuple[Stage, ...]
    verilog_files: tuple[Path, ...]
    verilog_generics: tuple[tuple[str, int | bool], ...]
    metadata: MetadataLayout = NO_METADATA
    checksums: bool = False
    updates: tuple[Mapping[str, Any], ...] = dataclasses.field(default=(), compare=False)
    """What the core does to fields before it emits them."""
    buffer: int | None = None
    min_length: int | None = None
    parser: ParserDescription | None = None
    parser_depth: int | None = None
    """The parser ends with `ParserTimeout` where it would need more bytes of a longer frame."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Manifest:
        """Reads a manifest, or the only one in a directory."""
        file = _only_manifest(Path(path)) if Path(path).is_dir() else Path(path)
        try:
            document = json.loads(file.read_bytes())
            if document["format"] != _FORMAT:
                raise DeparserError(f"{file}: has format {document['format']}, not {_FORMAT}")
            return _from_json(file.absolute(), document)
        except OSError as error:
            raise DeparserError(f"{file}: cannot read the manifest: {error.strerror}") from error
        except (ValueError, KeyError, TypeError) as error:
            raise DeparserError(f"{file}: is not a deparser's manifest: {error!r}") from error

    @cached_property
    def lanes(self) -> int:
        """Bytes in a beat."""
        return self.width // 8

    @cached_property
    def phv_size(self) -> int:
        return sum(header.size for header in self.headers)

    @cached_property
    def variable_headers(self) -> tuple[Header, ...]:
        return tuple(header for header in self.headers if header.length_slice is not None)

    @cached_property
    def emitted(self) -> tuple[Header, ...]:
        """The headers in emit order. One that is emitted twice is listed twice."""
        return tuple(self.headers[bit] for bit in self.emit_order)

    @cached_property
    def longest_headers(self) -> int:
        """The most header bytes that a packet can have."""
        return sum(header.size for header in self.emitted)

    @cached_property
    def slowest_headers(self) -> int:
        """More cycles than a core spends on any packet's headers, even on unsupported ones."""
        return 2 * (self.beats(self.longest_headers) + self.latency)

    def header(self, name: str) -> Header:
        if name not in self._by_name:
            known = ", ".join(self._by_name) or "none"
            raise ValueError(f"{self.entity} emits no header {name!r}; its headers are: {known}")
        return self._by_name[name]

    def beats(self, length: int) -> int:
        """The beats that `length` bytes fill."""
        return -(-length // self.lanes)

    def generics_of_verilog(self, asked: Mapping[str, object]) -> dict[str, int]:
        """The values that the Verilog was generated with. Refuses others that are `asked` for."""
        if not self.verilog_files:
            raise DeparserError(f"{self.path}: lists no Verilog; generate it with verilog set")
        fixed = dict(self.verilog_generics)
        for name, value in asked.items():
            if (has := fixed.get(name, False)) != value:
                raise DeparserError(f"{self.path}: its Verilog has {name} fixed at {has}")
        return fixed

    @cached_property
    def _by_name(self) -> dict[str, Header]:
        return {header.name: header for header in self.headers}


def _only_manifest(directory: Path) -> Path:
    found = sorted(file for file in directory.glob("*") if file.name.lower().endswith(SUFFIX))
    if len(found) != 1:
        names = ", ".join(file.name for file in found) or "none"
        raise DeparserError(f"{directory}: expected one file named *{SUFFIX}, found: {names}")
    return found[0]


def _from_json(file: Path, document: dict[str, Any]) -> Manifest:
    verilog = dict(document.get("verilog", {}))
    verilog_files = verilog.pop("files", ())
    return Manifest(
        path=file,
        entity=document["entity"],
        width=document["width"],
        paths=document["paths"],
        latency=document["latency"],
        files=tuple(file.parent / name for name in document["files"]),
        headers=tuple(sorted(map(_header, document["headers"]), key=lambda h: h.valid_bit)),
        emit_order=tuple(document["emit_order"]),
        header_sets=tuple(
            tuple((absent, present) for absent, present in level)
            for level in document["header_sets"]
        ),
        stages=tuple(Stage(tuple(s["headers"]), tuple(s["shifts"])) for s in document["stages"]),
        verilog_files=tuple(file.parent / name for name in verilog_files),
        verilog_generics=tuple(verilog.items()),
        metadata=MetadataLayout.from_json(document.get("metadata", ())),
        checksums=document.get("checksums", False),
        updates=tuple(document.get("updates", ())),
        buffer=document.get("buffer"),
        min_length=document.get("min_length"),
        parser=ParserDescription.from_json(document["parser"], document["deparser"])
        if document.get("parser")
        else None,
        parser_depth=document.get("parser_depth"),
    )


def _header(entry: dict[str, Any]) -> Header:
    size = entry["size"]
    lengths = entry.get("lengths", {"least": size, "greatest": size, "step": 1})
    return Header(
        name=entry["name"],
        valid_bit=entry["valid_bit"],
        offset=entry["offset"],
        size=size,
        fields=tuple(
            Field(f["name"], f["width"], f["signed"], f["variable"]) for f in entry["fields"]
        ),
        lengths=range(lengths["least"], lengths["greatest"] + 1, lengths["step"]),
        length_slice=entry.get("length_slice"),
    )
