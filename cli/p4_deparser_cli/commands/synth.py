"""`p4-deparser synth`."""

import argparse
from dataclasses import asdict
from pathlib import Path

from p4_deparser import api
from p4_deparser.system import versions
from p4_deparser.system.progress import print_warning, terminal_progress
from p4_deparser_cli import choices
from p4_deparser_cli.commands import Subparsers
from p4_deparser_cli.signals import exit_when_ended
from p4_deparser_flows import user_core
from p4_deparser_flows.synthesis.targets import TOOLS


def add_parser(subparsers: Subparsers) -> None:
    summary = "generate the deparser, and synthesise it through FuseSoC"
    parser = subparsers.add_parser("synth", help=summary, description=summary)
    choices.add_choices(parser)
    choices.add_generics(parser)
    parts = ", ".join(f"{tool.default.part} for {name}" for name, tool in TOOLS.items())
    clocks = ", ".join(f"{tool.default.clock_mhz} for {name}" for name, tool in TOOLS.items())
    group = parser.add_argument_group("synthesis")
    group.add_argument(
        "--tool",
        choices=TOOLS,
        default="vivado",
        help="yosys is the open flow: GHDL, Yosys and nextpnr (default: %(default)s)",
    )
    group.add_argument("--part", help=f"the FPGA (default: {parts})")
    group.add_argument(
        "--clock-mhz", type=float, metavar="MHZ", help=f"the clock to aim at (default: {clocks})"
    )
    group.add_argument(
        "--setup", action="store_true", help="write the sources and scripts, and run no tool"
    )
    group.add_argument(
        "--build-dir",
        type=Path,
        default=Path("build", "p4-deparser"),
        metavar="DIR",
        help="where to work, and leave the reports (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    versions.require("p4-deparser synth", "edalize", "fusesoc")
    tool = TOOLS[args.tool]
    target = tool.target(args.part, args.clock_mhz)
    options, generics = choices.options_from(args), choices.generics_from(args)
    with terminal_progress() as progress:
        design = api.compile_design(args.program, options, progress=progress, warn=print_warning)
    if not args.setup:
        tool.check_ready(target)
    # Each entity is a design of its own, since the user's logic stands between them.
    for parser_alone in (False, True) if design.parser else (False,):
        core = user_core.write(
            design,
            tool.core_target,
            args.build_dir / "parser" if parser_alone else args.build_dir,
            generics=generics,
            flow_options=asdict(target),
            parser_alone=parser_alone,
        )
        with exit_when_ended():
            if core.run(setup_only=args.setup) != 0:
                return 1
        whose = " for the parser" if parser_alone else ""
        if args.setup:
            print(f"Run make in {core.work_root}{whose}, or in a copy of it")
        else:
            print(f"The reports{whose} are in {core.work_root / 'reports'}")
    return 0
