"""What the benchmark has found so far."""

from dataclasses import dataclass, field
from statistics import median

from benchmarks.hardware.cells import SEEDS, Cell
from p4_deparser_flows.synthesis.area import Area
from p4_deparser_flows.synthesis.routing import Cells, Timing


@dataclass(frozen=True)
class Row:
    """A cell's area. There is one only if the netlist that Yosys read passed the packet tests."""

    area: Area
    packets: int
    """How many the tests sent through that netlist."""
    latency: int
    estimate: int = 0
    """The planner's count of a deparser's LUTs."""

    @property
    def estimate_error(self) -> float:
        return self.estimate / self.area.luts - 1


@dataclass(frozen=True)
class Route:
    cells: Cells
    timing: Timing


@dataclass
class Results:
    rows: dict[Cell, Row] = field(default_factory=dict)
    mapped_packets: dict[Cell, int] = field(default_factory=dict)
    """How many packets passed through each mapped netlist."""
    routes: dict[tuple[Cell, int], Route] = field(default_factory=dict)
    """By cell and seed."""
    failures: dict[str, str] = field(default_factory=dict)
    """The message of each task that failed, by the task's name."""
    unmeasured: list[str] = field(default_factory=list)
    """The names of the tasks that have no result, and did not fail."""

    def median_mhz(self, cell: Cell) -> float | None:
        """None unless every seed has been routed."""
        if any((cell, seed) not in self.routes for seed in SEEDS):
            return None
        return median(self.routes[cell, seed].timing.mhz for seed in SEEDS)
