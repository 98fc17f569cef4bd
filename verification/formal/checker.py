"""Asks ABC whether a wire of a Verilog harness can ever be high."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from p4_deparser.system.tools import ToolError, run_tool

_ABC = "yosys-abc"
# Registers without an initial value, undriven wires and 'x' all become free inputs.
_TO_AIGER = (
    "read_verilog -formal harness.v; hierarchy -top harness; proc; flatten; memory -nordff; "
    "opt_clean; setundef -undriven -anyseq; {initial}opt_expr -keepdc; wreduce -keepdc; "
    "opt_clean; techmap; dffunmap; setundef -anyseq; aigmap; write_aiger -zinit harness.aig"
)


@dataclass(frozen=True)
class Verdict:
    kind: Literal["never", "reached", "bounded"]
    cycles: int = 0
    """The cycle in which the wire is high, or for how many cycles it is known to stay low."""

    def __str__(self) -> str:
        return {
            "never": "proved impossible",
            "reached": f"reached in cycle {self.cycles}",
            "bounded": f"ruled out for {self.cycles} cycles only",
        }[self.kind]

    def rules_out(self, cycles: int | None) -> bool:
        """Whether the wire stays low for that many cycles, or with None for ever."""
        if self.kind == "bounded":
            return cycles is not None and self.cycles >= cycles
        return self.kind == "never"


class Circuit:
    """The module `harness`, whose output has one bit for each of `goals`."""

    def __init__(
        self, verilog: str, goals: Sequence[str], directory: Path, *, from_zeros: bool = False
    ) -> None:
        self._goals = list(goals)
        self._directory = directory
        directory.mkdir(exist_ok=True)
        (directory / "harness.v").write_text(verilog, encoding="utf-8")
        script = _TO_AIGER.format(initial="setundef -zero -init; " * from_zeros)
        run_tool("yosys", ["-q", "-p", script], directory)

    def prove(self, goal: str, seconds: int) -> Verdict:
        """By property-directed reachability, which bounds neither time nor packets."""
        log = self._abc(goal, f"scorr; dc2; pdr -T {seconds}; print_stats")
        if reached := _reached(log):
            return reached
        # Later releases call a wire "undecided" once they have reduced it to a constant 0.
        if "Property proved" in log or re.search(r"lat = +0 +and = +0\b", log):
            return Verdict("never")
        return _bounded(log, r"Reached timeout .* in frame (\d+)")

    def induce(self, goal: str, steps: int, seconds: int) -> Verdict:
        """By induction: it is low at first, and low again after any `steps` cycles that were."""
        start = self.search(goal, steps, seconds)
        if start != Verdict("bounded", steps):
            return start
        log = self._abc(goal, f"ind -F {steps} -T {seconds}")
        return Verdict("never") if "Networks are equivalent" in log else start

    def search(self, goal: str, cycles: int, seconds: int = 0) -> Verdict:
        """By bounded model checking. 0 seconds is no limit."""
        log = self._abc(goal, f"bmc3 -F {cycles} -T {seconds}")
        if "Does not work for combinational" in log:
            return self.prove(goal, seconds)
        if "Explored all reachable states" in log:
            return Verdict("never")
        return _reached(log) or _bounded(log, r"No output asserted in (\d+) frames")

    def _abc(self, goal: str, engine: str) -> str:
        # The plain `cone` cuts at registers, and has lost its `-s` in later releases of ABC.
        cone = f"&get; &cone -O {self._goals.index(goal)}; &put; scleanup; dc2"
        return run_tool(_ABC, ["-s", "-c", f"read harness.aig; {cone}; {engine}"], self._directory)


def _reached(log: str) -> Verdict | None:
    found = re.search(r"was asserted in frame (\d+)", log)
    return Verdict("reached", int(found[1])) if found else None


def _bounded(log: str, pattern: str) -> Verdict:
    found = re.search(pattern, log)
    if not found:
        raise ToolError(f"{_ABC} gave no verdict:\n{log}")
    return Verdict("bounded", int(found[1]))
