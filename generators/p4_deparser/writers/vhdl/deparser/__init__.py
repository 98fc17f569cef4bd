"""The top entity, which chains the stages between the ports."""

from bisect import bisect_right
from itertools import pairwise

from p4_deparser.model.names import distinct_names, keep_entity_name_free
from p4_deparser.planner.checksums import Checksums
from p4_deparser.planner.deparser.model import Cascade
from p4_deparser.planner.design import Design
from p4_deparser.writers.vhdl.checksums import checksum_ports, render_checksums
from p4_deparser.writers.vhdl.deparser.commentary import Commentary
from p4_deparser.writers.vhdl.deparser.expressions import Expressions, byte_slice
from p4_deparser.writers.vhdl.deparser.stage import describe, links, render_stage
from p4_deparser.writers.vhdl.render import comment_text, render


def render_core(design: Design) -> dict[str, str]:
    """The text of each generated file of the core, in compile order."""
    plan = design.deparser.cascade
    expressions = Expressions(distinct_names([header.name for header in plan.layout.headers]))
    between = links(plan)
    files, stages = {}, []
    checksums = design.deparser.checksums
    if checksums and not checksums.pipeline.outputs:
        checksums = None
    if checksums:
        entity = f"{design.name}_checksums"
        files[f"{entity}.vhd"] = render_checksums(entity, checksums)
    for number, (stage, sides) in enumerate(zip(plan.stages, pairwise(between), strict=True), 1):
        entity = f"{design.name}_stage_{number}"
        files[f"{entity}.vhd"] = render_stage(
            entity, plan, number, sides, expressions, shows_loads=bool(checksums)
        )
        stages.append(
            {
                "number": number,
                "entity": entity,
                "description": describe(plan, stage),
                "longest": stage.longest,
                "on_port": [_run(plan, run) for run in stage.on_port],
                "replaced": _replaced(design, checksums, number) if checksums else [],
                "inward": sides[0],
                "outward": sides[1],
            }
        )
    top = render(
        "deparser/top.vhd.j2",
        name=design.name,
        deparser=comment_text(design.deparser.name),
        paths=design.deparser.paths,
        lanes=plan.lanes,
        stranded=plan.stranded,
        latency=design.deparser.latency,
        extras=_extras(design, checksums),
        links=between,
        stages=stages,
    )
    return files | {f"{design.name}.vhd": keep_entity_name_free(design.name, top)}


def _replaced(design: Design, checksums: Checksums, stage: int) -> list[tuple[str, str]]:
    """The slices of the PHV that get new bytes before this stage, each with their signal."""
    return [
        (byte_slice(design.layout.offsets[new.header] + new.first, len(new.bits) // 8), new.name)
        for new in checksums.replacements
        if checksums.pipeline.due[new.name] == stage
    ]


def _extras(design: Design, checksums: Checksums | None) -> dict[str, object]:
    deparser = design.deparser
    lanes = range(deparser.cascade.lanes)
    return {
        "buffer": deparser.buffer,
        "min_length": deparser.min_length,
        "metadata_width": design.metadata.width if deparser.checksums else 0,
        "checksums": checksums
        and {
            "entity": f"{design.name}_checksums",
            "ports": checksum_ports(checksums),
            "cycles": checksums.pipeline.latency,
        },
        "sums": bool(checksums and checksums.sums_payload),
        "position_bits": checksums and checksums.position_bits,
        "patches": [
            "".join(str(int(lane in patch.lanes)) for lane in lanes)
            for patch in (checksums.patches if checksums else ())
        ],
    }


def _run(plan: Cascade, run: range) -> tuple[str, str]:
    """A slice of the PHV, and the headers at its ends."""
    offsets = plan.layout.offsets
    first, last = (
        f"{Commentary(plan).name(header)} byte {byte - offsets[header]}"
        for byte in (run[0], run[-1])
        for header in [bisect_right(offsets, byte) - 1]
    )
    return byte_slice(run.start, len(run)), f"{first} to {last}"
