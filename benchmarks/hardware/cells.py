"""What is measured, and the figures that it is compared with."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from verification.paths import FAULTS, PUBLIC, PUBLIC_VARIABLE
from verification.paths import PROGRAMS as EXAMPLES


@dataclass(frozen=True)
class Cell:
    program: str
    paths: str
    width: int
    register_ready: bool = False
    one_stage: bool = False
    checksums: bool = False
    buffer: int | None = None

    @property
    def name(self) -> str:
        return (
            f"{self.program}-{self.paths}-{self.width}"
            + "-ready" * self.register_ready
            + "-one-stage" * self.one_stage
            + "-checksums" * self.checksums
            + f"-buffer-{self.buffer}" * bool(self.buffer)
        )

    @property
    def plain(self) -> "Cell":
        return Cell(self.program, self.paths, self.width)

    @property
    def program_file(self) -> Path | None:
        """None for another project's program that this machine does not have."""
        public = Path(os.environ.get(PUBLIC_VARIABLE) or PUBLIC)
        files = (directory / f"{self.program}.json" for directory in (EXAMPLES, FAULTS, public))
        return next(filter(Path.exists, files), None)


@dataclass(frozen=True)
class ParserCell(Cell):
    """The parser in front of the deparser `plain`."""

    depth: int | None = None

    @property
    def name(self) -> str:
        return f"parser-of-{self.program}-{self.width}" + f"-depth-{self.depth}" * bool(self.depth)


@dataclass(frozen=True)
class NicCell(Cell):
    """All of examples/nic, whose core file has the options."""

    @property
    def name(self) -> str:
        return "nic-example"


PAPER_WIDTHS = (64, 128, 256, 512)


def _by_cell(rows: dict[tuple[str, str], tuple[int, int, int, int]]) -> dict[Cell, int]:
    return {
        Cell(program, paths, width): luts
        for (program, paths), row in rows.items()
        for width, luts in zip(PAPER_WIDTHS, row, strict=True)
    }


PAPER_LUTS = _by_cell(
    {
        ("t1", "all"): (1517, 2066, 2862, 9127),
        ("t2", "all"): (1798, 2664, 4879, 11212),
        ("t3", "all"): (2137, 3962, 6598, 14287),
        ("t1", "parser"): (630, 1019, 1722, 5777),
        ("t2", "parser"): (746, 1075, 1667, 5811),
        ("t3", "parser"): (1039, 1858, 3842, 8603),
    }
)
"""Luinaud et al., "Design Principles for Packet Deparsers on FPGAs", FPGA 2021: Vivado 2019.1."""

SITE_LIMITS = _by_cell(
    {
        ("t1", "all"): (758, 1033, 1431, 2555),
        ("t2", "all"): (899, 1332, 2439, 3139),
        ("t3", "all"): (1068, 1981, 3299, 4000),
        ("t1", "parser"): (535, 662, 1119, 1906),
        ("t2", "parser"): (634, 698, 1083, 1917),
        ("t3", "parser"): (883, 1207, 2497, 2838),
    }
)

PAPER = tuple(PAPER_LUTS)
_SMALL_PROGRAMS = ("vxlan", "srv6", "options")
_LARGE_PROGRAMS = ("onos-fabric", "up4", "large")
PROGRAMS = (
    *(Cell(name, "reachable", 512) for name in _SMALL_PROGRAMS + _LARGE_PROGRAMS),
    *(Cell(name, "all", 512) for name in _SMALL_PROGRAMS),
)
WIDE = (Cell("t3", "all", 1024), Cell("t3", "parser", 1024))
CASCADES = PAPER + WIDE + PROGRAMS
"""Every cell with the planner's own stages and the default generics."""
BASELINE = tuple(
    replace(cell, one_stage=True) for cell in PAPER if (cell.program, cell.paths) != ("t3", "all")
)
"""As one stage, t3 with all paths has 2,048 cases, and each width takes Yosys many minutes."""
READY = tuple(Cell("t3", "all", width, register_ready=True) for width in PAPER_WIDTHS)
_ROUTER, _NAT, _FABRIC = CHECKSUMS = (
    Cell("router", "reachable", 512, checksums=True),
    Cell("nat", "reachable", 512, checksums=True, buffer=9600),
    Cell("onos-fabric", "reachable", 512, checksums=True),
)
PAPER_PARSERS = (ParserCell("t1", "parser", 512), ParserCell("t3", "parser", 512))
LOOPS = tuple(
    ParserCell(name, "all", 512, depth=128)
    for name in ("label_loop", "option_walk", "option_stack")
)
NIC = NicCell("nat", "reachable", 512)
PARSERS = (
    *PAPER_PARSERS,
    *(ParserCell(name, "reachable", 512) for name in ("onos-fabric", "up4")),
    *LOOPS,
    NIC,
)
MAPPED = (Cell("t1", "parser", 64), Cell("t3", "all", 64), Cell("t2", "all", 128))
ROUTED_WITHOUT_READY = (
    Cell("t1", "parser", 512),
    Cell("t3", "parser", 512),
    Cell("t3", "all", 512),
)
ROUTED = tuple(replace(cell, register_ready=True) for cell in ROUTED_WITHOUT_READY)
SEEDS = (1, 2, 3)

LUT_LIMITS: dict[Cell, int] = {
    Cell("onos-fabric", "reachable", 512): 5000,
    Cell("up4", "reachable", 512): 5000,
    Cell("large", "reachable", 512): 8000,
    _ROUTER: 3200,
    _NAT: 4500,
    **dict(zip(PAPER_PARSERS, (2600, 4400), strict=True)),
    **dict(zip(LOOPS, (6500, 8000, 20_000), strict=True)),
}
ADDED_LUT_LIMITS = {_FABRIC: 400, **dict(zip(READY, (96, 177, 403, 732), strict=True))}
"""What the cell may take beyond its plain one."""
LEAST_MHZ = {
    **dict.fromkeys(ROUTED, 240),
    **dict(zip(ROUTED_WITHOUT_READY, (226, 191, 173), strict=True)),
}
