"""The small buffers that are checked formally, and the circuit around one."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from p4_deparser.system import resources
from p4_deparser.system.tools import ToolError
from p4_deparser.writers import verilog
from verification.faults.operators import Mutant, mutants_of
from verification.formal.checker import Circuit, Verdict
from verification.templates import render

PROPERTIES = ("holds", "no_gap", "lengths", "framing", "bytes", "pulses", "progress")
"""The wires that must never be high."""
COVERS = ("exactly_full", "longest_packet", "drop_beside_packet", "packet_after_reset")
"""The wires that must be able to go high."""

ANYTHING = "anything"
"""High if a property or a lemma is broken. Only together can they be proved, by induction."""
STEPS = 3

_UNITS = ("_pkg", "_ram", "_patcher", "_buffer_writer", "_buffer_reader", "_buffer")
"""How their names end."""
_CYCLES = 14
# For each property, a changed line that must break it.
_SUSPECTS = {
    "holds": "moving <= m_tready or valid(4);",
    "no_gap": "valid(2 to 4) <= (valid(1)) & valid(2 to 3);",
    "lengths": "length_3 <= final_byte_2;",
    "framing": "bad_frame_3 <= bad_frame_2;",
    "bytes": "next_free <= not start;",
    "pulses": "too_long := in_keep(limit_lane);",
    "progress": "moving <= m_tready;",
}


@dataclass(frozen=True, kw_only=True)
class SmallBuffer:
    """Generics of `p4_deparser_buffer`, which has two lanes here."""

    max_length: int
    address_bits: int
    room_delay: int
    patch_delay: int = 1
    drop_bad_frames: bool = False

    def circuit(self, directory: Path, mutant: Mutant | None = None) -> Circuit:
        directory.mkdir(parents=True, exist_ok=True)
        files = [directory / file.name for file in _files()]
        for copy, file in zip(files, _files(), strict=True):
            changed = mutant and mutant.file == file.name and mutant.text
            copy.write_text(changed or file.read_text(encoding="utf-8"), encoding="utf-8")
        netlist = verilog.synthesise(
            files, "p4_deparser_buffer", lanes=2, user_width=1, **asdict(self)
        )
        # The buffer becomes part of the harness, so that the lemmas can name its registers.
        body = netlist.partition("\n);\n")[2].rpartition("endmodule")[0]
        goals = (*PROPERTIES, *COVERS, ANYTHING)
        harness = render(
            "formal/buffer.v.j2",
            body=body,
            goals=goals,
            properties=PROPERTIES,
            with_lemmas=mutant is None,
            **asdict(self),
        )
        return Circuit(harness, goals, directory / "circuit")


BUFFERS = {
    "buffer": SmallBuffer(max_length=3, address_bits=2, room_delay=0),
    # Its packets are single beats, which leaves room for one that comes late.
    "late_buffer": SmallBuffer(
        max_length=1, address_bits=2, room_delay=1, patch_delay=2, drop_bad_frames=True
    ),
}


def first_fault(mutant: Mutant, goals: Sequence[str] = PROPERTIES) -> tuple[str, Verdict] | None:
    """A property that the mutant breaks within some cycles, on the smallest buffer."""
    with TemporaryDirectory() as scratch:
        try:
            circuit = BUFFERS["buffer"].circuit(Path(scratch), mutant)
        except ToolError:
            return None
        verdicts = ((goal, circuit.search(goal, _CYCLES, 5)) for goal in goals)
        return next((found for found in verdicts if found[1].kind == "reached"), None)


def refute(goal: str) -> tuple[Mutant, Verdict] | None:
    """A mutant of the buffer, and the cycle in which it breaks the property."""
    for mutant in (mutant for file in _files() for mutant in mutants_of(file)):
        if mutant.after == _SUSPECTS[goal] and (found := first_fault(mutant, [goal])):
            return mutant, found[1]
    return None


def _files() -> tuple[Path, ...]:
    files = resources.static_rtl(resources.FRAMING)
    return tuple(file for file in files if file.stem.endswith(_UNITS))
