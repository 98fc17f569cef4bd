"""Works out what a planned parser gives for a frame, with no simulator.

It follows the plan's three pipelines, and stands in for the hand-written shell. Whatever the shell
leaves unspecified, such as the bytes after a frame's end, is random.
"""

import random
from collections.abc import Mapping

from p4_deparser.planner.parser.model import Node, ParserPlan, Pipeline, Word
from p4_deparser_tb.reference.metadata import LENGTH
from p4_deparser_tb.reference.packets import Packet
from p4_deparser_tb.reference.parser.frames import InputFrame, ParsedFrame
from p4_deparser_tb.reference.parser.model import FrameModel


def parse(
    plan: ParserPlan, model: FrameModel, frame: InputFrame, rng: random.Random
) -> ParsedFrame:
    manifest, lanes, data = model.manifest, plan.lanes, frame.data

    def window(start: int, size: int) -> int:
        return int.from_bytes((data[start:] + rng.randbytes(size))[:size], "little")

    seen = lanes * plan.decide_beats
    inputs = {
        "head": window(0, seen),
        "length": min(len(data), seen),
        "marked": frame.error and len(data) + frame.empty_last_beat <= seen,
        "metadata": manifest.metadata.pack(frame.metadata),
    }
    decided = run(plan.decide, inputs)
    verdict = {"verdict": decided["verdict"]}
    fetched = run(plan.fetch, verdict | {"head": window(0, lanes * plan.fetch_beats)})
    stored = {0: fetched["flags"], 1: fetched["fields"]}

    headers = {}
    for header, word in zip(manifest.headers, plan.phv.headers, strict=True):
        if _value(plan.phv.header_valid, stored) >> header.valid_bit & 1:
            length = header.size
            if header.length_slice is not None:
                length = _value(plan.phv.header_length, stored) >> 16 * header.length_slice & 0xFFFF
            headers[header.name] = _value(word, stored).to_bytes(header.size, "little")[:length]
    metadata = manifest.metadata.unpack(_value(plan.phv.metadata, stored))
    for field in (field for field in manifest.metadata.fields if field.variable):
        unused = field.width - 8 * (metadata[f"{field.header}.{LENGTH}"] - field.fixed_bytes)
        metadata[field.name] &= -1 << unused
    offset, payload = decided["offset"], b""
    for start in range(offset - offset % lanes, len(data), lanes):
        beat = run(plan.align, verdict | {"beats": window(start, 2 * lanes)})["payload"]
        payload += beat.to_bytes(lanes, "little")
    payload = payload[: len(data) - offset]
    has_payload = _value(plan.phv.has_payload, stored)
    assert has_payload == bool(payload or frame.error), "has_payload is unlike the payload stream"
    packet = Packet(
        headers,
        payload if has_payload else None,
        user=frame.user,
        error=frame.error,
        empty_last_beat=frame.error and not payload,
        metadata=metadata,
    )
    return ParsedFrame(packet, model.error_name(_value(plan.phv.parser_error, stored)))


def run(pipeline: Pipeline, inputs: Mapping[str, int]) -> dict[str, int]:
    values: dict[int, int] = {}
    for number, node in pipeline.nodes.items():
        operands = [_value(word, values) for word in node.operands]
        values[number] = inputs[node.label] if node.kind == "input" else _compute(node, operands)
    return {name: _value(word, values) for name, word in pipeline.outputs.items()}


def _compute(node: Node, operands: list[int]) -> int:
    a, b = operands[0], operands[-1]
    match node.kind:
        case "all":
            return a == (1 << len(node.operands[0])) - 1
        case "any":
            return a != 0
        case "equals":
            return a == node.numbers[0]
        case "at_least":
            return a >= node.numbers[0]
        case "table":
            return node.numbers[a]
        case "mux":
            return operands[1 + a]
        case "sum":
            return sum(operands)
    return {"and": a & b, "or": a | b, "xor": a ^ b}[node.kind]


def _value(word: Word, values: Mapping[int, int]) -> int:
    value = 0
    for index, (node, place, inverted) in enumerate(word):
        value |= ((values[node] >> place & 1 if node >= 0 else 0) ^ inverted) << index
    return value
