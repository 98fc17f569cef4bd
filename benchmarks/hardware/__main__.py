"""Measures area, logic depth and clock rate. docs/benchmarks.md has the method."""

import argparse
import math
import os
import signal
import sys
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from fnmatch import fnmatch
from pathlib import Path

from tqdm import tqdm

from benchmarks import page
from benchmarks.hardware import limits, plot, tables
from benchmarks.hardware.results import Results
from benchmarks.hardware.tasks import (
    DEFAULT_PARTS,
    FOR_THE_PAGE,
    PARTS,
    SHOWN_IF_KEPT,
    TASKS,
    Task,
    carry_out,
    record,
)
from benchmarks.hardware.workspace import tool_versions
from p4_deparser.errors import DeparserError
from verification.paths import PUBLIC_VARIABLE, ROOT

_ONLY_IF_KEPT = -math.inf


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    args = parser.parse_args(arguments)
    chosen = [
        task
        for task in TASKS
        if task.part in args.parts and any(fnmatch(task.cell.name, each) for each in args.cells)
    ]
    if not chosen:
        parser.error(f"no cell of those parts matches. Cells have names like {TASKS[0].cell.name}")
    if args.jobs < 1:
        parser.error("--jobs must be 1 or more")
    if args.public_programs:
        # By the environment, so that the workers see it too.
        os.environ[PUBLIC_VARIABLE] = str(args.public_programs.absolute())
    try:
        versions = tool_versions()
    except DeparserError as error:
        parser.error(str(error))

    deadlines = dict.fromkeys(chosen, time.time() + 60 * args.minutes)
    if args.write_docs:
        shown = FOR_THE_PAGE + SHOWN_IF_KEPT
        deadlines |= {task: _ONLY_IF_KEPT for task in shown if task not in deadlines}
    try:
        results = _run(deadlines, args.build_dir.absolute(), versions, args.jobs)
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes.", file=sys.stderr)
        return 130

    for name, text in tables.sections(results).items():
        if text:
            print(f"\n## {name}\n\n{text}")
    faults = [f"Failed: {name}" for name in results.failures]
    faults += [f"Missed: {miss}" for miss in limits.misses(results)]
    if args.write_docs:
        faults += _write_docs(results, versions)
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


def _write_docs(results: Results, versions: Mapping[str, str]) -> list[str]:
    """All of the page or none, so that it never mixes two designs. Returns why not."""
    without_result = {*results.unmeasured, *results.failures}
    lacking = [task.name for task in FOR_THE_PAGE if task.name in without_result]
    if lacking:
        return [f"The page is unchanged, since it needs: {', '.join(lacking)}"]
    page.write(tables.sections(results) | {"versions": f"Tools: {'; '.join(versions.values())}."})
    plot.draw(results.rows, page.PAGE.parent / "images" / "sites.png")
    return []


def _run(
    deadlines: Mapping[Task, float], root: Path, versions: Mapping[str, str], jobs: int
) -> Results:
    results = Results()
    # On Ctrl-C a worker must end. By default it would go on to the next task in its queue.
    pool = ProcessPoolExecutor(
        jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_DFL)
    )
    try:
        futures = {
            pool.submit(carry_out, task, root, versions, deadline): task
            for task, deadline in deadlines.items()
        }
        finished = tqdm(as_completed(futures), total=len(futures), unit="task", disable=None)
        for number, future in enumerate(finished, start=1):
            task = futures[future]
            line = record(results, task, future.result())
            tqdm.write(f"[{number}/{len(futures)}] {task.name}: {line}", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.hardware", description=__doc__)
    parser.add_argument(
        "--cells", nargs="+", default=["*"], metavar="PATTERN", help="such as 't3-*-512'"
    )
    parser.add_argument(
        "--parts",
        nargs="+",
        default=DEFAULT_PARTS,
        choices=PARTS,
        metavar="PART",
        help=f"by default {', '.join(DEFAULT_PARTS)}; "
        f"on request {', '.join(part for part in PARTS if part not in DEFAULT_PARTS)}",
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="tasks at once")
    parser.add_argument(
        "--minutes",
        type=float,
        default=math.inf,
        help="start no measurement after this long; with 0, only report what is kept",
    )
    parser.add_argument(
        "--write-docs",
        action="store_true",
        help="rewrite the tables and the plot of docs/benchmarks.md if all of them are measured",
    )
    parser.add_argument(
        "--build-dir",
        type=Path,
        default=ROOT / "build" / "benchmark",
        metavar="DIR",
        help="where results are kept (default: build/benchmark)",
    )
    parser.add_argument(
        "--public-programs",
        type=Path,
        metavar="DIR",
        help="where onos-fabric.json and up4.json are; without them, their cells are left out",
    )
    return parser


if __name__ == "__main__":
    sys.exit(main())
