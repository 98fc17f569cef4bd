"""Checks what `--buffer` adds to the ports: the length, no gaps, and `oversize`."""

from collections import deque
from dataclasses import dataclass

from p4_deparser_tb.components.faults import ContractError
from p4_deparser_tb.components.monitors import PacketMonitor, PayloadMonitor, PhvMonitor
from p4_deparser_tb.components.ports import Ports
from p4_deparser_tb.components.signals import show
from p4_deparser_tb.reference.deparser.model import Model
from p4_deparser_tb.reference.packets import Frame, Phv


@dataclass
class _Payload:
    length: int = 0
    """The bytes offered so far."""
    ended: bool = False


class BufferChecker:
    def __init__(
        self,
        ports: Ports,
        monitors: tuple[PhvMonitor, PayloadMonitor, PacketMonitor],
        *,
        checks_gaps: bool,
    ) -> None:
        self.pulses = 0
        self._ports, self._checks_gaps = ports, checks_gaps
        self._model = Model(ports.manifest)
        self._phv, self._payload, self._packet = monitors
        self._packet.add_callback(self._check_length)
        self.reset()

    def reset(self) -> None:
        self.pulses_due = 0
        self._phvs: deque[Phv] = deque()
        self._payloads: deque[_Payload] = deque()
        self._counted = False

    def cycle(self, *, was_reset: bool) -> None:
        self._follow_inputs()
        packet, cycle = self._packet, self._ports.cycle
        if self._checks_gaps and packet.chunks and not packet.valid:
            detail = f"{self._ports.packet.tvalid.name} fell inside a packet"
            raise ContractError("buffer", cycle, detail)
        signal = self._ports.oversize
        value = signal.read()
        if value == 1:
            if not self.pulses_due:
                raise ContractError(signal.name, cycle, "it is high, but no packet is too long")
            self.pulses_due -= 1
            self.pulses += 1
        elif value != 0 and was_reset:
            raise ContractError(5, cycle, f"{signal.name} is undefined: {show(value)}")

    def _follow_inputs(self) -> None:
        """A packet is too long as soon as enough of it is on offer, for it may never end."""
        if self._phv.fresh:
            self._phvs.append(self._phv.phv)
        if self._payload.fresh:
            if not self._payloads or self._payloads[-1].ended:
                self._payloads.append(_Payload())
            _, keep, last, *_ = self._payload.values
            self._payloads[-1].length += int(keep).bit_length()
            self._payloads[-1].ended = bool(last)
        while self._phvs:
            phv, payload = self._phvs[0], _Payload(ended=not self._phvs[0].has_payload)
            if phv.has_payload and self._payloads:
                payload = self._payloads[0]
            if not self._counted and self._model.is_oversize(phv, payload.length):
                self._counted = True
                self.pulses_due += bool(self._ports.oversize.width)
            if not payload.ended:
                break
            self._counted = False
            if self._phvs.popleft().has_payload:
                self._payloads.popleft()

    def _check_length(self, frame: Frame) -> None:
        signal, told = self._ports.packet.length, self._packet.length
        if signal.width and told != len(frame.data):
            detail = f"it was {told} for a packet of {len(frame.data)} bytes"
            raise ContractError(signal.name, self._ports.cycle, detail)
        if frame.empty_last_beat:
            raise ContractError("buffer", self._ports.cycle, "a packet ends with an empty beat")
