"""Works out what a planned parser gives for a frame, with no simulator.

It follows the plan's three pipelines, and stands in for the hand-written shell. Whatever the shell
leaves unspecified, such as the bytes after a frame's end, is random.
"""

import random
from collections.abc import Mapping

from p4_deparser.planner.parser.model import ParserPlan, Record
from p4_deparser_tb.reference.metadata import LENGTH
from p4_deparser_tb.reference.packets import Packet
from p4_deparser_tb.reference.parser.frames import InputFrame, ParsedFrame
from p4_deparser_tb.reference.parser.model import FrameModel
from verification.netlists import number_of, run


def parse(
    plan: ParserPlan, model: FrameModel, frame: InputFrame, rng: random.Random
) -> ParsedFrame:
    manifest, lanes, data = model.manifest, plan.lanes, frame.data
    built = plan.hardware

    def window(start: int, size: int) -> int:
        return int.from_bytes((data[start:] + rng.randbytes(size))[:size], "little")

    seen = lanes * built.decide_beats
    inputs = {
        "head": window(0, seen),
        "length": min(len(data), seen),
        "marked": frame.error and len(data) + frame.empty_last_beat <= seen,
        "metadata": manifest.metadata.pack(frame.metadata),
    }
    decided = run(built.decide, inputs)
    verdict = _stored(built.verdict, decided)
    fetched = run(built.fetch, verdict | {"head": window(0, lanes * built.fetch_beats)})
    stored = _stored(built.flags, fetched) | _stored(built.fields, fetched)
    phv = dict.fromkeys(built.phv, 0)
    for port, paths in built.phv.items():
        for path in reversed(paths):
            phv[port] = phv[port] << len(built.fetch.outputs[path]) | stored[path]

    headers = {}
    for header in manifest.headers:
        if phv["header_valid"] >> header.valid_bit & 1:
            length = header.size
            if header.length_slice is not None:
                length = phv["header_length"] >> 16 * header.length_slice & 0xFFFF
            bits = phv["tdata"] >> 8 * header.offset & (1 << 8 * length) - 1
            headers[header.name] = bits.to_bytes(length, "little")
    metadata = manifest.metadata.unpack(phv["metadata"])
    for field in (field for field in manifest.metadata.fields if field.variable):
        unused = field.width - 8 * (metadata[f"{field.header}.{LENGTH}"] - field.fixed_bytes)
        metadata[field.name] &= -1 << unused
    offset, payload = decided["offset"], b""
    for start in range(offset - offset % lanes, len(data), lanes):
        beat = run(built.align, verdict | {"beats": window(start, 2 * lanes)})["payload"]
        payload += beat.to_bytes(lanes, "little")
    payload = payload[: len(data) - offset]
    has_payload = phv["has_payload"]
    assert has_payload == bool(payload or frame.error), "has_payload is unlike the payload stream"
    packet = Packet(
        headers,
        payload if has_payload else None,
        user=frame.user,
        error=frame.error,
        empty_last_beat=frame.error and not payload,
        metadata=metadata,
    )
    return ParsedFrame(packet, model.error_name(phv["parser_error"]))


def _stored(record: Record, outputs: Mapping[str, int]) -> dict[str, int]:
    """The record's elements, once they have been through a queue."""
    paths = [f"{record.name}.{name}" for name in record.elements]
    vector = {0: number_of(record.packed, dict(enumerate(outputs[path] for path in paths)))}
    words = zip(paths, record.elements.values(), strict=True)
    return {path: number_of(word, vector) for path, word in words}
