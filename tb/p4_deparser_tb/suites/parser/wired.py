"""Sends frames through a parser that feeds its deparser, and counts the cycles."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pytest
from cocotb.clock import Clock

from p4_deparser_tb.components.monitors import PacketMonitor
from p4_deparser_tb.components.parser.drivers import FrameSource
from p4_deparser_tb.components.parser.monitors import FrameMonitor
from p4_deparser_tb.components.parser.ports import ParserPorts
from p4_deparser_tb.components.ports import Part
from p4_deparser_tb.components.signals import Signal
from p4_deparser_tb.reference.checksums.updates import Updates
from p4_deparser_tb.reference.deparser.model import Model
from p4_deparser_tb.reference.packets import Frame
from p4_deparser_tb.reference.parser.frames import InputFrame
from p4_deparser_tb.reference.parser.model import FrameModel
from p4_deparser_tb.suites.session import SETTINGS, manifest, parser_tally, save_coverage

_QUEUE_CYCLES = 4
"""What `register_ready` may add."""


async def run_wired(dut: Any, frames: Sequence[InputFrame], phv_delay: int) -> None:
    """Each PHV reaches the deparser `phv_delay` cycles after it is due from the parser."""
    ports = ParserPorts(dut, manifest())
    cases = _same_length(ports.model, frames)
    if not cases:
        pytest.skip("no frame leaves the deparser with as many beats as it had")
    source, entering, leaving = FrameSource(ports), FrameMonitor(ports), PacketMonitor(ports)
    held, delay = Signal("phv_held", dut.phv_held), ports.model.description.latency + phv_delay
    due: deque[int] = deque()
    entered: list[int] = []
    left: list[int] = []
    packets: list[Frame] = []
    leaving.add_callback(packets.append)
    in_frame = False

    def follow() -> None:
        nonlocal in_frame
        if entering.valid and entering.ready:
            entered.append(ports.cycle)
            due.extend([] if in_frame else [ports.cycle + delay])
        in_frame = bool(entering.chunks)
        left.extend([ports.cycle] * leaving.valid)
        if not held.read() and ports.phv.tvalid.read() == 1 and dut.s_phv_tready.value == 1:
            due.popleft()
        held.write(int(not due or due[0] > ports.cycle + 1))

    ports.observers.append(Part(follow, lambda: held.write(1)))
    dut.wired.value = dut.m_packet_tready.value = dut.rst.value = 1
    dut.s_phv_drop.value = 0
    Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
    await ports.cycles(1)
    dut.rst.value = 0
    for frame, _ in cases:
        source.append(frame)
    beats = [manifest().beats(len(frame.data)) for frame, _ in cases]
    # The deparser may take a packet early, and then idle until it has that lead again.
    lead = manifest().latency
    allowed = sum(beats) + delay + 2 * lead + _QUEUE_CYCLES * SETTINGS.register_ready
    allowed += max(beats) if manifest().buffer else 0
    await ports.until(lambda: len(packets) == len(cases) or ports.cycle > 2 * allowed + 10)

    for number, ((_, expected), packet) in enumerate(zip(cases, packets, strict=False), 1):
        assert packet == expected, f"frame {number}: expected {expected}, got {packet}"
    assert len(packets) == len(cases), f"parser rule 4: {len(packets)} of {len(cases)} came out"
    taken = left[-1] - entered[0] + 1
    assert taken <= allowed, f"parser rule 4: {sum(beats)} beats took {taken} cycles, not {allowed}"
    stalls = entered[-1] - entered[0] + 1 - len(entered)
    assert not stalls, f"parser rule 4: s_frame_tready was low in {stalls} cycles"
    parser_tally().wired_beats += sum(beats)
    save_coverage()


def _same_length(
    parser: FrameModel, frames: Sequence[InputFrame]
) -> list[tuple[InputFrame, Frame]]:
    """A program may drop a header or emit it twice, and such frames cannot keep the rate."""
    deparser, beats = Model(manifest()), manifest().beats
    cases = []
    for given in frames:
        # The deparser's padding would add beats too.
        data = given.data.ljust(manifest().min_length or 0, b"\0")
        frame = replace(given, data=data, error=False, empty_last_beat=False)
        packet = parser.parse(frame).packet
        output = deparser.deparse(packet)
        # The parser leaves any bytes in an invalid header, which a checksum may read.
        unknown = set(Updates(manifest()).read_when_invalid) - packet.headers.keys()
        if output and beats(len(output.data)) == beats(len(frame.data)) and not unknown:
            cases.append((frame, output))
    return cases
