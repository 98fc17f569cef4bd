"""Pairs each frame that leaves with the packet that entered, and compares them."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

from p4_deparser_tb.components.deparser.mismatch import describe_mismatch
from p4_deparser_tb.components.faults import ContractError
from p4_deparser_tb.components.ports import Ports
from p4_deparser_tb.reference.deparser.model import Model
from p4_deparser_tb.reference.packets import Frame, Packet, Phv


@dataclass(frozen=True)
class Outcome:
    """What the core did with one packet."""

    number: int
    """Counts from 1, in the order of entry."""
    packet: Packet
    frame: Frame | None
    """None if nothing came out."""
    flagged: bool
    """Whether it was dropped with a pulse on `unsupported_headers`."""


class Scoreboard:
    """Checks rules 1, 3 and 4, the sideband and the error mark.

    The three buses may run ahead of each other by any amount, so each has a queue.
    """

    def __init__(self, ports: Ports, model: Model) -> None:
        self.listeners: list[Callable[[Outcome], None]] = []
        self.checked = 0
        self._ports = ports
        self._model = model
        self._phvs: deque[Phv] = deque()
        self._payloads: deque[Frame] = deque()
        self._expected: deque[tuple[Packet, Frame | None]] = deque()
        self._frames: deque[Frame] = deque()

    @property
    def empty(self) -> bool:
        return not (self._phvs or self._payloads or self._expected or self._frames)

    @property
    def frames_to_come(self) -> int:
        """At most. It is -1 while a frame has left ahead of its PHV's transfer."""
        return len(self._phvs) + len(self._expected) - len(self._frames)

    @property
    def owed(self) -> Packet | None:
        """The oldest packet that has entered in full, and has yet to leave."""
        return self._expected[0][0] if self._expected else None

    @property
    def oldest(self) -> Packet | Phv | None:
        """Likewise, though only its PHV may have entered."""
        return self.owed or next(iter(self._phvs), None)

    def add_phv(self, phv: Phv) -> None:
        self._phvs.append(phv)
        self._match()

    def add_payload(self, payload: Frame) -> None:
        self._payloads.append(payload)
        self._match()

    def add_frame(self, frame: Frame) -> None:
        self._frames.append(frame)
        self._match()

    def clear(self) -> None:
        for queue in (self._phvs, self._payloads, self._expected, self._frames):
            queue.clear()

    def _match(self) -> None:
        while self._phvs and (self._payloads or not self._phvs[0].has_payload):
            phv = self._phvs.popleft()
            packet = Packet.of(phv, self._payloads.popleft() if phv.has_payload else None)
            self._expected.append((packet, self._model.deparse(packet)))
        while self._expected and (self._frames or self._expected[0][1] is None):
            packet, expected = self._expected.popleft()
            frame = None
            if expected is not None:
                frame = self._frames.popleft()
                self._compare(packet, expected, frame)
            flagged = frame is None and self._model.flags(packet)
            for listener in self.listeners:
                listener(Outcome(self.checked + 1, packet, frame, flagged))
            self.checked += 1

    def _compare(self, packet: Packet, expected: Frame, got: Frame) -> None:
        def fail(rule: int | str, detail: str) -> NoReturn:
            message = f"packet {self.checked + 1}: {detail}\nThe packet had {packet}."
            raise ContractError(rule, self._ports.cycle, message)

        bus = self._ports.packet
        if got.data != expected.data:
            fail(1, describe_mismatch(self._ports.manifest, packet, expected.data, got))
        if got.empty_last_beat and not (packet.empty_last_beat and packet.payload):
            fail(3, "it ends with an empty beat, which its payload did not have after a full one")
        if bus.tuser.width and got.user != expected.user:
            fail(bus.tuser.name, f"expected {expected.user:#x}, got {got.user:#x}")
        if bus.error.width and got.error != expected.error:
            fail(bus.error.name, f"expected {expected.error:d}, got {got.error:d}")
