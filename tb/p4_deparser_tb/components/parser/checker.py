"""Compares all that a parser gives with the model, and checks its rules on every cycle."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NoReturn

from p4_deparser_tb.components.faults import ContractError
from p4_deparser_tb.components.heartbeat import Heartbeat
from p4_deparser_tb.components.monitors import PayloadMonitor
from p4_deparser_tb.components.parser.monitors import FrameMonitor, ParsedPhvMonitor
from p4_deparser_tb.components.parser.ports import ParserPorts
from p4_deparser_tb.components.ports import Part
from p4_deparser_tb.reference.checksums.updates import Updates
from p4_deparser_tb.reference.packets import Frame, Packet, Phv
from p4_deparser_tb.reference.parser.frames import InputFrame, ParsedFrame, Trace
from p4_deparser_tb.reference.parser.model import differences, stale_effect

_PATIENCE = 16


class ParserChecker:
    """Only watches. Turn `timing` off for a design that adds registers around the parser."""

    def __init__(self, ports: ParserPorts, *, timing: bool = True) -> None:
        self.frame = FrameMonitor(ports)
        self.phv = ParsedPhvMonitor(ports)
        self.payload = PayloadMonitor(ports)
        self.checked = 0
        self.latencies: set[int] = set()
        """Those measured, from a frame's first beat to its PHV."""
        self.listeners: list[Callable[[InputFrame, Trace, ParsedFrame], None]] = []
        """Called for each frame once it is checked, with the model's view and the hardware's."""
        self._ports = ports
        self._timing = timing
        self._updates = Updates(ports.manifest)
        self._latency = ports.model.description.latency
        self._frames: deque[InputFrame] = deque()
        self._phvs: deque[tuple[Phv, str]] = deque()
        self._payloads: deque[Frame] = deque()
        self._starts: deque[int] = deque()
        self.frame.add_callback(self._frames.append)
        self.phv.add_callback(self._phvs.append)
        self.payload.add_callback(self._payloads.append)
        self._heartbeat = Heartbeat()
        self._reset()
        ports.observers.append(Part(self._cycle, self._reset))

    @property
    def idle(self) -> bool:
        """Nothing is on offer, and all that entered is accounted for."""
        busy = self._frames or self._phvs or self._payloads or self.frame.chunks
        return not (busy or self.payload.chunks or self.frame.valid or self.phv.valid)

    async def drain(self) -> None:
        """Waits until the parser is idle, and then long enough to see anything that it repeats."""
        await self._ports.until(lambda: self.idle)
        await self._ports.cycles(self._latency + 3)
        if not self.idle:
            self._fail(1, "more came out after the last frame's PHV and payload")

    def _reset(self) -> None:
        for queue in (self._frames, self._phvs, self._payloads, self._starts):
            queue.clear()
        self._stalled = self._gapped = self._in_frame = False
        self._silent_cycles = 0

    def _cycle(self) -> None:
        frame, phv, payload = self.frame, self.phv, self.payload
        if frame.valid and frame.ready and not self._in_frame:
            self._starts.append(self._ports.cycle)
        self._gapped |= self._in_frame and not frame.valid
        self._in_frame = bool(frame.chunks)
        if phv.fresh:
            self._check_latency()
        if payload.valid and not (self._frames or self._in_frame):
            self._fail(1, "a payload is on offer, but every frame has been accounted for")
        if self._timing and frame.valid and not frame.ready and not self._stalled:
            self._fail(3, "s_frame_tready is low, though both sinks have been ready")
        self._stalled |= any(sink.valid and not sink.ready for sink in (phv, payload))
        self._match()
        self._check_progress()
        if self.idle and self._silent_cycles == 0 and not self._starts:
            self._stalled = self._gapped = False

    def _check_latency(self) -> None:
        if not self._starts:
            self._fail(1, "a PHV is on offer, but every frame has had its own")
        taken = self._ports.cycle - self._starts.popleft()
        if self._timing and not (self._stalled or self._gapped):
            self.latencies.add(taken)
            if taken != self._latency:
                self._fail(3, f"a PHV took {taken} cycles, and the manifest says {self._latency}")

    def _match(self) -> None:
        while self._frames and self._phvs and (self._payloads or not self._phvs[0][0].has_payload):
            frame, (phv, error) = self._frames.popleft(), self._phvs.popleft()
            payload = self._payloads.popleft() if phv.has_payload else None
            got = ParsedFrame(Packet.of(phv, payload), error)
            trace = self._ports.model.trace(frame)
            self.checked += 1
            manifest, expected = self._ports.manifest, trace.parsed.packet
            fault = differences(manifest, trace.parsed, got)
            if fault := fault or stale_effect(self._updates, manifest, expected, got.packet):
                whole = f"The frame had {len(frame.data)} bytes: 0x{frame.data.hex()}."
                self._fail(1, f"frame {self.checked}: {fault}\n{whole}")
            # What the deparser does not read of them has no meaning.
            packet = replace(got.packet, invalid_headers=expected.invalid_headers)
            for listener in self.listeners:
                listener(frame, trace, ParsedFrame(packet, error))
            self._heartbeat.beat(self.checked)

    def _check_progress(self) -> None:
        """A sink that is offered something may be what holds the parser up, but not for ever."""
        frame, phv, payload = self.frame, self.phv, self.payload
        owed = bool(self._frames) or (frame.valid and not frame.ready)
        silent = owed and not (phv.valid or payload.valid)
        self._silent_cycles = self._silent_cycles + 1 if silent else 0
        if self._silent_cycles > 2 * self._latency + _PATIENCE:
            self._fail(1, f"for {self._silent_cycles} cycles the parser has offered nothing")

    def _fail(self, rule: int, detail: str) -> NoReturn:
        raise ContractError(f"parser rule {rule}", self._ports.cycle, detail)
