"""The benchmark's command: what it keeps, and what it refuses to count."""

import re
from contextlib import closing
from dataclasses import replace

import pytest

from benchmarks import page
from benchmarks.hardware import __main__ as command
from benchmarks.hardware import steps, tasks
from benchmarks.hardware.cells import Cell
from benchmarks.hardware.results import Results
from benchmarks.hardware.workspace import NotMeasuredError, Workspace
from p4_deparser import api
from p4_deparser_flows.synthesis import reference
from p4_deparser_flows.synthesis.area import Area
from p4_deparser_flows.synthesis.routing import ARTIX7, Cells, Timing
from tests.benchmarks.made_up import good_outcome, row

CELL = Cell("t1", "parser", 64)
VERSIONS = {"ghdl": "1", "yosys": "1", "iverilog": "1"}


def look_up(root, cell=CELL, versions=VERSIONS, measure=None):
    with closing(Workspace(cell, root, versions, may_measure=bool(measure))) as space:
        return space.once("step", ("yosys",), measure)


def edit_vhdl(monkeypatch, old, new):
    render = api.render_core
    monkeypatch.setattr(
        api,
        "render_core",
        lambda design: {k: v.replace(old, new) for k, v in render(design).items()},
    )


def test_result_is_kept_until_the_netlist_or_the_tool_changes(tmp_path, monkeypatch):
    assert look_up(tmp_path, measure=lambda _: 1) == 1
    assert look_up(tmp_path, measure=lambda _: 2) == 1
    assert look_up(tmp_path, versions=VERSIONS | {"iverilog": "2"}) == 1
    with pytest.raises(NotMeasuredError):
        look_up(tmp_path, versions=VERSIONS | {"yosys": "2"})
    with pytest.raises(NotMeasuredError):
        look_up(tmp_path, replace(CELL, register_ready=True))
    assert look_up(tmp_path, replace(CELL, one_stage=True), measure=lambda _: 3) == 3
    edit_vhdl(monkeypatch, "library ieee;", "-- A comment\nlibrary ieee;")
    assert look_up(tmp_path) == 1
    edit_vhdl(monkeypatch, "in_beat           => beat_0", "in_beat => offered_beat")
    with pytest.raises(NotMeasuredError):
        look_up(tmp_path)


@pytest.mark.parametrize("broken", [False, True])
def test_row_counts_only_if_its_netlist_passes(tmp_path, monkeypatch, broken):
    def measure_without_yosys(sources, directory):
        start, output, rest = sources.netlist().rpartition("assign m_packet_tdata = ")
        (directory / reference.NETLIST).write_text(start + output + "~" * broken + rest)
        return Area(1, 1, 0, (), ())

    monkeypatch.setattr(reference, "measure", measure_without_yosys)
    outcome = tasks.carry_out(tasks.Task("paper", CELL), tmp_path, VERSIONS, float("inf"))
    if broken:
        assert outcome.startswith("FAIL")
        assert tasks.carry_out(tasks.Task("paper", CELL), tmp_path, VERSIONS, 0) is None
    else:
        assert outcome.packets > 80


def test_with_no_time_nothing_is_measured(tmp_path, capsys):
    arguments = [f"--cells={CELL.name}", "--parts=paper", "--minutes=0", f"--build-dir={tmp_path}"]
    assert command.main(arguments) == 0
    printed = capsys.readouterr()
    assert "[1/1] paper t1-parser-64: not measured" in printed.err
    assert printed.out == ""
    assert not list(tmp_path.iterdir())


def test_a_route_of_another_placer_is_not_reused(tmp_path, monkeypatch):
    rates = {"static": 250, "heap": 200}
    monkeypatch.setattr(ARTIX7, "synthesise", lambda *_: Cells(1, 1))
    monkeypatch.setattr(ARTIX7, "place_and_route", lambda *_: Timing(rates.pop(ARTIX7.placer), ()))
    versions = VERSIONS | {ARTIX7.nextpnr: "1"}
    with closing(Workspace(CELL, tmp_path, versions, may_measure=True)) as space:
        for placer, mhz in (("heap", 200), ("static", 250), ("heap", 200)):
            monkeypatch.setattr(ARTIX7, "placer", placer)
            assert steps.route(space, seed=1).timing.mhz == mhz


@pytest.fixture
def report(tmp_path, monkeypatch, capsys):
    """Runs the command on made-up outcomes. Gives its status, its errors, and the page."""
    copy = tmp_path / "benchmarks.md"
    copy.write_bytes(page.PAGE.read_bytes())
    monkeypatch.setattr(page, "PAGE", copy)

    def run(changed):
        def made_up(deadlines, *_):
            results = Results()
            for task in deadlines:
                tasks.record(results, task, changed.get(task, good_outcome(task)))
            return results

        monkeypatch.setattr(command, "_run", made_up)
        status = command.main(["--write-docs"])
        return status, capsys.readouterr().err, copy.read_text(encoding="utf-8")

    return run


def test_a_miss_is_printed_and_fails_the_command_and_the_page_shows_the_figure(report):
    assert report({})[:2] == (0, "")
    status, errors, text = report({tasks.Task("paper", CELL): row(luts=536)})
    assert (status, errors) == (1, "Missed: t1-parser-64: sites 536, above 535\n")
    assert re.search(r"t1-parser-64 +\| +536 ", text)


@pytest.mark.parametrize("outcome", [None, "a tool failed"])
def test_a_partial_run_leaves_the_page_alone(report, outcome):
    before = page.PAGE.read_text(encoding="utf-8")
    status, errors, text = report({tasks.Task("paper", CELL): outcome})
    assert (status, text) == (1, before)
    assert "it needs: paper t1-parser-64\n" in errors
