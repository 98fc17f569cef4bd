"""The formal checks of the parser: its queue alone, and a small parser as a whole.

Distributed RAM makes every queue 32 deep or more. Here a queue is only as deep as it must be,
which makes the checks quicker, and leaves a wrong size nowhere to hide.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from p4_deparser import api
from p4_deparser.options import Options
from p4_deparser.system.tools import ToolError
from p4_deparser.writers import verilog
from verification.builder.programs import Builder, extract, field, write
from verification.faults.operators import Mutant, mutants_of
from verification.formal.checker import Circuit, Verdict
from verification.templates import render

_ROUNDED_UP = "if (entries < 32) then"
_DEEPEST_SEARCH = 40


@dataclass(frozen=True)
class Subject:
    harness: Callable[[list[Path], tuple[str, ...], int], str]
    """From the VHDL, the goals and the parser's latency."""
    suspects: Mapping[str, str]
    """Each wire that must never be high, with a changed line that must make it so."""
    covers: tuple[str, ...]
    """The wires that must be able to go high."""
    depths: Mapping[str, int]
    """The wires that are beyond a proof, and for how many cycles they must stay low instead."""

    def circuit(self, directory: Path, mutant: Mutant | None = None) -> Circuit:
        files, latency = _generate(directory)
        for file in files:
            text = mutant.text if mutant and mutant.file == file.name else file.read_text("utf-8")
            file.write_text(text.replace(_ROUNDED_UP, "if (false) then"), encoding="utf-8")
        goals = (*self.suspects, *self.covers)
        return Circuit(self.harness(files, goals, latency), goals, directory / "circuit")

    def check(self, circuit: Circuit, goal: str, seconds: int) -> tuple[bool, Verdict]:
        if goal in self.covers:
            verdict = circuit.search(goal, _DEEPEST_SEARCH, seconds)
            return verdict.kind == "reached", verdict
        depth = self.depths.get(goal)
        verdict = circuit.search(goal, depth, seconds) if depth else circuit.prove(goal, seconds)
        return verdict.rules_out(depth), verdict

    def report(self, seconds: int) -> list[tuple[bool, str]]:
        """For each check, whether it went as it must, and a line."""
        lines = []
        with TemporaryDirectory() as scratch:
            circuit = self.circuit(Path(scratch))
            for goal in (*self.suspects, *self.covers):
                is_right, verdict = self.check(circuit, goal, seconds)
                subject = "the case" if goal in self.covers else "a fault in"
                lines.append((is_right, f"{subject} {goal} is {verdict}"))
        for goal in self.suspects:
            found = self.refute(goal, seconds)
            outcome = f"is {found[1]}, with\n     {found[0]}" if found else "was not found"
            lines.append((bool(found), f"broken, a fault in {goal} {outcome}"))
        return lines

    def refute(self, goal: str, seconds: int) -> tuple[Mutant, Verdict] | None:
        """A mutant that breaks the rule, within as many cycles as are checked."""
        with TemporaryDirectory() as scratch:
            for mutant in _mutants(Path(scratch), self.suspects[goal]):
                try:
                    circuit = self.circuit(Path(scratch, mutant.key), mutant)
                except ToolError:
                    continue
                verdict = circuit.search(goal, self.depths.get(goal, _DEEPEST_SEARCH), seconds)
                if verdict.kind == "reached":
                    return mutant, verdict
        return None


def _generate(directory: Path) -> tuple[list[Path], int]:
    builder = Builder()
    builder.header("first", {"rest": 7, "more": 1})
    builder.header("second", {"data": 16})
    builder.state("first", extract("first"), keys=[field("first", "more")], cases={1: "second"})
    builder.state("second", extract("second"))
    directory.mkdir(parents=True, exist_ok=True)
    program = write(directory / "program.json", builder.build())
    design = api.compile_design(program, Options(width=16, with_parser=True))
    assert design.parser
    return list(api.write_design(design, directory / "core").files), design.parser.latency


def _mutants(directory: Path, changed_line: str) -> Iterator[Mutant]:
    for file in _generate(directory)[0]:
        yield from (mutant for mutant in mutants_of(file) if mutant.after == changed_line)


def _queue(
    write_latency: int, slots: int, files: list[Path], goals: tuple[str, ...], _: int
) -> str:
    """One of the slots is always free."""
    generics = {"entries": 1, "write_latency": write_latency, "control_width": 1, "data_width": 1}
    harness = render("formal/queue.v.j2", goals=goals, depth=slots - 1, **generics)
    return verilog.synthesise(files, "p4_deparser_queue", **generics) + harness


def _parser(files: list[Path], goals: tuple[str, ...], latency: int) -> str:
    harness = render("formal/parser.v.j2", goals=goals, latency=latency)
    return verilog.synthesise(files, "deparser_parser", phv_delay=0) + harness


SUBJECTS = {
    "queue": Subject(
        partial(_queue, 0, 4),
        suspects={
            "holds": "valid <= load or (valid and m_ready);",
            "order": "m_control <= not next_control;",
            "overflow": "excess <= counted(excess, written, written);",
            "ready": "written <= not s_write;",
            "progress": "load <= not waiting(waiting'high) and (m_ready);",
        },
        covers=("filled",),
        depths={},
    ),
    "late_queue": Subject(
        partial(_queue, 1, 8),
        suspects={"overflow": "excess <= counted(excess, written, written);"},
        covers=("filled",),
        depths={},
    ),
    "parser": Subject(
        _parser,
        suspects={
            "holds": "valid <= load or (valid and m_ready);",
            "tkeep": "m_tkeep(0) <= next_ending.empty;",
            "ready": "take <= frame_valid and (verdict_valid and not first) and room;",
            "bytes": "past_start <= after_offset or not first;",
            "progress": "take <= frame_valid and (verdict_valid and not first) and room;",
        },
        covers=("late_byte", "mark_alone", "frame_after_reset"),
        depths={"holds": 20, "tkeep": 28, "ready": 26, "bytes": 19, "progress": 34},
    ),
}
