"""Reads recordings of BMv2's deparser: `*.bmv2.jsonl`, with one packet on each line."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from p4_deparser_tb.reference.manifest import Header, Manifest
from p4_deparser_tb.reference.packets import Packet
from p4_deparser_tb.reference.parser import recordings as frames
from p4_deparser_tb.reference.recorded_lines import field_values, read_lines

SUFFIX = ".bmv2.jsonl"


@dataclass(frozen=True)
class Recorded:
    line: int
    packet: Packet
    output: bytes
    """What BMv2 made of the packet."""


def check_recording(path: Path, manifest: Manifest) -> None:
    """Raises DeparserError unless it can be replayed. Its name says if it is of the parser."""
    (frames.read_frames if frames.is_of_parser(path) else read_recording)(path, manifest)


def read_recording(path: Path, manifest: Manifest) -> list[Recorded]:
    return read_lines(path, "packet", partial(_packet, manifest))


def _packet(manifest: Manifest, number: int, entry: Any) -> Recorded:
    before = manifest.checksums and "headers_before_checksums" in entry
    valid = entry["headers_before_checksums" if before else "headers"]
    # A header can be valid without being emitted.
    headers = {h.name: _pack(h, valid[h.name]) for h in manifest.headers if h.name in valid}
    outside = field_values(valid | entry.get("metadata", {})) if manifest.checksums else {}
    payload = bytes.fromhex(entry["payload"]) or None
    packet = Packet(headers, payload, metadata=manifest.metadata.values_in(outside))
    return Recorded(number, packet, bytes.fromhex(entry["output"]))


def _pack(header: Header, values: Mapping[str, Any]) -> bytes:
    return header.pack(
        {
            field.name: bytes.fromhex(values[field.name]["bytes"])
            if field.variable
            else int(values[field.name], 16)
            for field in header.fields
        }
    )
