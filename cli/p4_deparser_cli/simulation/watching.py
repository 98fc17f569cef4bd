"""Runs the simulation through FuseSoC, and shows its progress."""

import sys
from argparse import Namespace

from p4_deparser.system.progress import terminal_progress
from p4_deparser_flows import user_core
from p4_deparser_flows.user_core import UserCore
from p4_deparser_tb.launch import process
from p4_deparser_tb.launch.log import Log
from p4_deparser_tb.launch.results import Result
from p4_deparser_tb.launch.simulation import RESULT_FILE


def simulate(core: UserCore, args: Namespace, packets: int | None = None) -> Result:
    with terminal_progress() as progress:
        echo = sys.stdout if args.verbose else None
        shown = None if echo or args.tap else progress
        log = Log(echo=echo, progress=shown, packets=packets)
        # With --tap, Ctrl-C must reach only us, so that the simulation ends with its results.
        fate = process.watch(
            core.command,
            core.work_root,
            user_core.environment(),
            None,
            log.add,
            own_session=bool(args.tap),
        )
    if (core.work_root / RESULT_FILE).exists():
        return Result.load(core.work_root / RESULT_FILE)
    problem = f"FuseSoC {fate or 'ended'} before the simulation did:\n{log.end()}"
    return Result(seed=args.seed or 0, problem=problem)
