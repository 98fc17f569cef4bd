"""The top entity, which chains the stages between the ports."""

from bisect import bisect_right
from itertools import pairwise

from p4_deparser.model.names import distinct_names, keep_entity_name_free
from p4_deparser.planner.deparser.model import Plan
from p4_deparser.planner.design import Design
from p4_deparser.writers.vhdl.checksums import Output, inputs_of, outputs_of, render_checksums
from p4_deparser.writers.vhdl.deparser.commentary import Commentary
from p4_deparser.writers.vhdl.deparser.expressions import Expressions, byte_slice
from p4_deparser.writers.vhdl.deparser.stage import describe, links, render_stage
from p4_deparser.writers.vhdl.render import comment_text, render


def render_core(design: Design) -> dict[str, str]:
    """The text of each generated file of the core, in compile order."""
    plan = design.plan
    expressions = Expressions(distinct_names([header.name for header in plan.layout.headers]))
    between = links(plan)
    files, stages = {}, []
    checksums, outputs = design.extras.checksums, []
    if checksums and (outputs := outputs_of(design, checksums)):
        entity = f"{design.name}_checksums"
        files[f"{entity}.vhd"] = render_checksums(entity, design, checksums)
    for number, (stage, sides) in enumerate(zip(plan.stages, pairwise(between), strict=True), 1):
        entity = f"{design.name}_stage_{number}"
        files[f"{entity}.vhd"] = render_stage(
            entity, plan, number, sides, expressions, shows_loads=bool(outputs)
        )
        stages.append(
            {
                "number": number,
                "entity": entity,
                "description": describe(plan, stage),
                "longest": stage.longest,
                "on_port": [_run(plan, run) for run in stage.on_port],
                "replaced": [one for one in outputs if one.phv_slice and one.cycle == number],
                "inward": sides[0],
                "outward": sides[1],
            }
        )
    top = render(
        "deparser/top.vhd.j2",
        name=design.name,
        deparser=comment_text(design.deparser),
        paths=design.paths,
        lanes=plan.lanes,
        stranded=plan.stranded,
        latency=design.latency,
        extras=_extras(design, outputs),
        links=between,
        stages=stages,
    )
    return files | {f"{design.name}.vhd": keep_entity_name_free(design.name, top)}


def _extras(design: Design, outputs: list[Output]) -> dict[str, object]:
    checksums, lanes = design.extras.checksums, range(design.plan.lanes)
    return {
        "buffer": design.extras.buffer,
        "min_length": design.extras.min_length,
        "metadata_width": design.metadata.width if checksums else 0,
        "checksums": checksums
        and outputs
        and {
            "entity": f"{design.name}_checksums",
            "inputs": inputs_of(design, checksums),
            "outputs": outputs,
        },
        "sums": bool(checksums and checksums.payload_start),
        "position_bits": checksums and checksums.patches and len(checksums.patches[0].position),
        "patches": [
            "".join(str(int(lane in patch.lanes)) for lane in lanes)
            for patch in (checksums.patches if checksums else ())
        ],
    }


def _run(plan: Plan, run: range) -> tuple[str, str]:
    """A slice of the PHV, and the headers at its ends."""
    offsets = plan.layout.offsets
    first, last = (
        f"{Commentary(plan).name(header)} byte {byte - offsets[header]}"
        for byte in (run[0], run[-1])
        for header in [bisect_right(offsets, byte) - 1]
    )
    return byte_slice(run.start, len(run)), f"{first} to {last}"
