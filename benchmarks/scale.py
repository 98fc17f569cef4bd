"""Measures the CPU time and memory of `p4-deparser generate`, and of building its Verilog.

It prints the tables of docs/benchmarks.md, and exits with 1 if a figure is over its limit.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from tqdm import tqdm

from benchmarks import page
from p4_deparser.errors import DeparserError
from p4_deparser.system.tools import find_tool
from verification.builder import programs
from verification.paths import PROGRAMS, PUBLIC

MODES = ("all", "reachable", "parser")
WIDTHS = tuple(8 << step for step in range(9))
COUNTS = (250, 1000)
"""With fewer headers, the start-up time would flatter the growth."""
MOST_SECONDS = {"t3": 1, "large": 10, "onos-fabric": 10, "onos-int": 10}
MOST_MEGABYTES = 500
MOST_EXPONENT = 2
MOST_LINES = 20_000
MOST_BUILD_SECONDS = 90
EXPORTED = ("--width=512", "--paths=reachable", "--with-parser", "--checksums", "--verilog")
# As cocotb builds it, with every net visible. That is slower than Verilator's default.
BUILD = ("--cc", "--build", "--vpi", "--public-flat-rw", "-MAKEFLAGS", "OBJCACHE=")
SHAPES = {
    "Optional headers": programs.optional_headers,
    "Two stacks": programs.two_stacks,
    "Tunnels": programs.tunnels,
}


@dataclass(frozen=True)
class Cost:
    seconds: float
    """CPU time, of the command and all that it starts."""
    megabytes: float


def measure(command: Sequence[str | Path]) -> Cost:
    with tempfile.TemporaryFile("w+") as log:
        child = subprocess.Popen(command, stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        messages = log.read()
    # An analysis that gives up is quick for the wrong reason.
    if child.returncode or "widens" in messages:
        sys.exit(f"{' '.join(map(str, command))}:\n{messages}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)


def _generate(program: Path, output: str, *options: str) -> Cost:
    return measure(
        [sys.executable, "-m", "p4_deparser", "generate", program, "-o", output, *options]
    )


def _vhdl_cost(program: Path, mode: str, width: int) -> Cost:
    with tempfile.TemporaryDirectory() as scratch:
        return _generate(program, scratch, f"--paths={mode}", f"--width={width}")


def _find(name: str, public: Path) -> Path | None:
    return next(filter(Path.exists, (PROGRAMS / f"{name}.json", public / f"{name}.json")), None)


def _shown(items: Iterable[int], label: str) -> Iterable[int]:
    return tqdm(items, desc=label, disable=None, leave=False)


def program_rows(widths: Sequence[int], public: Path, misses: list[str]) -> Iterator[list[str]]:
    for name, limit in MOST_SECONDS.items():
        path = _find(name, public)
        if path is None:
            print(f"Skipped {name}: give its directory with --public-programs.", file=sys.stderr)
            continue
        costs = [
            [_vhdl_cost(path, mode, width) for width in _shown(widths, f"{path.stem} {mode}")]
            for mode in MODES
        ]
        seconds = [max(cost.seconds for cost in mode) for mode in costs]
        megabytes = max(cost.megabytes for mode in costs for cost in mode)
        if max(seconds) >= limit or megabytes >= MOST_MEGABYTES:
            misses.append(f"{path.stem} is over {limit} s or {MOST_MEGABYTES} MB")
        yield [f"`{path.stem}`", *(f"{one:.2f}" for one in seconds), f"{megabytes:.0f}"]


def growth_rows(counts: Sequence[int], misses: list[str]) -> Iterator[list[str]]:
    for (shape, make), mode in product(SHAPES.items(), MODES):
        with tempfile.TemporaryDirectory() as scratch:
            costs = [
                _vhdl_cost(programs.write(Path(scratch, "p.json"), make(count)), mode, 512)
                for count in _shown(counts, f"{shape} {mode}")
            ]
        exponent = math.log(costs[-1].seconds / costs[0].seconds, counts[-1] / counts[0])
        if exponent > MOST_EXPONENT:
            misses.append(f"{shape} with {mode} grows with exponent {exponent:.1f}")
        times = (f"{cost.seconds:.1f}" for cost in costs)
        yield [shape, f"`{mode}`", *times, f"{exponent:.1f}", f"{costs[-1].megabytes:.0f}"]


def export_row(verilator: str, misses: list[str]) -> list[object]:
    with tempfile.TemporaryDirectory() as scratch:
        export = _generate(PROGRAMS / "router.json", scratch, *EXPORTED)
        lines = sum(file.read_bytes().count(b"\n") for file in Path(scratch).glob("*.v"))
        build = measure([verilator, *BUILD, "-Mdir", scratch, Path(scratch, "deparser.v")])
    if lines > MOST_LINES:
        misses.append(f"the export has over {MOST_LINES:,} lines")
    if build.seconds > MOST_BUILD_SECONDS:
        misses.append(f"Verilator takes over {MOST_BUILD_SECONDS} s to build the export")
    return ["`router`", lines, f"{export.seconds:.1f}", f"{build.seconds:.0f}"]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    args = parser.parse_args(arguments)
    if args.write_docs and not all(_find(name, args.public_programs) for name in MOST_SECONDS):
        parser.error("--write-docs needs every program: give --public-programs")
    try:
        verilator = find_tool("verilator")
    except DeparserError as error:
        parser.error(str(error))
    widths, counts = ((8, 512, 2048), (62, 250)) if args.quick else (WIDTHS, COUNTS)
    misses: list[str] = []
    sections = {
        "speed": page.table(
            ["Program", *(f"`{mode}`" for mode in MODES), "MB"],
            program_rows(widths, args.public_programs, misses),
        ),
        "growth": page.table(
            ["Shape", "Mode", *(f"{count:,}" for count in counts), "Exponent", "MB"],
            growth_rows(counts, misses),
            text_columns=2,
        ),
        "export": page.table(
            ["Program", "Lines", "`generate`", "Verilator"], [export_row(verilator, misses)]
        ),
    }
    print("\n\n".join(sections.values()))
    if args.write_docs:
        page.write(sections)
    for miss in misses:
        print(f"Missed: {miss}", file=sys.stderr)
    return 1 if misses else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scale", description=__doc__)
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--quick", action="store_true", help="three widths, and 250 headers")
    either.add_argument("--write-docs", action="store_true", help="rewrite the page's tables")
    parser.add_argument(
        "--public-programs",
        type=Path,
        default=PUBLIC,
        metavar="DIR",
        help="where onos-fabric.json and onos-int.json are",
    )
    return parser


if __name__ == "__main__":
    sys.exit(main())
