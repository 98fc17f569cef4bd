import json

from p4_deparser.host.resources import static_rtl
from p4_deparser.host.tools import run_tool
from p4_deparser.writers import verilog
from tests.support.entities import Composite, clocked

ENTITY = "p4_deparser_strand_register"


def test_all_copies_take_the_value_when_enabled(tmp_path):
    inputs = dict.fromkeys(("clk", "rst", "enable", "value"), 0)
    outputs = {"copies": Composite("strands_t", {f"({n})": 0 for n in range(4)})}
    steps = [(1, 1), (0, 0), (1, 0), (0, 1), (0, 0)]
    cycles = [{"enable": enable, "value": value} for enable, value in steps]
    seen = clocked(tmp_path, ENTITY, {}, inputs, outputs, cycles)[1:]
    assert [set(cycle.values()) for cycle in seen] == [{1}, {1}, {0}, {0}]


def test_synthesis_keeps_the_copies_apart(tmp_path):
    (tmp_path / "copies.v").write_text(verilog.netlist(static_rtl(), ENTITY))
    script = "read_verilog copies.v; synth_xilinx -noiopad -noclkbuf; write_json copies.json"
    run_tool("yosys", ["-q", "-p", script], tmp_path)
    cells = json.loads((tmp_path / "copies.json").read_text())["modules"][ENTITY]["cells"]
    assert [cell["type"] for cell in cells.values()] == ["FDRE"] * 4
