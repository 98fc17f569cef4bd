"""The open flow, from the command to the clock rate, on the smallest example."""

import json
import re
import shutil
import subprocess
from collections import Counter

import pytest

from p4_deparser_cli import main as cli
from p4_deparser_flows.synthesis.routing import ARTIX7, family
from verification.paths import PROGRAMS


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Sets the flow up, moves it, and runs it there."""
    directory = tmp_path_factory.mktemp("open flow")
    choices = ["--width=8", "--paths=parser", "--tool=yosys", "--part=LFE5U-25F-8BG256C"]
    program = str(PROGRAMS / "t1.json")
    assert cli.main(["synth", program, *choices, "--setup", f"--build-dir={directory}"]) == 0
    moved = (directory / "synth_yosys").rename(directory / "moved é")
    return moved / "reports", subprocess.check_output(["make"], cwd=moved, text=True)


def test_figures_are_those_in_the_tools_own_logs(run):
    reports, printed = run
    summary = json.loads((reports / "summary.json").read_text())
    statistics = (reports / "yosys-xcup.log").read_text().rpartition("Printing statistics")[2]

    def count(kinds):
        lines = re.findall(
            rf"^ +(?:(?:{kinds})\w* +(\d+)|(\d+) +(?:{kinds})\w*)$", statistics, re.M
        )
        return sum(int(before or after) for before, after in lines)

    luts, flip_flops = count("LUT|INV|SRL"), count("FD")
    assert min(luts, flip_flops) > 32
    assert f"{luts} LUTs, {flip_flops} flip-flops" in printed
    assert summary["ultrascale_plus"]["luts"] == luts

    *_, mhz = re.findall(r"Max frequency .*: ([\d.]+) MHz", (reports / "nextpnr-1.log").read_text())
    assert summary["ecp5"]["mhz"] == pytest.approx(float(mhz), abs=0.06)
    assert f"{summary['ecp5']['flip_flops']} flip-flops, {summary['ecp5']['mhz']} MHz" in printed


def test_every_port_has_its_own_register_and_nothing_is_lost(run):
    reports, _ = run
    modules = json.loads((reports / "ecp5.json").read_text())["modules"]
    cells = modules[family.HARNESS]["cells"]
    registers = [cell["connections"] for cell in cells.values() if cell["type"] == "TRELLIS_FF"]
    ends = {
        "input": {register["Q"][0] for register in registers},
        "output": {register["DI"][0] for register in registers},
    }
    core = cells["core"]
    uses = Counter()
    for port, bits in core["connections"].items():
        if port != "clk":
            assert set(bits) <= ends[core["port_directions"][port]], port
            uses.update(bits)
    assert set(uses.values()) == {1}

    placed = json.loads((reports / "nextpnr-1.json").read_text())["utilization"]["TRELLIS_FF"]
    summary = json.loads((reports / "summary.json").read_text())
    assert placed["used"] == len(registers) + summary["ecp5"]["flip_flops"]


ON_ARTIX7 = ["synth", str(PROGRAMS / "t1.json"), "--tool=yosys", f"--part={ARTIX7.example_part}"]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which(ARTIX7.nextpnr), reason=f"{ARTIX7.nextpnr} is not on PATH")
def test_the_artix7_is_routed(tmp_path):
    assert cli.main([*ON_ARTIX7, "--width=32", "--paths=parser", f"--build-dir={tmp_path}"]) == 0
    reports = tmp_path / "synth_yosys" / "reports"
    *_, mhz = re.findall(r"Max frequency .*: ([\d.]+) MHz", (reports / "nextpnr-1.log").read_text())
    summary = json.loads((reports / "summary.json").read_text())
    assert "static placer" in (reports / "nextpnr-1.log").read_text().lower()
    assert summary["artix7"]["mhz"] == pytest.approx(float(mhz), abs=0.06)
    assert summary["artix7"]["flip_flops"] == summary["ultrascale_plus"]["flip_flops"]


def test_the_part_decides_which_nextpnr_is_asked_for(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(ARTIX7, "nextpnr", "absent-nextpnr")
    assert cli.main([*ON_ARTIX7, "--width=8", f"--build-dir={tmp_path}"]) == 2
    assert "absent-nextpnr is not on PATH" in capsys.readouterr().err
    assert cli.main([*ON_ARTIX7, "--part=xc7k70tfbg484-1"]) == 2
    assert f"or {ARTIX7.example_part}, not" in capsys.readouterr().err
