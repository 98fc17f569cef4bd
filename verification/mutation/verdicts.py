"""What the trials without proofs of equivalence share."""

from pathlib import Path

import yaml

from p4_deparser_tb.runner import Result

PACKETS = (40, 400)
"""Most mutants show at once. A few need a stall at just the right beat."""


def harmless_in(path: Path) -> dict[str, str]:
    """The reason for each mutant's key."""
    listed = yaml.safe_load(path.read_text(encoding="utf-8"))
    return {key: reason for reason, keys in listed.items() for key in keys}


def fate_of(result: Result, design: str) -> tuple[str, str] | None:
    """A mutant's fate and its reason. None if it passed on this design."""
    if result.failed:
        return "caught", f"{result.failed[0][0]} on {design}"
    if "error during elaboration" in (result.problem or ""):
        return "invalid", f"GHDL cannot elaborate {design}"
    return None if result.ok else ("survived", f"no verdict on {design}: {result.problem}")
