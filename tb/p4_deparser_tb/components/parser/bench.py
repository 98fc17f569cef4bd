"""A parser's source, sinks and checker together."""

from collections.abc import Iterable
from typing import SupportsBytes

from cocotb.clock import Clock

from p4_deparser_tb.components.parser.checker import ParserChecker
from p4_deparser_tb.components.parser.drivers import FrameSource, PayloadSink, PhvSink
from p4_deparser_tb.components.parser.ports import ParserPorts
from p4_deparser_tb.reference.packets import Frame
from p4_deparser_tb.reference.parser.frames import ParsedFrame

_QUEUE_DEPTH = 32


class ParserBench:
    """Drives a parser and checks all that it does. `timing` is that of `ParserChecker`."""

    def __init__(self, ports: ParserPorts, *, timing: bool = True) -> None:
        self.ports = ports
        self.source = FrameSource(ports)
        self.phv_sink = PhvSink(ports)
        self.payload_sink = PayloadSink(ports)
        self.checker = ParserChecker(ports, timing=timing)
        self.parsed: list[ParsedFrame] = []
        """What came out and was checked, until `drain` takes it."""
        self.checker.listeners.append(lambda frame, trace, parsed: self.parsed.append(parsed))

    async def start(self, *, period_ns: int = 10) -> None:
        """Starts the clock, and resets the design for one cycle."""
        Clock(self.ports.clock, period_ns, "ns", impl="gpi").start(start_high=False)
        await self.reset()

    async def reset(self, cycles: int = 1) -> None:
        """Resets the design and the bench. Frames that are queued or under way are lost."""
        self.ports.reset.value = self.ports.reset_level
        await self.ports.cycles(cycles)
        self.ports.reset.value = 1 - self.ports.reset_level

    def send(self, frame: Frame | SupportsBytes | bytes) -> None:
        """Queues a frame, and returns at once."""
        self.source.append(frame)

    @property
    def idle(self) -> bool:
        return self.source.idle and self.checker.idle

    async def drain(self) -> list[ParsedFrame]:
        """Waits until all that was sent has been checked. Returns what the parser made of it."""
        await self.ports.until(lambda: self.idle)
        await self.checker.drain()
        parsed, self.parsed = self.parsed, []
        return parsed

    async def run(self, frames: Iterable[Frame | SupportsBytes | bytes]) -> list[ParsedFrame]:
        """Sends the frames back to back, and drains."""
        for frame in frames:
            self.send(frame)
            if self.source.queued >= 2 * _QUEUE_DEPTH:
                await self.ports.until(lambda: self.source.queued <= _QUEUE_DEPTH)
        return await self.drain()
