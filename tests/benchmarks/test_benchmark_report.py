"""The benchmark's targets and tables, from made-up results."""

import re

import pytest

from benchmarks import page
from benchmarks.hardware import cells, limits, tables, tasks
from benchmarks.hardware.cells import Cell
from benchmarks.hardware.results import Results
from tests.benchmarks.made_up import good_outcome, route, row

NARROW = Cell("t1", "all", 64)
ROUTER, NAT, FABRIC = cells.CHECKSUMS
T1_PARSER = cells.PAPER_PARSERS[0]


def good(chosen=tasks.TASKS):
    results = Results()
    for task in chosen:
        tasks.record(results, task, good_outcome(task))
    return results


@pytest.mark.parametrize(
    ("cell", "within", "beyond", "what"),
    [
        (NARROW, row(luts=758), row(luts=759), "sites"),
        (NARROW, row(flip_flops=1516), row(flip_flops=1517), "sites"),
        (NARROW, row(depth=4), row(depth=5), "depth"),
        (cells.READY[0], row(depth=4), row(depth=5), "depth"),
        (cells.WIDE[0], row(depth=5), row(depth=6), "depth"),
        (T1_PARSER, row(depth=5), row(depth=6), "depth"),
        (cells.READY[0], row(luts=196), row(luts=197), "added LUTs"),
        (FABRIC, row(luts=500), row(luts=501), "added LUTs"),
        (NARROW, row(latency=6), row(latency=7), "latency"),
        (NARROW, row(), row(ram_and_dsp=1), "RAM"),
        (Cell("up4", "reachable", 512), row(luts=5000), row(luts=5001), "LUTs"),
        (ROUTER, row(luts=3200), row(luts=3201), "LUTs"),
        (NAT, row(luts=4500), row(luts=4501), "LUTs"),
        (T1_PARSER, row(luts=2600), row(luts=2601), "LUTs"),
        (cells.WIDE[0], row(luts=230), row(luts=231), "growth"),
        (NARROW, row(estimate=114), row(estimate=116), "error"),
        (NARROW, row(estimate=86), row(estimate=84), "error"),
    ],
)
def test_each_limit_fails_just_past_its_bound(cell, within, beyond, what):
    rows = good().rows
    assert limits.misses(Results(rows | {cell: within})) == []
    (miss,) = limits.misses(Results(rows | {cell: beyond}))
    assert miss.startswith(f"{cell.name}: {what}")


@pytest.mark.parametrize(
    ("cell", "least"),
    [(cells.ROUTED[0], 240), (Cell("t3", "all", 512), 173), (ROUTER, 225), (T1_PARSER, 225)],
)
def test_the_median_of_every_seed_has_a_floor(cell, least):
    results = good()
    results.routes |= {(cell, 1): route(100), (cell, 2): route(least)}
    assert limits.misses(results) == []
    results.routes[cell, 2] = route(least - 1)
    (miss,) = limits.misses(results)
    assert miss.startswith(cell.name)
    del results.routes[cell, 3]
    assert limits.misses(results) == []


def test_the_mean_is_geometric_and_needs_every_cell():
    rows = {
        cell: row(luts=luts * (4 if cell.paths == "all" else 1))
        for cell, luts in cells.PAPER_LUTS.items()
    }
    assert "geometric mean of the LUTs over the paper's 2, above 0.4" in limits.misses(
        Results(rows)
    )
    del rows[NARROW]
    assert not any("mean" in miss for miss in limits.misses(Results(rows)))
    assert "mean" not in tables.sections(Results(rows))["paper"]


def test_throughput_counts_whole_beats():
    assert tables.throughput(100, 512, 64) == pytest.approx(51.2)
    assert tables.throughput(120, 512, 1500) == pytest.approx(60)


def test_routes_on_request_are_shown_all_or_not_at_all():
    results = good()
    results.routes[cells.ROUTED[0], 1] = route(100)

    def lines():
        return tables.sections(results)["artix7"].replace(" ", "").splitlines()[2:]

    assert lines()[0] == "|t1-parser-512-ready|10|20|100,250,250|250|128.0|125.0|"
    assert len(lines()) == 6
    del results.routes[cells.ROUTED_WITHOUT_READY[0], 3]
    assert len(lines()) == 3


def test_an_option_shows_what_it_adds():
    text = tables.sections(Results({NAT: row(3000, 90, ram_and_dsp=7), NAT.plain: row()}))
    assert text["checksums"].replace(" ", "").endswith("|3,000(+2,900)|90(-10)|6|7|")


def test_the_default_parts_fill_every_place_and_keep_the_prose():
    text = page.PAGE.read_text(encoding="utf-8")
    empty, full = tables.sections(Results()), tables.sections(good(tasks.FOR_THE_PAGE))
    assert not any(empty.values())
    assert all(piece and piece in page.fill(text, full) for piece in full.values())
    assert not re.search(r"\| +\|", "\n".join(full.values()))
    assert page.fill(page.fill(text, full), empty) == page.fill(text, empty)
