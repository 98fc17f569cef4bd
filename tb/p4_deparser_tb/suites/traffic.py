"""Passes the packets of `p4-deparser sim --pcap` or `--tap` through the hardware."""

import os
import select
from collections import deque
from pathlib import Path
from typing import Any

import cocotb

from p4_deparser_tb.components.deparser.bench import Bench
from p4_deparser_tb.components.deparser.scoreboard import Outcome
from p4_deparser_tb.components.settings import PROGRESS_WORDS
from p4_deparser_tb.reference.packets import Packet
from p4_deparser_tb.reference.parser.frames import InputFrame
from p4_deparser_tb.suites.parser.rules import counted_bench
from p4_deparser_tb.suites.session import SETTINGS, manifest, running
from p4_deparser_tb.traffic import channel

_PIECE = 1 << 16
_ENOUGH_QUEUED = 4
_QUIET_SECONDS = 60
"""After this, a line in the log tells the runner that a quiet link is no hang."""


class _Deparser:
    """Takes packets that the software model has parsed."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench

    @property
    def idle(self) -> bool:
        return self._bench.idle

    @property
    def queued(self) -> int:
        return self._bench.phv.queued

    def send(self, line: bytes) -> None:
        self._bench.send(channel.decode_packet(line))


class _Parser(_Deparser):
    """Takes frames. What the hardware makes of each is checked, and handed to the deparser."""

    def __init__(self, dut: Any, bench: Bench) -> None:
        super().__init__(bench)
        self._parser = counted_bench(dut)
        self._parser.checker.listeners.append(lambda frame, trace, parsed: self._pass_on())
        self._waiting: deque[tuple[InputFrame, Packet | None]] = deque()

    @property
    def idle(self) -> bool:
        return super().idle and not self._waiting

    @property
    def queued(self) -> int:
        return max(super().queued, self._parser.source.queued)

    def send(self, line: bytes) -> None:
        frame, edited = channel.decode_input(line)
        self._waiting.append((frame, edited))
        # No bus can carry a frame of no bytes.
        if frame.data:
            self._parser.send(frame)
        self._pass_on()

    def _pass_on(self) -> None:
        while self._waiting and (self._parser.parsed or not self._waiting[0][0].data):
            frame, edited = self._waiting.popleft()
            parsed = self._parser.parsed.pop().packet if frame.data else Packet()
            self._bench.send(edited or parsed)


@cocotb.test()
async def traffic(dut: Any) -> None:
    """Each packet is checked, and what comes out is handed back."""
    with (
        open(Path(SETTINGS.directory, channel.PACKETS_FILE), "rb", 0, opener=_at_once) as packets,
        open(Path(SETTINGS.directory, channel.FRAMES_FILE), "wb", opener=_at_once) as frames,
    ):
        async with running(dut) as (bench, _):

            def hand_back(outcome: Outcome) -> None:
                frames.write(channel.encode_frame(outcome.frame.data if outcome.frame else b""))
                frames.flush()
                bench.frames.clear()

            bench.checker.add_listener(hand_back)
            entrance = _Parser(dut, bench) if manifest().parser else _Deparser(bench)
            lines = channel.Lines()
            while True:
                # With nothing under way, simulated time stands still until there is work.
                if select.select([packets], [], [], _QUIET_SECONDS if entrance.idle else 0)[0]:
                    piece = packets.read(_PIECE)
                    if not piece:
                        break
                    for line in lines.add(piece):
                        entrance.send(line)
                elif entrance.idle:
                    cocotb.log.info("%d %s", bench.checker.checked, PROGRESS_WORDS)
                await bench.ports.until(lambda: entrance.queued <= _ENOUGH_QUEUED)
            await bench.ports.until(lambda: entrance.idle)


def _at_once(path: str, flags: int) -> int:
    """Opens a named pipe without waiting for its other end, which may be gone."""
    descriptor = os.open(path, flags | os.O_NONBLOCK, 0o666)
    os.set_blocking(descriptor, True)
    return descriptor
