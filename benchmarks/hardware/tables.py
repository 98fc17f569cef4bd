"""The results as Markdown, one piece for each marked place in docs/benchmarks.md."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from statistics import geometric_mean

from benchmarks.hardware import cells, limits
from benchmarks.hardware.cells import Cell
from benchmarks.hardware.results import Results, Row
from benchmarks.page import table
from p4_deparser_flows.synthesis.area import Area

FRAME_BYTES = (64, 1500)
_HEADS = ("Cell", "LUTs", "Flip-flops", "Depth", "Latency")


def sections(results: Results) -> dict[str, str]:
    """A row is left out unless all of it was measured, and so is a summary."""
    rows = results.rows
    return {
        "paper": _paper(rows),
        "baseline": _baseline(rows),
        "artix7": _clock(results),
        "others": _sizes(rows, cells.WIDE + cells.PROGRAMS),
        "estimate": _estimate(rows),
        "ready": _added(rows, cells.READY, "Depth", lambda area: area.depth),
        "checksums": _added(rows, cells.CHECKSUMS, "RAMs", lambda area: area.ram_and_dsp),
        "parsers": _sizes(rows, cells.PARSERS),
        "mapped": _mapped(results.mapped_packets),
    }


def throughput(mhz: float, width: int, frame_bytes: int) -> float:
    """Gb/s of frame bytes, with no idle cycle."""
    return mhz / -(-8 * frame_bytes // width) * frame_bytes * 8 / 1000


def _figures(cell: Cell, row: Row) -> tuple[object, ...]:
    return (cell.name, row.area.luts, row.area.flip_flops, row.area.depth, row.latency)


def _sizes(rows: Mapping[Cell, Row], wanted: Sequence[Cell]) -> str:
    return table(_HEADS, [_figures(cell, rows[cell]) for cell in wanted if cell in rows])


def _paper(rows: Mapping[Cell, Row]) -> str:
    lines = [
        (*_figures(cell, rows[cell]), paper, f"{rows[cell].area.sites / paper:.2f}")
        for cell, paper in cells.PAPER_LUTS.items()
        if cell in rows
    ]
    text = table((*_HEADS, "Paper", "Sites/paper"), lines)
    if means := limits.mean_ratios_to_paper(rows):
        text += (
            f"\n\nGeometric mean of ours / paper, over {len(lines)} cells: "
            f"**{means['LUTs']:.3f}** for LUTs, and **{means['sites']:.3f}** for sites."
        )
    return text


def _baseline(rows: Mapping[Cell, Row]) -> str:
    ratios = {
        cell: rows[cell.plain].area.luts / rows[cell].area.luts
        for cell in cells.BASELINE
        if cell in rows and cell.plain in rows
    }
    series = dict.fromkeys(
        tuple(replace(cell, width=width) for width in cells.PAPER_WIDTHS) for cell in ratios
    )
    lines = [
        (
            f"{widths[0].program}-{widths[0].paths}",
            *(f"{rows[cell].area.luts:,} ({ratios[cell]:.2f})" for cell in widths),
        )
        for widths in series
        if all(cell in ratios for cell in widths)
    ]
    text = table(("Cells", *map(str, cells.PAPER_WIDTHS)), lines)
    if len(ratios) == len(cells.BASELINE):
        mean = geometric_mean(ratios.values())
        text += f"\n\nGeometric mean of that ratio, over {len(ratios)} cells: **{mean:.3f}**."
    return text


def _clock(results: Results) -> str:
    """The cells without `register_ready` are routed on request, and shown all or not at all."""
    wanted = cells.ROUTED
    if all(map(results.median_mhz, cells.ROUTED_WITHOUT_READY)):
        wanted += cells.ROUTED_WITHOUT_READY
    lines = []
    for cell in wanted:
        if mhz := results.median_mhz(cell):
            routes = [results.routes[cell, seed] for seed in cells.SEEDS]
            size = routes[0].cells
            by_seed = ", ".join(f"{route.timing.mhz:.0f}" for route in routes)
            speeds = (f"{throughput(mhz, cell.width, frame):.1f}" for frame in FRAME_BYTES)
            lines.append((cell.name, size.luts, size.flip_flops, by_seed, f"{mhz:.0f}", *speeds))
    frames = (f"Gb/s, {frame} B" for frame in FRAME_BYTES)
    return table(("Cell", "LUTs", "Flip-flops", "MHz by seed", "Median", *frames), lines)


def _estimate(rows: Mapping[Cell, Row]) -> str:
    if not all(cell in rows for cell in cells.CASCADES):
        return ""
    errors = [rows[cell].estimate_error for cell in cells.CASCADES]
    return (
        "On these cells and the paper's, the LUTs that `inspect` estimates are off by "
        f"{min(errors):+.0%} to {max(errors):+.0%}."
    )


def _added(
    rows: Mapping[Cell, Row], wanted: Sequence[Cell], head: str, figure: Callable[[Area], int]
) -> str:
    """What an option adds to the plain cell, and one more figure."""
    lines = []
    for cell in wanted:
        if cell in rows and cell.plain in rows:
            area, plain = rows[cell].area, rows[cell.plain].area
            luts = f"{area.luts:,} ({area.luts - plain.luts:+,})"
            flip_flops = f"{area.flip_flops:,} ({area.flip_flops - plain.flip_flops:+,})"
            lines.append((cell.name, luts, flip_flops, rows[cell].latency, figure(area)))
    return table(("Cell", "LUTs", "Flip-flops", "Latency", head), lines)


def _mapped(packets: Mapping[Cell, int]) -> str:
    if not all(cell in packets for cell in cells.MAPPED):
        return ""
    names = ", ".join(cell.name for cell in cells.MAPPED)
    return (
        f"These pass them after mapping to LUTs too, with {sum(packets.values())} packets in all: "
        f"{names}."
    )
