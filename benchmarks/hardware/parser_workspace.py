"""The VHDL of a parser's cell or of the NIC example, and the tests of its netlist."""

from pathlib import Path

import yaml

from benchmarks.hardware.cells import NIC, Cell, ParserCell
from benchmarks.hardware.workspace import Workspace
from p4_deparser import api
from p4_deparser.options import Options
from p4_deparser.planner.design import Design
from p4_deparser.writers import verilog
from p4_deparser_flows.synthesis.sources import Sources
from p4_deparser_tb import runner
from verification.paths import ROOT

_NIC = ROOT / "examples" / "nic" / "nat_plugin"
_PARSER_TESTS = ("parser_transitions", "parser_random_frames/pacing=both", "parser_wired")
_FRAMES_PER_TEST = 40


class ParserWorkspace(Workspace):
    @property
    def is_nic(self) -> bool:
        return self.sources.entity == _NIC.name

    def _plan(self, cell: Cell, program: Path) -> Design:
        chosen = {"width": cell.width, "paths": cell.paths, "with_parser": True}
        if isinstance(cell, ParserCell):
            chosen["parser_depth"] = cell.depth
        if cell == NIC:
            core = yaml.safe_load(_NIC.with_suffix(".core").read_bytes())
            chosen = core["generate"]["nat"]["parameters"]
            del chosen["program"]
        return api.compile_design(program, Options(**chosen))  # type: ignore[arg-type]

    def _sources(self, cell: Cell) -> Sources:
        files = super()._sources(cell).files
        if cell != NIC:
            return Sources(files, self.design.parser_entity, own_generics={})
        files += (_NIC.with_suffix(".vhd"),)
        return Sources(files, _NIC.name, own_generics={}, clock="axis_aclk")

    def test_netlist(self, netlist: Path, place: Path) -> int:
        """The frames that went through, or for the NIC, the tests. Raises AssertionError."""
        if self.is_nic:
            result = runner.run(
                self.manifest,
                verilog=[netlist],
                module=f"{_NIC}_tests.py",
                toplevel=_NIC.name,
                tests=["frames_hold_line_rate"],
                seed=1,
                build_dir=place,
            )
        else:
            deparser = place / "deparser.v"
            deparser.write_text(verilog.synthesise(self.sources.files, self.design.name), "utf-8")
            result = runner.run(
                self.manifest,
                verilog=[netlist, deparser],
                tests=_PARSER_TESTS,
                packets=_FRAMES_PER_TEST,
                seed=1,
                build_dir=place,
            )
        result.check()
        counts = result.coverage.parser if result.coverage else None
        return counts["frames"] if counts else len(result.passed)
