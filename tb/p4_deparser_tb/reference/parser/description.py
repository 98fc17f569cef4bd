"""A generated parser, as the manifest's key `parser` describes it."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

Transition = tuple[str, int | None]
"""A state, and the index of one of its transitions, or None for its default."""


@dataclass(frozen=True)
class ParserDescription:
    entity: str
    name: str
    deparser: str
    """Its name in the program, and that of the deparser behind it."""
    latency: int
    depth: int
    errors: Mapping[str, int] = dataclasses.field(compare=False)
    states: tuple[str, ...]
    transitions: frozenset[Transition]
    """Those that the generator could not rule out."""
    tunnels: tuple[tuple[tuple[str, ...], int], ...]
    """States, and how often a frame may enter them in all."""
    program: Mapping[str, Any] = dataclasses.field(compare=False)
    """The part of the program's JSON that its parser needs."""

    @classmethod
    def from_json(cls, entry: Mapping[str, Any], deparser: str) -> ParserDescription:
        states = entry["transitions"]
        return cls(
            entity=entry["entity"],
            name=entry["name"],
            deparser=deparser,
            latency=entry["latency"],
            depth=entry["depth"],
            errors=entry["errors"],
            states=tuple(states),
            transitions=frozenset((name, index) for name in states for index in states[name]),
            tunnels=tuple((tuple(one["states"]), one["passes"]) for one in entry["tunnels"]),
            program=entry["program"],
        )
