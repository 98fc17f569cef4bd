"""Stages without headers, in which a packet waits for its checksums."""

from collections.abc import Sequence
from dataclasses import dataclass

from p4_deparser.planner.deparser.stage.layer import Layer


@dataclass(frozen=True)
class Waits:
    headers: tuple[tuple[int, int], ...] = ()
    """Valid bits, each with the number of the first stage that may emit its header."""
    stages: int = 0
    """The least number of stages."""

    def idle_stages(self, layers: Sequence[Layer]) -> int:
        """How many must come before these layers, which are innermost first."""
        first = {h: n for n, layer in reversed([*enumerate(layers, 1)]) for h in layer.headers}
        late = (number - first[header] for header, number in self.headers)
        return max(0, self.stages - len(layers), *late)


NO_WAITS = Waits()
