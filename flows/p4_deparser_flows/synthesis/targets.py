"""The synthesis tools, and the part and clock that each aims at."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass

from p4_deparser.options import refuse
from p4_deparser.system.tools import find_tool
from p4_deparser_flows.synthesis.routing import ECP5, FAMILIES, family_of

_LEAST_MHZ = 1
_GREATEST_MHZ = 2000
_PART = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")


@dataclass(frozen=True)
class Target:
    part: str
    clock_mhz: float

    @property
    def period_ns(self) -> str:
        return f"{1000 / self.clock_mhz:.3f}"


@dataclass(frozen=True)
class Tool:
    core_target: str
    """The target of `deparser.core` that runs it."""
    programs: tuple[str, ...]
    default: Target
    routes_itself: bool = True
    """If not, the part decides which nextpnr does."""

    def target(self, part: object = None, clock_mhz: object = None) -> Target:
        """Checks the user's choices, which go into scripts as they are."""
        part = self.default.part if part is None else part
        clock_mhz = self.default.clock_mhz if clock_mhz is None else clock_mhz
        if not isinstance(part, str) or not _PART.fullmatch(part):
            refuse("part", f"a name such as {self.default.part}", part)
        if not (self.routes_itself or family_of(part)):
            examples = " or ".join(family.example_part for family in FAMILIES)
            refuse("part", f"a name such as {examples}", part)
        if (
            isinstance(clock_mhz, bool)
            or not isinstance(clock_mhz, int | float)
            or not _LEAST_MHZ <= clock_mhz <= _GREATEST_MHZ
        ):
            refuse("clock_mhz", f"a number from {_LEAST_MHZ} to {_GREATEST_MHZ}", clock_mhz)
        return Target(part, clock_mhz)

    def check_ready(self, target: Target) -> None:
        """Says what to install, unless a launcher runs the tools elsewhere, as in a container."""
        family = None if self.routes_itself else family_of(target.part)
        programs = (*self.programs, family.nextpnr) if family else self.programs
        for program in ("make",) if os.environ.get("EDALIZE_LAUNCHER") else (*programs, "make"):
            find_tool(program)


VIVADO = Tool("synth", ("vivado",), Target("xcvu3p-ffvc1517-3-e", 400))
QUARTUS = Tool("synth_quartus", ("quartus_sh",), Target("10AX115N2F45E1SG", 300))
YOSYS = Tool("synth_yosys", ("ghdl", "yosys"), Target(ECP5.example_part, 200), routes_itself=False)
TOOLS = {"vivado": VIVADO, "quartus": QUARTUS, "yosys": YOSYS}
