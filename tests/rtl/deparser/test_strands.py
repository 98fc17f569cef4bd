import json
import random

from p4_deparser.system.resources import static_rtl
from p4_deparser.system.tools import run_tool
from p4_deparser.writers import verilog
from tests.support.entities import Composite, clocked

ENTITY = "p4_deparser_strand_register"
STRANDS = Composite("strands_t", {f"({n})": 0 for n in range(4)})


def test_all_copies_take_the_value_when_enabled(tmp_path):
    inputs = dict.fromkeys(("clk", "rst", "enable", "value"), 0)
    steps = [(1, 1), (0, 0), (1, 0), (0, 1), (0, 0)]
    cycles = [{"enable": enable, "value": value} for enable, value in steps]
    seen = clocked(tmp_path, ENTITY, {}, inputs, {"copies": STRANDS}, cycles)[1:]
    assert [set(cycle.values()) for cycle in seen] == [{1}, {1}, {0}, {0}]


def test_synthesis_keeps_the_copies_apart(tmp_path):
    (tmp_path / "copies.v").write_text(verilog.netlist(static_rtl(), ENTITY))
    script = "read_verilog copies.v; synth_xilinx -noiopad -noclkbuf; write_json copies.json"
    run_tool("yosys", ["-q", "-p", script], tmp_path)
    cells = json.loads((tmp_path / "copies.json").read_text())["modules"][ENTITY]["cells"]
    assert sum(cell["type"].startswith("FD") for cell in cells.values()) == 4


def test_enables_are_high_in_the_advancing_cycle_after_they_were_wanted(tmp_path):
    rng = random.Random(1)
    cycles, expected, possible, pending = [], [], False, False
    for _ in range(200):
        lifted, next_possible = rng.random() < 0.5, rng.random() < 0.6
        advance = lifted or not possible
        wanted = advance and rng.random() < 0.6
        stall = {"stall.lifted": lifted, "stall.next_possible": next_possible}
        cycles.append({"advance": advance, "wanted": wanted} | stall)
        expected.append({pending and advance})
        if advance:
            possible, pending = next_possible, wanted
    inputs = dict.fromkeys(("clk", "rst", "advance", "wanted"), 0)
    inputs["stall"] = Composite("stall_t", {".next_possible": 0, ".lifted": 0})
    seen = clocked(tmp_path, "p4_deparser_strand_enable", {}, inputs, {"enables": STRANDS}, cycles)
    assert [set(cycle.values()) for cycle in seen[1:]] == expected[1:]
