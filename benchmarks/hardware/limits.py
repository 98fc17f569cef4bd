"""The project's targets. A measured figure that misses one fails the benchmark."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from statistics import geometric_mean

from benchmarks.hardware import cells
from benchmarks.hardware.cells import Cell
from benchmarks.hardware.results import Results, Row

MAX_PAPER_DEPTH = 4
MAX_DEPTH = 5
MAX_LATENCY = 6
MAX_GROWTH_PER_DOUBLING = 2.3
MAX_ESTIMATE_ERROR = 0.15
MAX_MEAN_RATIO = 0.4
LEAST_CLOCK_RATIO = 0.9
"""Of checksums or a parser, to the plain deparser of the same program."""

_Bounded = tuple[str, float, float]
"""What a figure is, the figure, and its bound."""


def misses(results: Results) -> list[str]:
    rows = results.rows
    ceilings = [
        (f"{cell.name}: {what}", figure, most)
        for cell in rows
        for what, figure, most in _ceilings(cell, rows)
    ]
    ceilings += [
        (f"geometric mean of the {what} over the paper's", mean, MAX_MEAN_RATIO)
        for what, mean in mean_ratios_to_paper(rows).items()
    ]
    return [
        *(f"{what} {figure:g}, above {most:g}" for what, figure, most in ceilings if figure > most),
        *(
            f"{what} {figure:g}, below {least:g}"
            for what, figure, least in _clock_floors(results)
            if figure < least
        ),
    ]


def mean_ratios_to_paper(rows: Mapping[Cell, Row]) -> dict[str, float]:
    """Over all of its cells, or not at all. Its flip-flops are so few that its sites are LUTs."""
    if not all(cell in rows for cell in cells.PAPER):
        return {}
    pairs = [(rows[cell].area, luts) for cell, luts in cells.PAPER_LUTS.items()]
    return {
        "LUTs": geometric_mean(area.luts / paper for area, paper in pairs),
        "sites": geometric_mean(area.sites / paper for area, paper in pairs),
    }


def _ceilings(cell: Cell, rows: Mapping[Cell, Row]) -> Iterator[_Bounded]:
    row, area = rows[cell], rows[cell].area
    if cell in cells.SITE_LIMITS:
        yield "sites", area.sites, cells.SITE_LIMITS[cell]
    if cell in cells.LUT_LIMITS:
        yield "LUTs", area.luts, cells.LUT_LIMITS[cell]
    if cell in cells.ADDED_LUT_LIMITS and (plain := rows.get(cell.plain)):
        yield "added LUTs", area.luts - plain.area.luts, cells.ADDED_LUT_LIMITS[cell]
    if cell in cells.WIDE and (half := rows.get(replace(cell, width=cell.width // 2))):
        yield "growth from half the width", area.luts / half.area.luts, MAX_GROWTH_PER_DOUBLING
    if cell in cells.PAPER + cells.READY:
        yield "depth", area.depth, MAX_PAPER_DEPTH
    elif cell in cells.CASCADES + cells.PAPER_PARSERS:
        yield "depth", area.depth, MAX_DEPTH
    if cell in cells.CASCADES:
        yield "latency", row.latency, MAX_LATENCY
        yield "RAM or DSP cells", area.ram_and_dsp, 0
        yield "error of the estimate", abs(row.estimate_error), MAX_ESTIMATE_ERROR


def _clock_floors(results: Results) -> Iterator[_Bounded]:
    for cell, least in cells.LEAST_MHZ.items():
        if mhz := results.median_mhz(cell):
            yield f"{cell.name}: MHz", mhz, least
    for cell in cells.CHECKSUMS + cells.PAPER_PARSERS:
        if (mhz := results.median_mhz(cell)) and (plain := results.median_mhz(cell.plain)):
            yield f"{cell.name}: share of the plain clock rate", mhz / plain, LEAST_CLOCK_RATIO
