"""The reference flow, from which every area figure comes: GHDL, then Yosys for UltraScale+."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

from p4_deparser.system.tools import run_tool
from p4_deparser_flows.synthesis.area import Area, read_area
from p4_deparser_flows.synthesis.sources import Sources

NETLIST = "netlist.v"
"""What Yosys reads."""
MAPPED_JSON = "mapped.json"


def measure(sources: Sources, directory: Path | None = None) -> Area:
    """Runs the flow. The netlists and the log stay in `directory`, if there is one."""
    if directory is None:
        with TemporaryDirectory() as scratch:
            return measure(sources, Path(scratch))
    directory.mkdir(parents=True, exist_ok=True)
    (directory / NETLIST).write_text(sources.netlist(), encoding="utf-8")
    script = (
        f"read_verilog -sv {NETLIST}",
        f"synth_xilinx -family xcup -flatten -noiopad -nowidelut -top {sources.entity}",
        "stat",
        f"write_json {MAPPED_JSON}",
    )
    run_tool("yosys", ["-q", "-l", "yosys-xcup.log", "-p", "; ".join(script)], directory)
    mapped = json.loads((directory / MAPPED_JSON).read_text(encoding="utf-8"))
    return read_area(mapped["modules"][sources.entity])
