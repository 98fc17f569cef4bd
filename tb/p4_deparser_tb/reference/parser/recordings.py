"""Reads recordings of BMv2's parser: `*.parser.jsonl`, with one frame on each line."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from p4_deparser.errors import DeparserError
from p4_deparser_tb.reference.manifest import Manifest
from p4_deparser_tb.reference.packets import Packet
from p4_deparser_tb.reference.parser.frames import ParsedFrame
from p4_deparser_tb.reference.recorded_lines import field_values, read_lines

SUFFIX = ".parser.jsonl"


@dataclass(frozen=True)
class RecordedFrame:
    line: int
    data: bytes
    parsed: ParsedFrame
    """Its metadata holds only the fields that were recorded."""


def is_of_parser(path: str | Path) -> bool:
    return str(path).lower().endswith(SUFFIX)


def read_frames(path: Path, manifest: Manifest) -> list[RecordedFrame]:
    if manifest.parser is None:
        raise DeparserError(f"{path}: is a recording of the parser, which needs --with-parser")
    return read_lines(path, "frame", partial(_frame, manifest))


def _frame(manifest: Manifest, number: int, entry: Any) -> RecordedFrame:
    values = field_values(entry["headers"] | entry.get("metadata", {}))
    headers = {h.name: h.pack(values[h.name]) for h in manifest.headers if h.name in values}
    payload = bytes.fromhex(entry["payload"]) or None
    packet = Packet(headers, payload, metadata=manifest.metadata.values_in(values))
    return RecordedFrame(number, bytes.fromhex(entry["input"]), ParsedFrame(packet, entry["error"]))
