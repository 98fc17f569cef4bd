"""The manifest: what scripts and test benches need to know about a generated deparser."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from itertools import accumulate
from typing import Any

from p4_deparser.planner.design import Design
from p4_deparser.planner.parser.limits import TUNNEL_PASSES
from p4_deparser.planner.parser.model import ParserPlan
from p4_deparser.system.versions import VERSION
from p4_deparser.writers.updates import describe_update

FORMAT = 1
SUFFIX = ".manifest.json"
_LINE_LENGTH = 110


def describe(design: Design, vhdl_files: Sequence[str]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "entity": design.name,
        "generator_version": VERSION,
        "program_sha256": design.program_digest,
        "deparser": design.deparser.name,
        "width": design.deparser.cascade.width,
        "paths": design.deparser.paths,
        "const_entries": design.deparser.const_entries,
        "latency": design.deparser.latency,
        **describe_options(design),
        "files": list(vhdl_files),
        "headers": describe_headers(design),
        "metadata": describe_metadata(design),
        "updates": describe_updates(design),
        "emit_order": list(design.layout.emit_order),
        "stages": describe_stages(design),
        "header_sets": [
            [list(node) for node in level] for level in design.deparser.allowed.sets.levels
        ],
        "with_parser": design.parser is not None,
        **(
            {"parser": describe_parser(design, design.parser) | {"program": design.parser.excerpt}}
            if design.parser
            else {}
        ),
    }


def describe_parser(design: Design, plan: ParserPlan) -> dict[str, Any]:
    return {
        "entity": design.parser_entity,
        "name": plan.parser.name,
        "latency": plan.latency,
        "depth": plan.depth,
        "errors": dict(plan.errors),
        "transitions": {state: list(taken) for state, taken in plan.transitions.items()},
        "tunnels": [{"states": list(states), "passes": TUNNEL_PASSES} for states in plan.tunnels],
    }


def describe_options(design: Design) -> dict[str, Any]:
    plan = design.deparser
    return {
        "checksums": plan.checksums is not None,
        "buffer": plan.buffer and plan.buffer.longest,
        "min_length": plan.min_length,
        "parser_depth": design.parser.timeout_depth if design.parser else None,
    }


def describe_updates(design: Design) -> list[dict[str, Any]]:
    checksums = design.deparser.checksums
    return [describe_update(u, checksums.storage) for u in checksums.updates] if checksums else []


def describe_stages(design: Design) -> list[dict[str, Any]]:
    return [
        {"headers": list(stage.headers), "shifts": list(stage.shifts)}
        for stage in design.deparser.cascade.stages
    ]


def describe_headers(design: Design) -> list[dict[str, Any]]:
    layout = design.layout
    described = []
    for bit, header in enumerate(layout.headers):
        entry: dict[str, Any] = {
            "name": header.name,
            "valid_bit": bit,
            "offset": layout.offsets[bit],
            "size": header.size,
        }
        if header.variable:
            entry["lengths"] = asdict(design.deparser.allowed.lengths[bit])
            entry["length_slice"] = layout.variable_headers.index(bit)
        offsets = accumulate((field.width for field in header.fields), initial=0)
        entry["fields"] = [
            {"name": field.name, "offset": offset, **asdict(field)}
            for field, offset in zip(header.fields, offsets, strict=False)
        ]
        described.append(entry)
    return described


def describe_metadata(design: Design) -> list[dict[str, Any]]:
    return [
        {
            "header": slot.header,
            "field": slot.field.name,
            "offset": slot.offset,
            "width": slot.field.width,
            **{flag: True for flag in ("signed", "variable") if getattr(slot.field, flag)},
            **({"fixed_bytes": slot.fixed_bytes} if slot.field.variable else {}),
        }
        for slot in design.metadata.slots
    ]


def to_json(document: dict[str, Any]) -> str:
    """Indented JSON in which a field or a row of numbers takes one line, so that diffs read."""
    return _indented(document, "") + "\n"


def _indented(value: object, indent: str) -> str:
    text = json.dumps(value)
    if len(indent) + len(text) <= _LINE_LENGTH:
        return text
    inner = indent + "  "
    if isinstance(value, dict):
        lines = [f"{inner}{json.dumps(k)}: {_indented(v, inner)}" for k, v in value.items()]
    elif isinstance(value, list) and ('"' in text or text.startswith("[[[")):
        lines = [inner + _indented(item, inner) for item in value]
    else:
        return text
    return text[0] + "\n" + ",\n".join(lines) + "\n" + indent + text[-1]
