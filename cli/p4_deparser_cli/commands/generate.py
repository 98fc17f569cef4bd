"""`p4-deparser generate`."""

import argparse
from dataclasses import asdict

from p4_deparser.api import generate
from p4_deparser.system.progress import print_warning, terminal_progress
from p4_deparser_cli import choices
from p4_deparser_cli.commands import Subparsers


def add_parser(subparsers: Subparsers) -> None:
    summary = "write the deparser's VHDL, its field package and a manifest"
    parser = subparsers.add_parser("generate", help=summary, description=summary)
    choices.add_choices(parser)
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="where to write")
    parser.add_argument(
        "--verilog",
        action="store_true",
        help="also write one Verilog module and a SystemVerilog package (needs GHDL)",
    )
    choices.add_generics(parser, "generics to fix in the Verilog module")


def run(args: argparse.Namespace) -> int:
    with terminal_progress() as progress:
        generated = generate(
            args.program,
            args.output,
            verilog=args.verilog,
            progress=progress,
            **asdict(choices.options_from(args)),
            **asdict(choices.generics_from(args)),
        )
    for warning in generated.warnings:
        print_warning(warning)
    entities = f"{args.name} and {args.name}_parser" if args.with_parser else args.name
    print(
        f"Generated {entities}: {args.width} bits, {args.paths} paths, "
        f"latency {generated.latency}. Its files are listed in {generated.manifest}"
    )
    return 0
