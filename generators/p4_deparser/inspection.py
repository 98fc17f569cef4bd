"""What a deparser would be, without generating it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from p4_deparser import api, bmv2
from p4_deparser.errors import DeparserError
from p4_deparser.options import PATHS, Options
from p4_deparser.planner.design import Design
from p4_deparser.planner.parser.cost import parser_cost
from p4_deparser.planner.parser.model import ParserPlan
from p4_deparser.system.progress import Progress
from p4_deparser.writers import manifest

FORMAT = 1


def inspect(
    program: api.StrPath,
    *,
    width: int = Options.width,
    paths: str = Options.paths,
    deparser: str | None = None,
    name: str = Options.name,
    max_latency: int | None = None,
    const_entries: bool = False,
    checksums: bool = False,
    buffer: int | None = None,
    min_length: int | None = None,
    with_parser: bool = False,
    parser_depth: int | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Returns what `p4-deparser inspect --json` prints: the layout, and a plan for each mode.

    Bad input raises DeparserError. A mode other than `paths` that cannot be built has an `error`
    in place of its plan.
    """
    options = Options(
        width=width,
        paths=paths,
        deparser=deparser,
        name=name,
        max_latency=max_latency,
        const_entries=const_entries,
        checksums=checksums,
        buffer=buffer,
        min_length=min_length,
        with_parser=with_parser,
        parser_depth=parser_depth,
    )
    parsed = bmv2.read_program(Path(program))
    modes: dict[str, dict[str, Any]] = {}

    def plan(mode: str) -> Design:
        warnings: list[str] = []
        alone = replace(options, paths=mode, with_parser=False, parser_depth=None)
        mode_options = options if mode == paths else alone
        design = api.design_for(parsed, mode_options, progress=progress, warn=warnings.append)
        modes[mode] = {**_describe_plan(design), "warnings": warnings}
        return design

    chosen = plan(paths)
    for other in (mode for mode in PATHS if mode != paths):
        try:
            plan(other)
        except DeparserError as error:
            modes[other] = {"error": str(error)}
    return {
        "format": FORMAT,
        "entity": name,
        "deparser": chosen.deparser.name,
        "width": width,
        "paths": paths,
        "const_entries": const_entries,
        **manifest.describe_options(chosen),
        "latency": chosen.deparser.latency,
        "phv_size": chosen.layout.size,
        "headers": manifest.describe_headers(chosen),
        "metadata": manifest.describe_metadata(chosen),
        "updates": manifest.describe_updates(chosen),
        "emit_order": list(chosen.layout.emit_order),
        "modes": {mode: modes[mode] for mode in PATHS},
        **(_describe_parser(chosen, chosen.parser) if chosen.parser else {}),
    }


def _describe_parser(design: Design, plan: ParserPlan) -> dict[str, Any]:
    cost = parser_cost(plan)
    size = {
        "unrolled_states": plan.steps,
        "estimated_luts": round(cost.luts),
        "estimated_flip_flops": cost.flip_flops,
    }
    return {"parser": manifest.describe_parser(design, plan) | size}


def _describe_plan(design: Design) -> dict[str, Any]:
    plan, cost = design.deparser.cascade, design.deparser.cost
    return {
        "header_set_count": design.deparser.allowed.sets.count,
        "estimated_luts": round(cost.luts),
        "estimated_flip_flops": cost.flip_flops,
        "latency": design.deparser.latency,
        "stages": [
            {**described, "estimated_luts": stage.luts}
            for described, stage in zip(manifest.describe_stages(design), plan.stages, strict=True)
        ],
    }
