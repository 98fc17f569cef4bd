"""Writes packets, and what the reference model makes of them, for the VHDL bench to read.

A line is one transfer: the cycles to pause before it, then its fields, all in hexadecimal.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from p4_deparser_tb.reference.deparser.model import Model
from p4_deparser_tb.reference.deparser.stimulus import Stimulus
from p4_deparser_tb.reference.manifest import LENGTH_BITS, Manifest
from p4_deparser_tb.reference.packets import Frame, Packet

_FULL_RATE_SHARE = 0.2
_PACKETS_PER_PACING = 8
_PAUSE_SHARES = (0, 0, 0.2, 0.6)
LONGEST_PAUSE = 15


@dataclass
class Traffic:
    phv: list[str] = field(default_factory=list)
    payload: list[str] = field(default_factory=list)
    expected: list[str] = field(default_factory=list)
    full_rate_beats: int = 0
    """The first beats come from legal packets without pauses, so they must leave back to back."""
    frames: int = 0
    flagged: int = 0

    def write(self, directory: Path) -> None:
        for name in ("phv", "payload", "expected"):
            (directory / f"{name}.txt").write_text("".join(getattr(self, name)), encoding="ascii")


def random_traffic(manifest: Manifest, packets: int, user_width: int, seed: int) -> Traffic:
    stimulus = Stimulus(manifest, user_width=user_width, seed=seed)
    model, rng, traffic = Model(manifest), stimulus.random, Traffic()
    lines = _Lines(manifest, user_width, rng)
    phv_share = payload_share = sink_share = 0.0
    for number in range(packets):
        full_rate = number < packets * _FULL_RATE_SHARE
        if not full_rate and number % _PACKETS_PER_PACING == 0:
            phv_share, payload_share, sink_share = rng.choices(_PAUSE_SHARES, k=3)
        packet = stimulus.legal() if full_rate else stimulus.mixed()
        traffic.phv.append(lines.phv(packet, phv_share))
        if payload := packet.payload_frame:
            traffic.payload += lines.payload(payload, payload_share)
        if frame := model.deparse(packet):
            traffic.expected += lines.expected(number, packet, frame, sink_share)
            traffic.frames += 1
        traffic.flagged += model.flags(packet)
        if full_rate:
            traffic.full_rate_beats = len(traffic.expected)
    return traffic


@dataclass(frozen=True)
class _Lines:
    """Whatever has no meaning is filled with random bits."""

    manifest: Manifest
    user_width: int
    rng: random.Random

    def phv(self, packet: Packet, share: float) -> str:
        data = bytearray(self.rng.randbytes(self.manifest.phv_size))
        valid, lengths = 0, ""
        for header in self.manifest.headers:
            value = packet.headers.get(header.name)
            if value is not None:
                valid |= 1 << header.valid_bit
                kept = value[: header.size]
                data[header.offset : header.offset + len(kept)] = kept
            if header.length_slice is not None:
                length = self.rng.getrandbits(LENGTH_BITS) if value is None else len(value)
                lengths = _hex(length, LENGTH_BITS) + lengths
        return (
            f"{self._pause(share)} {packet.payload is not None:d} {packet.drop:d} "
            f"{_hex(packet.user, self.user_width)} {_hex(valid, len(self.manifest.headers))} "
            f"{data[::-1].hex()} {lengths}\n"
        )

    def payload(self, frame: Frame, share: float) -> Iterator[str]:
        for last, chunk in self._beats(frame):
            error = frame.error if last else self.rng.getrandbits(1)
            yield f"{self._pause(share)} {last:d} {error:d} {self._keep_and_data(chunk)}\n"

    def expected(self, number: int, packet: Packet, frame: Frame, share: float) -> Iterator[str]:
        waits_for_valid = self.rng.random() < share
        may_end_empty = packet.empty_last_beat and bool(packet.payload)
        for last, chunk in self._beats(frame):
            yield (
                f"{self._pause(share)} {waits_for_valid:d} {number:06x} {last:d} "
                f"{may_end_empty:d} {frame.error:d} {_hex(frame.user, self.user_width)} "
                f"{self._keep_and_data(chunk)}\n"
            )

    def _beats(self, frame: Frame) -> Iterator[tuple[bool, bytes]]:
        lanes = self.manifest.lanes
        starts = range(0, len(frame.data) + frame.empty_last_beat, lanes)
        return ((start == starts[-1], frame.data[start : start + lanes]) for start in starts)

    def _keep_and_data(self, chunk: bytes) -> str:
        lanes = self.manifest.lanes
        data = chunk + self.rng.randbytes(lanes - len(chunk))
        return f"{_hex((1 << len(chunk)) - 1, lanes)} {data[::-1].hex()}"

    def _pause(self, share: float) -> str:
        if self.rng.random() >= share:
            return "0"
        return f"{self.rng.randint(1, LONGEST_PAUSE) if self.rng.random() < 0.1 else 1:x}"


def _hex(value: int, bits: int) -> str:
    return f"{value:0{-(-bits // 4)}x}"
