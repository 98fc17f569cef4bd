"""Finds a broken design on which a property fails, to show that the property can."""

from pathlib import Path
from tempfile import TemporaryDirectory

from p4_deparser.system import resources
from verification.faults.mutated import mutated
from verification.faults.operators import Mutant, mutants_of
from verification.formal.checker import Verdict
from verification.formal.designs import DESIGNS
from verification.formal.harness import Harness

_DESIGN = DESIGNS["restricted"]
_CYCLES = 16
_MOST_TRIES = 8

# Where to look: an operator, and a word of the line that it changes.
_SUSPECTS = {
    "holds": ("always enable", "advance"),
    "tkeep": ("drop first operand", "every or"),
    "handshake": ("drop operand", "s_phv_tready"),
    "bytes": ("swap comparison", "sel"),
    "symmetry": ("invert", "m_tdata"),
    "framing": ("drop operand", "s_payload_error"),
    "flags": ("drop operand", "unsupported_headers"),
    "progress": ("drop operand", "moving"),
}


def refute(goal: str) -> tuple[Mutant, Verdict] | None:
    """A mutant of the static RTL, and the cycle in which it breaks the property."""
    operator, word = _SUSPECTS[goal]
    suspects = [
        mutant
        for file in resources.static_rtl()
        for mutant in mutants_of(file)
        if mutant.operator == operator and word in mutant.before
    ]
    with TemporaryDirectory() as scratch:
        original = _DESIGN.generate(Path(scratch, "original"))
        for mutant in suspects[:_MOST_TRIES]:
            if manifest := mutated(_DESIGN, original, mutant, Path(scratch, mutant.key)):
                verdict = Harness(_DESIGN, manifest).circuit(goal).search(goal, _CYCLES)
                if verdict.kind == "reached":
                    return mutant, verdict
    return None
