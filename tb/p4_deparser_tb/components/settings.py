"""What the runner tells the tests inside the simulator."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, dataclass

from p4_deparser.errors import DeparserError
from p4_deparser_tb.reference.manifest import Manifest

VARIABLE = "P4_DEPARSER_SETTINGS"
PROGRESS_WORDS = "packets checked so far"
"""A line of the log that ends in these words shows the runner that the simulator is alive."""
DROP_WORDS = "is dropped, because"
"""The runner adds the first such line of a test's log to its failure, which may be a time-out."""
COVERAGE_FILE = "coverage.json"
PAIR_SUFFIX = "_and_its_parser"
"""Follows a deparser's name in that of the toplevel which holds it and its parser."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    manifests: tuple[str, ...] = ()
    recordings: tuple[str, ...] = ()
    packets: int = 100
    """The size of each random test."""
    user_width: int = 1
    register_ready: bool = False
    drop_bad_frames: bool = False
    phv_delay: int = 0
    """The runner always gives the core's own."""
    directory: str = "."
    """Where the results go."""

    def to_environment(self) -> dict[str, str]:
        return {VARIABLE: json.dumps(asdict(self))}

    @classmethod
    def from_environment(cls) -> Settings:
        values = json.loads(os.environ.get(VARIABLE, "{}"))
        values.update({k: tuple(v) for k, v in values.items() if isinstance(v, list)})
        return cls(**values)


def find_manifest(entity: str | None = None) -> Manifest:
    """Inside a simulation, the manifest of the build's only deparser, or of the one named."""
    manifests = [Manifest.load(path) for path in Settings.from_environment().manifests]
    found = [m for m in manifests if entity is None or m.entity.lower() == entity.lower()]
    if len(found) != 1:
        wanted = "one deparser" if entity is None else f"a deparser named {entity!r}"
        names = ", ".join(manifest.entity for manifest in manifests)
        advice = "none; outside the p4_deparser_sim flow, use Manifest.load"
        raise DeparserError(f"expected {wanted} in this build, which has: {names or advice}")
    return found[0]
