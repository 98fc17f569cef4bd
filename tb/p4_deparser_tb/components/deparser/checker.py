"""Watches all of a deparser's ports, drives none, and checks the contract on every cycle."""

from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

from p4_deparser_tb.components.deparser.scoreboard import Outcome, Scoreboard
from p4_deparser_tb.components.deparser.timing import TimingChecker
from p4_deparser_tb.components.faults import ContractError
from p4_deparser_tb.components.framing.checker import BufferChecker
from p4_deparser_tb.components.heartbeat import LOG, Heartbeat
from p4_deparser_tb.components.monitors import PacketMonitor, PayloadMonitor, PhvMonitor
from p4_deparser_tb.components.ports import Part, Ports
from p4_deparser_tb.components.settings import DROP_WORDS
from p4_deparser_tb.components.signals import show
from p4_deparser_tb.reference.deparser.model import Model

_PATIENCE = 200
"""Cycles, beyond the latency and the longest headers, after which a silent core has hung."""
_MOST_WARNINGS = 10

_given_undefined_inputs: set[Any] = set()
"""Cores, by their `s_phv_tvalid`. An 'X' can outlast both a reset and a test in a register."""


class Checker:
    """Raises ContractError, and so fails the running test, at the first fault.

    `register_ready` and `drop_bad_frames` are the core's generics; the contract gives no latency
    when the first is true.
    `timing=False` leaves out rules 7 and 8, for ports with other logic between them and the core.
    """

    def __init__(
        self,
        ports: Ports,
        *,
        register_ready: bool = False,
        drop_bad_frames: bool = False,
        timing: bool = True,
    ) -> None:
        manifest = ports.manifest
        self.phv = PhvMonitor(ports)
        self.payload = PayloadMonitor(ports)
        self.packet = PacketMonitor(ports)
        self.pulses = 0
        """Cycles in which `unsupported_headers` was high."""
        self.warns_of_drops = True
        """Whether the log says why a packet without `drop` is dropped, once for each cause."""
        self.latest_drop: str | None = None
        """What there is to say of the latest such packet."""
        self._ports = ports
        self._model = Model(manifest, drop_bad_frames=drop_bad_frames)
        self._scoreboard = scoreboard = Scoreboard(ports, self._model)
        self._buffer = None
        if manifest.buffer:
            monitors = (self.phv, self.payload, self.packet)
            self._buffer = BufferChecker(ports, monitors, checks_gaps=timing)
        self._timing = TimingChecker(
            ports,
            (self.phv, self.payload, self.packet),
            None if register_ready else manifest.latency,
        )
        self._checks_timing = timing
        self._inputs = (*ports.phv.contents, *ports.payload.contents)
        self._header_beats = manifest.beats(max(manifest.longest_headers, manifest.min_length or 0))
        self._patience = _PATIENCE + manifest.slowest_headers
        self._was_reset = False
        self._warned: set[str] = set()
        # Transactions wait until the whole cycle has been seen.
        self._arrivals: list[Callable[[], None]] = []
        self.phv.add_callback(lambda phv: self._defer(scoreboard.add_phv, phv))
        self.payload.add_callback(lambda frame: self._defer(scoreboard.add_payload, frame))
        self.packet.add_callback(lambda frame: self._defer(scoreboard.add_frame, frame))
        heartbeat = Heartbeat()
        self.add_listener(lambda outcome: heartbeat.beat(outcome.number))
        self.add_listener(self._note_drop)
        if timing:
            self.add_listener(self._timing.judge)
        self._forget()
        ports.observers.append(Part(self._cycle, self._reset))

    @property
    def checked(self) -> int:
        """Packets that have been compared with the model, dropped ones included."""
        return self._scoreboard.checked

    @property
    def oversize_pulses(self) -> int:
        """Cycles in which `oversize` was high."""
        return self._buffer.pulses if self._buffer else 0

    @property
    def latencies(self) -> list[int]:
        """The latency of each packet that was offered to an idle core."""
        return self._timing.latencies

    @property
    def idle(self) -> bool:
        """Nothing is on offer, and all that entered is accounted for."""
        monitors = (self.phv, self.payload, self.packet)
        return (
            self._scoreboard.empty
            and not (self._pulses_due or self.payload.chunks or self.packet.chunks)
            and not (self._buffer and self._buffer.pulses_due)
            and not any(monitor.valid and not monitor.ready for monitor in monitors)
        )

    def add_listener(self, listener: Callable[[Outcome], None]) -> None:
        """Calls `listener` for each packet, in order, once it has been checked."""
        self._scoreboard.listeners.append(listener)

    async def drain(self) -> None:
        """Waits until the core is idle, and then long enough to see anything that it repeats."""
        await self._ports.until(lambda: self.idle)
        await self._ports.cycles(self._ports.manifest.latency + 3)

    def _defer(self, add: Callable[[Any], None], transaction: object) -> None:
        self._arrivals.append(partial(add, transaction))

    def _forget(self) -> None:
        self._scoreboard.clear()
        self._timing.reset()
        if self._buffer:
            self._buffer.reset()
        self._offered = 0
        self._pulses_due = 0
        self._silent_cycles = 0
        self._longest_payload = 0
        # PHVs with a payload, less payloads, that have been transferred in full.
        self._payloads_due = 0

    def _reset(self) -> None:
        self._was_reset = True
        self._forget()
        self._note_undefined_inputs()

    def _cycle(self) -> None:
        self._note_undefined_inputs()
        self._follow_inputs()
        if self.packet.fresh:
            self._check_beat()
        self._check_pulse()
        if self._buffer:
            self._buffer.cycle(was_reset=self._was_reset)
        if self._checks_timing:
            self._timing.cycle()
        for arrival in self._arrivals:
            arrival()
        self._arrivals.clear()
        self._check_progress()

    def _note_undefined_inputs(self) -> None:
        core = self._ports.phv.tvalid.handle
        if core not in _given_undefined_inputs:
            for signal in self._inputs:
                if isinstance(signal.read(), str):
                    _given_undefined_inputs.add(core)

    def _follow_inputs(self) -> None:
        phv, payload = self.phv, self.payload
        if phv.fresh:
            self._offered += 1
            self._pulses_due += self._ports.unsupported.width and self._model.flags(phv.phv)
        if phv.valid and phv.ready:
            self._payloads_due += phv.phv.has_payload
        if payload.valid and not payload.chunks:
            self._payloads_due -= 1
        self._longest_payload = max(self._longest_payload, len(payload.chunks))

    def _check_beat(self) -> None:
        bus = self._ports.packet
        if not self._offered:
            self._fail(9, f"{bus.tvalid.name} is high, but no packet has entered since the reset")
        if self._scoreboard.frames_to_come + self.phv.valid <= 0:
            self._fail(1, "a beat came out, but every packet has left, was dropped or was empty")
        if len(self.packet.chunks) > self._header_beats + self._longest_payload + 2:
            number = self.checked + 1
            self._fail(1, f"packet {number} has no {bus.tlast.name} after all its bytes have left")
        if self._ports.phv.tvalid.handle not in _given_undefined_inputs:
            for signal, value in zip(bus.contents, self.packet.values, strict=True):
                if isinstance(value, str):
                    self._fail(5, f"with defined inputs, {self.packet.places.undefined(signal)}")

    def _check_pulse(self) -> None:
        signal = self._ports.unsupported
        value = signal.read()
        if value == 1:
            if not self._pulses_due:
                rule = signal.name if self._offered else 9
                self._fail(
                    rule, f"{signal.name} is high, but no packet is due to raise it{self._oldest()}"
                )
            self._pulses_due -= 1
            self.pulses += 1
        elif value != 0 and self._was_reset:
            self._fail(5, f"{signal.name} is undefined: {show(value)}")

    def _check_progress(self) -> None:
        phv, payload = self.phv, self.payload
        moved = self.packet.valid or (phv.valid and phv.ready) or (payload.valid and payload.ready)
        debt = None if moved else self._debt()
        self._silent_cycles = self._silent_cycles + 1 if debt else 0
        if debt and self._silent_cycles > self._patience:
            rule, what = debt
            if not self.packet.ready and rule == 1:
                rule, what = 6, f"{what}, as if it waited for {self._ports.packet.tready.name}"
            self._fail(rule, f"for {self._patience} cycles the core has not {what}{self._oldest()}")

    def _oldest(self) -> str:
        """A line on the packet that the core should be at, if there is one."""
        packet = self._scoreboard.oldest or (self.phv.phv if self.phv.valid else None)
        if packet is None:
            return ""
        return f"\nPacket {self.checked + 1} has the header set {{{', '.join(packet.headers)}}}."

    def _debt(self) -> tuple[int | str, str] | None:
        """What the core could do without any more help from its sources."""
        if self._scoreboard.owed:
            return 1, f"finished packet {self.checked + 1}"
        phv, payload = self.phv, self.payload
        if self._payloads_due > 0:
            return (1, f"taken the payload of packet {self.checked + 1}") if payload.valid else None
        if phv.valid and (payload.valid or self._payloads_due < 0 or not phv.phv.has_payload):
            return 1, f"taken packet {self.checked + 1}"
        if self._pulses_due and not phv.valid:
            return self._ports.unsupported.name, "flagged a packet with unsupported headers"
        if self._buffer and self._buffer.pulses_due and not phv.valid:
            return self._ports.oversize.name, "flagged a packet that is too long"
        return None

    def _note_drop(self, outcome: Outcome) -> None:
        """The core is right to drop it, but whoever waits for it would see only a time-out."""
        cause = self._model.why_lost(outcome.packet) if outcome.frame is None else None
        if cause is None:
            return
        self.latest_drop = f"packet {outcome.number} {DROP_WORDS} {cause}"
        if self.warns_of_drops and cause not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(cause)
            LOG.warning("%s", self.latest_drop)

    def _fail(self, rule: int | str, detail: str) -> NoReturn:
        raise ContractError(rule, self._ports.cycle, detail)
