"""`p4-deparser inspect`."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from p4_deparser import api
from p4_deparser.errors import DeparserError
from p4_deparser.inspection import inspect
from p4_deparser.planner.design import Design
from p4_deparser.system.progress import print_warning, terminal_progress
from p4_deparser.writers import dot, graphs, manifest
from p4_deparser.writers.parse_graph import parse_graph
from p4_deparser_cli import choices
from p4_deparser_cli.commands import Subparsers

_WRITERS = {".dot": dot.to_dot, ".gv": dot.to_dot, ".svg": dot.to_svg}
_LISTED_HEADERS = 6


def add_parser(subparsers: Subparsers) -> None:
    summary = "show the PHV layout, header sets, stages and estimated area, or draw them"
    parser = subparsers.add_parser("inspect", help=summary, description=summary)
    choices.add_choices(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print JSON in place of tables")
    form.add_argument(
        "--draw",
        choices=("dag", "cascade", "lane", "parser"),
        help="draw the deparser DAG, the cascade of stages, one byte lane's sub-DAG, "
        "or the parse graph",
    )
    drawing = parser.add_argument_group("with --draw")
    drawing.add_argument(
        "--stage", type=int, metavar="N", help="the lane's stage (default: 1, next to the payload)"
    )
    drawing.add_argument("--lane", type=int, metavar="N", help="the byte lane (default: 0)")
    drawing.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="a .dot file, or an .svg file if Graphviz is installed (default: print DOT)",
    )


def run(args: argparse.Namespace) -> int:
    if args.draw != "lane" and (args.stage, args.lane) != (None, None):
        raise DeparserError("--stage and --lane go with --draw lane")
    if args.draw:
        _draw(args)
        return 0
    if args.output:
        raise DeparserError("--output goes with --draw")
    with terminal_progress() as progress:
        report = inspect(args.program, progress=progress, **asdict(choices.options_from(args)))
    if args.json:
        print(manifest.to_json(report), end="")
        return 0
    for warning in _warnings(report):
        print_warning(warning)
    for line in _lines(report):
        print(line)
    return 0


def _draw(args: argparse.Namespace) -> None:
    write = _WRITERS.get(args.output.suffix.lower()) if args.output else dot.to_dot
    if write is None:
        raise DeparserError(f"{args.output}: a drawing's name must end in {', '.join(_WRITERS)}")
    args.with_parser |= args.draw == "parser"
    options = choices.options_from(args)
    with terminal_progress() as progress:
        design = api.compile_design(args.program, options, progress=progress, warn=print_warning)
        if progress:
            progress("Drawing", 0, 1)
        text = write(_graph(design, args))
    if not args.output:
        print(text, end="")
        return
    try:
        args.output.parent.mkdir(parents=True, exist_ok=True)
        args.output.write_text(text, encoding="utf-8")
    except OSError as error:
        raise DeparserError(f"{args.output}: cannot write the drawing: {error.strerror}") from error


def _graph(design: Design, args: argparse.Namespace) -> graphs.Graph:
    if args.draw == "parser" and design.parser:
        return parse_graph(design.parser)
    if args.draw == "lane":
        return graphs.lane(design, 1 if args.stage is None else args.stage, args.lane or 0)
    return graphs.cascade(design) if args.draw == "cascade" else graphs.deparser_dag(design)


def _warnings(report: dict[str, Any]) -> list[str]:
    """Every mode's figures are shown, so its warnings are too. Those of other modes say whose."""
    modes = report["modes"]
    shown = {text: text for text in modes[report["paths"]]["warnings"]}
    for paths, mode in modes.items():
        for text in mode.get("warnings", ()):
            shown.setdefault(text, f"with --paths {paths}: {text}")
    return list(shown.values())


def _lines(report: dict[str, Any]) -> Iterator[str]:
    names = [_printable(header["name"]) for header in report["headers"]]
    yield f"Deparser {_printable(report['deparser'])}, {report['width']} bits wide"
    yield f"\nPHV of {report['phv_size']} bytes"
    yield from _table(
        ("Valid bit", "Header", "Offset", "Size"),
        [
            (header["valid_bit"], name, header["offset"], _size(header))
            for name, header in zip(names, report["headers"], strict=True)
        ],
    )
    if len(report["emit_order"]) > len(names):
        yield "  Emit order: " + ", ".join(names[bit] for bit in report["emit_order"])

    yield from _checksum_lines(report)

    planned = {paths: mode for paths, mode in report["modes"].items() if "error" not in mode}
    yield "\nModes (LUTs and flip-flops are estimates)"
    yield from _table(
        ("--paths", "Header sets", "LUTs", "Flip-flops", "Stages", "Latency"),
        [
            (
                paths,
                graphs.describe_count(mode["header_set_count"]),
                mode["estimated_luts"],
                mode["estimated_flip_flops"],
                len(mode["stages"]),
                mode["latency"],
            )
            for paths, mode in planned.items()
        ],
    )
    for paths, mode in report["modes"].items():
        if paths not in planned:
            yield f"  {paths}: {mode['error']}"

    yield f"\nStages with --paths {report['paths']}, from the payload outward"
    yield from _table(
        ("Stage", "Headers", "Shifts in bytes", "LUTs"),
        [
            (
                number,
                _listed([names[bit] for bit in stage["headers"]]),
                graphs.describe_shifts(tuple(stage["shifts"])),
                stage["estimated_luts"],
            )
            for number, stage in enumerate(planned[report["paths"]]["stages"], start=1)
        ],
    )
    if "parser" in report:
        yield from _parser_lines(report["parser"])


def _parser_lines(parser: dict[str, Any]) -> Iterator[str]:
    yield f"\nParser {parser['entity']} (LUTs and flip-flops are estimates)"
    columns = {
        "States": len(parser["transitions"]),
        "Unrolled": parser["unrolled_states"],
        "Bytes deep": parser["depth"],
        "LUTs": parser["estimated_luts"],
        "Flip-flops": parser["estimated_flip_flops"],
        "Latency": parser["latency"],
    }
    yield from _table(list(columns), [list(columns.values())])


def _checksum_lines(report: dict[str, Any]) -> Iterator[str]:
    def name(field: dict[str, Any]) -> str:
        return _printable(f"{field['header']}.{field['field']}")

    if fields := report["metadata"]:
        yield f"\nMetadata of {sum(field['width'] for field in fields)} bits"
        rows = [(name(field), field["offset"], field["width"]) for field in fields]
        yield from _table(("Field", "Offset", "Width"), rows)
    if updates := [update for update in report["updates"] if "target" in update]:
        yield "\nFields that --checksums writes, in order"
        for update in updates:
            how = update.get("algorithm", update["do"])
            how += " with the payload" * update.get("with_payload", False)
            yield f"  {name(update['target'])}: {how}"


def _size(header: dict[str, Any]) -> str:
    if "lengths" not in header:
        return str(header["size"])
    return "{size} (length {least} to {greatest}, step {step})".format(
        **header, **header["lengths"]
    )


def _listed(names: Sequence[str]) -> str:
    if len(names) > _LISTED_HEADERS:
        return f"{len(names)} from {names[0]} to {names[-1]}"
    return ", ".join(names) or "none"


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)


def _table(titles: Sequence[str], rows: Sequence[Sequence[object]]) -> Iterator[str]:
    cells = [[str(cell) for cell in row] for row in (titles, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells if rows else ():
        yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()
