"""The benchmark's tasks, with the most important first, and how one is carried out."""

import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from benchmarks.hardware import cells, steps
from benchmarks.hardware.cells import Cell
from benchmarks.hardware.parser_workspace import ParserWorkspace
from benchmarks.hardware.results import Results, Route, Row
from benchmarks.hardware.workspace import NotMeasuredError, Workspace
from p4_deparser.errors import DeparserError

Outcome = Row | Route | int | str | None
"""What the step gave, or the message of its failure, or None if it was not measured."""


@dataclass(frozen=True)
class Task:
    part: str
    cell: Cell
    seed: int = 0
    """Only a route has one."""

    @property
    def name(self) -> str:
        return f"{self.part} {self.cell.name}" + f" seed {self.seed}" * bool(self.seed)


def _tasks(part: str, chosen: Sequence[Cell]) -> list[Task]:
    return [Task(part, cell) for cell in chosen]


def _routes(part: str, chosen: Sequence[Cell]) -> list[Task]:
    return [Task(part, cell, seed) for seed in cells.SEEDS for cell in chosen]


def _with_plain(chosen: Sequence[Cell]) -> list[Cell]:
    return [one for cell in chosen for one in (cell, cell.plain)]


FOR_THE_PAGE = (
    *_tasks("paper", cells.PAPER),
    *_tasks("programs", cells.PROGRAMS),
    *_tasks("wide", cells.WIDE),
    *_tasks("ready", cells.READY),
    *_tasks("checksums", [c for c in _with_plain(cells.CHECKSUMS) if c not in cells.PROGRAMS]),
    *_tasks("parsers", cells.PARSERS),
    *_tasks("mapped", cells.MAPPED),
    *_tasks("baseline", cells.BASELINE),
    *_routes("artix7", cells.ROUTED),
)
SHOWN_IF_KEPT = tuple(_routes("artix7-without-ready", cells.ROUTED_WITHOUT_READY))
TASKS = (
    *FOR_THE_PAGE,
    *SHOWN_IF_KEPT,
    *_routes("checksums-clock", _with_plain(cells.CHECKSUMS)),
    *_routes("parsers-clock", _with_plain(cells.PAPER_PARSERS)),
)
PARTS = tuple(dict.fromkeys(task.part for task in TASKS))
DEFAULT_PARTS = tuple(dict.fromkeys(task.part for task in FOR_THE_PAGE))


def carry_out(task: Task, root: Path, versions: Mapping[str, str], deadline: float) -> Outcome:
    """Past the deadline, gives only a result that was kept."""
    may_measure = time.time() < deadline
    kind = ParserWorkspace if task.cell in cells.PARSERS else Workspace
    try:
        with closing(kind(task.cell, root, versions, may_measure=may_measure)) as space:
            if task.seed:
                return steps.route(space, task.seed)
            if isinstance(space, ParserWorkspace):
                return steps.parser_row(space)
            if task.part == "mapped":
                return steps.mapped_packets(space)
            return steps.row(space)
    except NotMeasuredError:
        return None
    except (DeparserError, AssertionError) as error:
        return str(error)


def record(results: Results, task: Task, outcome: Outcome) -> str:
    """Files the outcome, and returns a line about it."""
    match outcome:
        case Row():
            results.rows[task.cell] = outcome
            return f"{outcome.area}; {outcome.packets} packets passed"
        case Route():
            results.routes[task.cell, task.seed] = outcome
            return f"{outcome.timing.mhz:.1f} MHz, {' -> '.join(outcome.timing.critical_path)}"
        case int():
            results.mapped_packets[task.cell] = outcome
            return f"{outcome} packets passed"
        case str():
            results.failures[task.name] = outcome
            return f"FAILED: {outcome}"
    results.unmeasured.append(task.name)
    return "not measured" if task.cell.program_file else "its program is not on this machine"
