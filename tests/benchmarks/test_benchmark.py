"""The benchmark's command: what it keeps, and what it refuses to count."""

from contextlib import closing
from dataclasses import replace

import pytest

from benchmarks.hardware import __main__ as command
from benchmarks.hardware import tasks
from benchmarks.hardware.cells import Cell
from benchmarks.hardware.workspace import NotMeasuredError, Workspace
from p4_deparser import api
from p4_deparser_flows.synthesis import reference
from p4_deparser_flows.synthesis.area import Area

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
    edit_vhdl(monkeypatch, "library ieee;", "-- A comment\nlibrary ieee;")
    assert look_up(tmp_path) == 1
    edit_vhdl(monkeypatch, "in_beat           => beat_0", "in_beat => offered_beat")
    with pytest.raises(NotMeasuredError):
        look_up(tmp_path)


@pytest.mark.parametrize("broken", [False, True])
def test_row_counts_only_if_its_netlist_passes(tmp_path, monkeypatch, broken):
    def measure_without_yosys(sources, directory, yosys):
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
    assert "0 of 24" in printed.out
    assert not list(tmp_path.iterdir())
