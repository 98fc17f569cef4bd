"""Refuses bad arguments before any work is done, and repeats good ones."""

import os
import shlex
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from p4_deparser.errors import DeparserError
from p4_deparser.options import Generics, Options, refuse
from p4_deparser.system import versions
from p4_deparser_cli.simulation.saving import check_destinations
from p4_deparser_tb.launch import simulators
from p4_deparser_tb.launch.design import VERILOG, VHDL
from p4_deparser_tb.launch.simulators import Simulator
from p4_deparser_tb.traffic import captures, tap

_REPEATED = ("packets", "tests", "replay", "verilog", "tool", "pcap", "hook")
_WAVES_SUFFIXES = {".ghw", ".fst", ".vcd", ".wlf"}


def simulator_of(args: Namespace) -> Simulator:
    return simulators.choose(args.tool, verilog=args.verilog)


def tests_verilog(args: Namespace) -> bool:
    return args.verilog or VHDL not in simulator_of(args).languages


def check_arguments(args: Namespace) -> None:
    versions.require("p4-deparser sim", "cocotb", "cocotb-bus", "edalize", "fusesoc")
    if args.verilog and VERILOG not in simulator_of(args).languages:
        raise DeparserError(f"{args.tool} simulates only VHDL; leave out --verilog")
    if args.out and not args.pcap:
        raise DeparserError("--out needs --pcap")
    if args.out:
        captures.check_name(args.out)
    if args.hook and not (args.pcap or args.tap):
        raise DeparserError("--hook needs --pcap or --tap")
    for name in ("packets", "tests", "replay"):
        if getattr(args, name) is not None and (args.pcap or args.tap):
            raise DeparserError(f"--{name} is for the built-in tests, not for --pcap or --tap")
    if args.packets is not None and args.packets < 1:
        refuse("--packets", "1 or more", args.packets)
    if args.seed is not None and args.seed < 0:
        refuse("--seed", "0 or more", args.seed)
    if args.tests is not None:
        _check_test_names(args.tests)
    if args.waves:
        _check_waves_name(args)
    tap.check_names(args.tap or ())
    check_destinations(
        [path for path in (args.out, args.junit, args.waves) if path],
        [path for path in (args.program, args.pcap, args.hook, args.replay) if path],
    )
    simulator_of(args).check_ready()


def _check_waves_name(args: Namespace) -> None:
    """Viewers go by the suffix, and could not open the file under another format's."""
    suffix = Path(simulator_of(args).waves_file()).suffix
    if args.waves.suffix.lower() in _WAVES_SUFFIXES - {suffix}:
        raise DeparserError(f"{args.waves}: this simulator writes {suffix} files; name it so")


def _check_test_names(text: str) -> None:
    from p4_deparser_tb.suites.contract import test_names

    known = test_names()
    for name in text.replace(",", " ").split() or [text]:
        if not any(f"{test}/".startswith(f"{name}/") for test in known):
            choices = ", ".join(dict.fromkeys(test.partition("/")[0] for test in known))
            raise DeparserError(f"there is no test named {name!r}. The tests are: {choices}")


def repeat_command(args: Namespace, seed: int) -> str:
    defaults = asdict(Options()) | asdict(Generics()) | dict.fromkeys(_REPEATED)
    program = os.fspath(args.program)
    words = ["p4-deparser", "sim", f"./{program}" if program.startswith("-") else program]
    for name, default in defaults.items():
        flag, value = f"--{name.replace('_', '-')}", getattr(args, name)
        if value is True:
            words.append(flag)
        elif value is not False and value != default:
            words.append(f"{flag}={value}")
    return shlex.join([*words, f"--seed={seed}"])
