"""From the arguments to the summary and the reports."""

import tempfile
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

from p4_deparser import api, bmv2
from p4_deparser.errors import DeparserError
from p4_deparser.system.progress import print_warning, terminal_progress
from p4_deparser_cli import choices
from p4_deparser_cli.signals import exit_when_ended
from p4_deparser_cli.simulation.arguments import (
    check_arguments,
    repeat_command,
    simulator_of,
    tests_verilog,
)
from p4_deparser_cli.simulation.saving import save
from p4_deparser_cli.simulation.traffic import pass_traffic, read_frames
from p4_deparser_cli.simulation.watching import simulate
from p4_deparser_flows import user_core
from p4_deparser_tb.launch.simulation import JUNIT_FILE, RESULT_FILE
from p4_deparser_tb.reference.deparser.recordings import check_recording
from p4_deparser_tb.reference.manifest import Manifest
from p4_deparser_tb.reference.parser.interpreter import ParserModel
from p4_deparser_tb.traffic import channel
from p4_deparser_tb.traffic.ingress import Hook, Ingress

_TRAFFIC_TESTS = "p4_deparser_tb.suites.traffic"


def run_command(args: Namespace) -> int:
    try:
        return _run(args)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise DeparserError(f"{error.filename or 'cannot simulate'}: {error.strerror}") from error


def _run(args: Namespace) -> int:
    options, generics = choices.options_from(args), choices.generics_from(args)
    check_arguments(args)
    program = bmv2.read_program(args.program)
    own_traffic = bool(args.pcap or args.tap)
    parser = ParserModel(program, program.deparser(options.deparser)) if own_traffic else None
    hook = Hook(args.hook) if args.hook else None
    frames = read_frames(args.pcap) if args.pcap else []
    with terminal_progress() as progress:
        design = api.design_for(program, options, progress=progress, warn=print_warning)

    with ExitStack() as cleanup:
        cleanup.enter_context(exit_when_ended())
        directory = args.build_dir or Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        core = user_core.write(
            design,
            "sim",
            directory,
            generics=generics,
            flow_options=_flow_options(args),
            verilog=tests_verilog(args),
        )
        manifest = Manifest.load(core.generated.manifest)
        if args.replay:
            check_recording(args.replay, manifest)
        for name in (RESULT_FILE, JUNIT_FILE, channel.PACKETS_FILE, channel.FRAMES_FILE):
            (core.work_root / name).unlink(missing_ok=True)
        rows: list[tuple[str, str]] = []
        if parser is None:
            result = simulate(core, args)
        else:
            result, rows = pass_traffic(core, args, Ingress(manifest, parser, hook), frames)
        print(result.summary(rows))
        if not (result.ok or args.tap):
            print(f"\nTo repeat it: {repeat_command(args, result.seed)}")
        _save_reports(core.work_root, args)
    return 0 if result.ok else 1


def _flow_options(args: Namespace) -> dict[str, object]:
    options = {
        "tool": args.tool,
        "seed": args.seed,
        "packets": args.packets,
        "tests": args.tests,
        "waves": bool(args.waves),
        "replay": args.replay and str(args.replay.absolute()),
        "cocotb_module": _TRAFFIC_TESTS if args.pcap or args.tap else None,
    }
    return {name: value for name, value in options.items() if value is not None}


def _save_reports(work_root: Path, args: Namespace) -> None:
    waves = args.waves and simulator_of(args).waves_file()
    for name, destination in ((JUNIT_FILE, args.junit), (waves, args.waves)):
        if destination and (work_root / name).exists():
            with (work_root / name).open("rb") as file:
                save(file, destination)
