"""Judges the results against the project's limits."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from statistics import geometric_mean

from benchmarks.hardware import cells
from benchmarks.hardware.cells import Cell
from benchmarks.hardware.results import Row

MAX_DEPTH = 5
MAX_LATENCY = 6
MAX_GROWTH_PER_DOUBLING = 2.3
MAX_ESTIMATE_ERROR = 0.15
GOAL_FOR_MEAN_RATIO = 1 / 3

CASCADES = (*cells.PAPER, *cells.WIDE, *cells.PROGRAMS, *cells.PROGRAMS_WITH_ALL_PATHS)
"""Every cell with the planner's own stages and the default generics."""


@dataclass(frozen=True)
class Verdict:
    limit: str
    cells: int
    measured: int
    misses: tuple[str, ...]

    @property
    def outcome(self) -> str:
        """A limit is met only when every cell that it covers has been measured."""
        if self.misses:
            return "not met"
        return "met" if self.measured == self.cells else "incomplete"


def flip_flop_limit(cell: Cell, row: Row) -> int:
    """At the narrowest width, the PHV is large beside the bus, so one copy of it is allowed."""
    return 2 * cells.LUT_LIMITS[cell] + (row.phv_bits if cell.width == 64 else 0)


def mean_ratio_to_paper(rows: Mapping[Cell, Row]) -> float | None:
    ratios = [rows[cell].area.luts / cells.PAPER_LUTS[cell] for cell in cells.PAPER if cell in rows]
    return geometric_mean(ratios) if ratios else None


def judge(rows: Mapping[Cell, Row]) -> list[Verdict]:
    def at_most(
        limit: str,
        covered: Iterable[Cell],
        figure_and_bound: Callable[[Cell, Row], tuple[float, float] | None],
        style: str = ",",
    ) -> Verdict:
        pairs = {
            cell: figure_and_bound(cell, rows[cell]) if cell in rows else None for cell in covered
        }
        known = {cell: pair for cell, pair in pairs.items() if pair}
        misses = [
            f"{cell.name} ({figure:{style}})"
            for cell, (figure, bound) in known.items()
            if figure > bound
        ]
        return Verdict(limit, len(pairs), len(known), tuple(misses))

    def growth(cell: Cell, row: Row) -> tuple[float, float] | None:
        half = rows.get(replace(cell, width=cell.width // 2))
        return (row.area.luts / half.area.luts, MAX_GROWTH_PER_DOUBLING) if half else None

    measured = sum(cell in rows for cell in cells.PAPER)
    mean = mean_ratio_to_paper(rows) if measured == len(cells.PAPER) else None
    return [
        at_most(
            "LUTs within each cell's limit",
            cells.PAPER,
            lambda cell, row: (row.area.luts, cells.LUT_LIMITS[cell]),
        ),
        at_most(
            "Flip-flops within twice that limit (at 64 bits, plus one PHV)",
            cells.PAPER,
            lambda cell, row: (row.area.flip_flops, flip_flop_limit(cell, row)),
        ),
        Verdict(
            "Geometric mean of the LUTs at most a third of the paper's (a goal)",
            len(cells.PAPER),
            measured,
            (f"{mean:.3f}",) if mean and mean > GOAL_FOR_MEAN_RATIO else (),
        ),
        at_most(
            f"Logic depth at most {MAX_DEPTH}",
            CASCADES + cells.READY,
            lambda _, row: (row.area.depth, MAX_DEPTH),
        ),
        at_most(
            f"Latency at most {MAX_LATENCY} cycles",
            CASCADES,
            lambda _, row: (row.latency, MAX_LATENCY),
        ),
        at_most(
            "No RAM or DSP cell", CASCADES + cells.READY, lambda _, row: (row.area.ram_and_dsp, 0)
        ),
        at_most(
            "Large programs within their LUT limits",
            cells.PROGRAM_LUT_LIMITS,
            lambda cell, row: (row.area.luts, cells.PROGRAM_LUT_LIMITS[cell]),
        ),
        at_most(
            f"Twice the width takes at most {MAX_GROWTH_PER_DOUBLING} times the LUTs",
            cells.WIDE,
            growth,
            ".2f",
        ),
        at_most(
            f"The planner's estimate within {MAX_ESTIMATE_ERROR:.0%}",
            CASCADES,
            lambda _, row: (abs(row.estimate_error), MAX_ESTIMATE_ERROR),
            ".1%",
        ),
    ]
