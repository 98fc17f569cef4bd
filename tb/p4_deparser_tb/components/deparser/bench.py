"""Sources, sink and checker together: all that a test needs."""

from collections import deque
from collections.abc import Iterable

from cocotb.clock import Clock

from p4_deparser_tb.components.deparser.checker import Checker
from p4_deparser_tb.components.deparser.drivers import PacketSink, PayloadSource, PhvSource
from p4_deparser_tb.components.deparser.scoreboard import Outcome
from p4_deparser_tb.components.ports import Ports
from p4_deparser_tb.reference.packets import Frame, Packet

_QUEUE_DEPTH = 32
"""Packets that `run` keeps queued at the least, so that a long run needs little memory."""


class Bench:
    """Drives a deparser and checks all that it does. The options are those of `Checker`."""

    def __init__(
        self,
        ports: Ports,
        *,
        register_ready: bool = False,
        drop_bad_frames: bool = False,
        timing: bool = True,
    ) -> None:
        self.ports = ports
        self.phv = PhvSource(ports)
        self.payload = PayloadSource(ports)
        self.sink = PacketSink(ports)
        self.checker = Checker(
            ports, register_ready=register_ready, drop_bad_frames=drop_bad_frames, timing=timing
        )
        self.frames: deque[Frame] = deque()
        """Those that came out and were checked, until `receive` or `drain` takes them."""
        self.checker.add_listener(self._collect)

    async def start(self, *, period_ns: int = 10) -> None:
        """Starts the clock, and resets the design for one cycle."""
        Clock(self.ports.clock, period_ns, "ns", impl="gpi").start(start_high=False)
        await self.reset()

    async def reset(self, cycles: int = 1) -> None:
        """Resets the design and the bench. Packets that are queued or under way are lost."""
        self.ports.reset.value = self.ports.reset_level
        await self.ports.cycles(cycles)
        self.ports.reset.value = 1 - self.ports.reset_level

    def send(self, packet: Packet) -> None:
        """Queues a packet, and returns at once."""
        payload = packet.payload_frame
        if payload is not None:
            self.payload.check(payload)  # A refused packet must not leave its PHV behind.
        self.phv.append(packet.phv)
        if payload is not None:
            self.payload.append(payload)

    async def receive(self) -> Frame:
        """The next frame that came out, once it has been checked."""
        if not self.frames:
            await self.ports.until(lambda: bool(self.frames) or self.idle)
        if not self.frames:
            fault = "no frame will come: all that was sent has left or was dropped"
            raise AssertionError("; ".join(filter(None, (fault, self.checker.latest_drop))))
        return self.frames.popleft()

    @property
    def idle(self) -> bool:
        return self.phv.idle and self.payload.idle and self.checker.idle

    async def drain(self) -> list[Frame]:
        """Waits until all that was sent has been checked. Returns the frames not yet received."""
        await self.ports.until(lambda: self.idle)
        await self.checker.drain()
        frames = list(self.frames)
        self.frames.clear()
        return frames

    async def run(self, packets: Iterable[Packet]) -> list[Frame]:
        """Sends the packets back to back, and drains."""
        for packet in packets:
            self.send(packet)
            if self.phv.queued >= 2 * _QUEUE_DEPTH:
                await self.ports.until(lambda: self.phv.queued <= _QUEUE_DEPTH)
        return await self.drain()

    def _collect(self, outcome: Outcome) -> None:
        if outcome.frame is not None:
            self.frames.append(outcome.frame)
