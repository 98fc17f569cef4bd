"""Puts the FuseSoC library into wheels, as `p4_deparser/share`."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = (
    "deparser.core",
    "rtl",
    "generators/fusesoc_p4_deparser.py",
    "examples/programs/t3.json",
    "examples/programs/t3.bmv2.jsonl",
)


class ShareLibrary(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # An editable install uses the checkout. A copy would go stale, and FuseSoC might find it.
        if version != "editable":
            build_data["force_include"] |= {path: f"p4_deparser/share/{path}" for path in LIBRARY}
