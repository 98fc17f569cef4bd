"""Patterns of source gaps and sink stalls."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

from p4_deparser_tb.components.deparser.bench import Bench


@dataclass(frozen=True)
class Pacing:
    """The share of cycles in which each party pauses."""

    phv: float = 0
    payload: float = 0
    sink: float = 0
    longest_run: int = 1
    """Pauses, and the times between them, come in runs of up to this many cycles."""
    sink_waits_for_valid: bool = False

    def apply(self, bench: Bench) -> None:
        bench.phv.set_pauses(pauses(self.phv, self.longest_run))
        bench.payload.set_pauses(pauses(self.payload, self.longest_run))
        bench.sink.set_pauses(pauses(self.sink, self.longest_run))
        bench.sink.waits_for_valid = self.sink_waits_for_valid


def pauses(share: float, longest_run: int) -> Iterator[bool]:
    rng = random.Random(random.getrandbits(64))
    while share:
        yield from repeat(rng.random() < share, 1 + int(rng.random() * longest_run))


PACINGS = {
    "steady": Pacing(),
    "gaps": Pacing(phv=0.4, payload=0.4),
    "stalls": Pacing(sink=0.4),
    "both": Pacing(phv=0.3, payload=0.3, sink=0.3),
    "bursts": Pacing(phv=0.3, payload=0.3, sink=0.4, longest_run=12),
    "late_phv": Pacing(phv=0.8, sink=0.1),
    "late_payload": Pacing(payload=0.7, sink=0.1),
    "waiting_sink": Pacing(phv=0.1, payload=0.1, sink_waits_for_valid=True),
}
