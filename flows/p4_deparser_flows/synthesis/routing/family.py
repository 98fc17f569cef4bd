"""What routing is like on every family of FPGAs: a harness, Yosys, and nextpnr's report."""

import json
import re
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from p4_deparser.system.tools import run_tool
from p4_deparser.writers.verilog import top_ports
from p4_deparser_flows.synthesis.rendering import render
from p4_deparser_flows.synthesis.sources import Sources

HARNESS = "p4_deparser_harness"


@dataclass(frozen=True)
class Cells:
    """Of the core alone, without the harness."""

    luts: int
    flip_flops: int


@dataclass(frozen=True)
class Timing:
    mhz: float
    critical_path: tuple[str, str]
    """The cells at which it starts and ends."""


class Family(ABC):
    key: str
    """Its name in files and reports."""
    title: str
    parts: re.Pattern[str]
    example_part: str
    lut_inputs: int
    nextpnr: str
    placer: str
    synth_command: str

    @abstractmethod
    def count(self, kinds: Counter[str]) -> Cells:
        """From the number of cells of each type."""

    @abstractmethod
    def device_arguments(self, part: str, directory: Path) -> tuple[str, ...]:
        """For nextpnr. Files that they name are written to `directory`."""

    def synthesise(self, sources: Sources, directory: Path) -> Cells:
        """Maps the core in its harness, and leaves that in `directory` for `place_and_route`."""
        directory.mkdir(parents=True, exist_ok=True)
        netlist = sources.netlist()
        (directory / "harness.v").write_text(netlist + _harness(netlist, sources), "utf-8")
        script = (
            "read_verilog -sv harness.v",
            # Nothing is optimised across this boundary, so the harness cannot shrink the core.
            f"setattr -mod -set keep_hierarchy 1 {sources.entity}",
            f"{self.synth_command} -top {HARNESS}",
            f"write_json {self.key}.json",
        )
        run_tool("yosys", ["-q", "-l", f"yosys-{self.key}.log", "-p", "; ".join(script)], directory)
        mapped = json.loads((directory / f"{self.key}.json").read_text(encoding="utf-8"))
        cells = mapped["modules"][sources.entity]["cells"].values()
        return self.count(Counter(cell["type"] for cell in cells))

    def place_and_route(self, directory: Path, part: str, clock_mhz: float, seed: int) -> Timing:
        report = directory / f"nextpnr-{seed}.json"
        arguments = (
            *self.device_arguments(part, directory),
            f"--json={self.key}.json",
            f"--freq={clock_mhz}",
            f"--placer={self.placer}",
            f"--seed={seed}",
            f"--report={report.name}",
            f"--log=nextpnr-{seed}.log",
            "--timing-allow-fail",
            "--quiet",
        )
        run_tool(self.nextpnr, arguments, directory)
        found = json.loads(report.read_text(encoding="utf-8"))
        (clock,) = found["fmax"].values()
        # The other paths run from or to a pin.
        (path,) = (path["path"] for path in found["critical_paths"] if path["from"] == path["to"])
        return Timing(clock["achieved"], (path[0]["to"]["cell"], path[-1]["to"]["cell"]))


def _harness(netlist: str, sources: Sources) -> str:
    """A top module that feeds every input from a register, and registers every output."""
    used = {"input": 0, "output": 0}
    connections = {}
    for port in top_ports(netlist):
        if port.name != sources.clock:
            vector = "inputs" if port.direction == "input" else "results"
            connections[port.name] = f"{vector}[{used[port.direction]} +: {port.width}]"
            used[port.direction] += port.width
    return render(
        "harness.v",
        harness=HARNESS,
        entity=sources.entity,
        clock=sources.clock,
        connections=connections,
        input_bits=used["input"],
        output_bits=used["output"],
        signature_bits=-(-used["output"] // 3),
    )
