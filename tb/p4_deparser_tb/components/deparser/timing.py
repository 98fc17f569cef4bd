"""Checks rules 7 and 8, the rate and the latency, wherever the sources give them a hold."""

from collections import deque
from dataclasses import dataclass

from p4_deparser_tb.components.deparser.scoreboard import Outcome
from p4_deparser_tb.components.faults import ContractError
from p4_deparser_tb.components.monitors import PacketMonitor, PayloadMonitor, PhvMonitor
from p4_deparser_tb.components.ports import Ports
from p4_deparser_tb.reference.deparser.model import Model


@dataclass
class _Offer:
    """How a packet was offered."""

    cycle: int
    after_gap: bool
    """Its PHV did not follow the previous one at once."""
    to_idle_core: bool
    starved: bool = False
    """At some time its payload was due, and not on offer."""


@dataclass
class _Departure:
    """How a frame left. An idle cycle has `tready` high and `tvalid` low."""

    cycle: int
    idle_before: int
    idle_within: int = 0


class TimingChecker:
    def __init__(
        self,
        ports: Ports,
        monitors: tuple[PhvMonitor, PayloadMonitor, PacketMonitor],
        latency: int | None,
    ) -> None:
        """A `latency` of None is measured, and not checked."""
        self.latencies: list[int] = []
        self._ports = ports
        self._phv, self._payload, self._packet = monitors
        self._latency = latency
        self._model = Model(ports.manifest)
        self.reset()

    def reset(self) -> None:
        self._offers: deque[_Offer] = deque()
        self._departures: deque[_Departure] = deque()
        self._awaiting_payload: deque[_Offer] = deque()
        self._early_payloads = 0
        self._payload_was_idle = True
        self._gap = True
        self._idle = 0
        self._in_frame = False
        self._idle_from = 0
        # Idle cycles that packets since the last frame may cost. None if there is no telling.
        self._allowance: int | None = None
        # With a buffer: the idle cycles, and the most beats in a packet, since that was None.
        self._waited = self._longest = 0

    def cycle(self) -> None:
        self._follow_inputs()
        packet = self._packet
        if packet.valid:
            if not self._in_frame:
                self._departures.append(_Departure(self._ports.cycle, self._idle))
                self._idle = 0
            self._in_frame = bool(packet.chunks)
        elif packet.ready and self._in_frame:
            self._departures[-1].idle_within += 1
        elif packet.ready:
            self._idle += 1

    def judge(self, outcome: Outcome) -> None:
        offer = self._offers.popleft()
        if offer.after_gap or offer.starved:
            self._allowance = None
        if outcome.frame is None:
            self._pass_over(outcome)
            return
        departure = self._departures.popleft()
        if self._ports.manifest.buffer:
            self._judge_buffered(outcome, offer, departure)
            return
        spare = outcome.packet.empty_last_beat - outcome.frame.empty_last_beat
        if not offer.starved:
            self._check_rate(outcome, departure, spare)
            if offer.to_idle_core:
                self._check_latency(outcome, departure.cycle - offer.cycle)
        self._allowance = max(0, spare - departure.idle_within)
        self._idle_from = max(self._idle_from, self._ports.cycle + 1 + self._allowance)

    def _judge_buffered(self, outcome: Outcome, offer: _Offer, departure: _Departure) -> None:
        """A packet waits for its own last beat, so a run may idle for as long as its longest."""
        manifest, packet = self._ports.manifest, outcome.packet
        beats = manifest.beats(self._model.header_bytes(packet) + len(packet.payload or b""))
        has_empty_beat = packet.empty_last_beat and bool(packet.payload)
        if offer.to_idle_core and not (offer.starved or has_empty_beat):
            self._check_latency(outcome, departure.cycle - offer.cycle - (beats - 1))
        if self._allowance is None:
            self._waited = self._longest = 0
        else:
            self._waited += departure.idle_before - self._allowance - has_empty_beat
        self._longest = max(self._longest, beats)
        if self._waited > self._longest + manifest.latency:
            raise ContractError(
                "buffer",
                self._ports.cycle,
                f"{self._waited} idle cycles up to packet {outcome.number}, with inputs on offer "
                f"and the output ready, where the longest packet has {self._longest} beats",
            )
        self._allowance = 0
        self._idle_from = max(self._idle_from, self._ports.cycle + 1)

    def _pass_over(self, outcome: Outcome) -> None:
        """An empty packet may cost a cycle. The contract does not say what a dropped one may."""
        manifest, packet = self._ports.manifest, outcome.packet
        cost = 1
        if packet.drop or outcome.flagged or packet.payload or self._model.header_bytes(packet):
            self._allowance = None
            cost = manifest.slowest_headers + manifest.beats(len(packet.payload or b"")) + 1
        elif self._allowance is not None:
            self._allowance += cost
        self._idle_from = max(self._idle_from, self._ports.cycle + manifest.latency) + cost + 1

    def _follow_inputs(self) -> None:
        phv, payload, now = self._phv, self._payload, self._ports.cycle
        if phv.fresh:
            idle = not self._offers and now >= self._idle_from and self._payload_was_idle
            offer = _Offer(now, self._gap, idle)
            self._offers.append(offer)
            if phv.phv.has_payload and self._early_payloads:
                self._early_payloads -= 1
            elif phv.phv.has_payload:
                self._awaiting_payload.append(offer)
        self._gap = not phv.valid
        if not payload.valid:
            if self._awaiting_payload:
                self._awaiting_payload[0].starved = True
        elif not payload.chunks:
            if self._awaiting_payload:
                self._awaiting_payload.popleft()
            else:
                self._early_payloads += 1
        self._payload_was_idle = not (payload.chunks or self._early_payloads)

    def _check_rate(self, outcome: Outcome, departure: _Departure, spare: int) -> None:
        idle, allowed, where = departure.idle_within, spare, "within"
        if idle <= allowed and self._allowance is not None:
            idle, allowed, where = idle + departure.idle_before, spare + self._allowance, "before"
        if idle > allowed:
            raise ContractError(
                7,
                self._ports.cycle,
                f"{idle} idle cycles {where} packet {outcome.number}, with inputs on offer and "
                f"the output ready, where {allowed} are allowed\nThe packet had {outcome.packet}.",
            )

    def _check_latency(self, outcome: Outcome, measured: int) -> None:
        self.latencies.append(measured)
        if self._latency not in (None, measured):
            raise ContractError(
                8,
                self._ports.cycle,
                f"packet {outcome.number} had a latency of {measured}, and the manifest says "
                f"{self._latency}\nThe packet had {outcome.packet}.",
            )
