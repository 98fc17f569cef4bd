"""Sends frames through a parser that feeds its deparser, and counts the cycles."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import pytest
from cocotb.clock import Clock

from p4_deparser_tb.components.deparser.mismatch import describe_mismatch
from p4_deparser_tb.components.heartbeat import Heartbeat
from p4_deparser_tb.components.monitors import PacketMonitor
from p4_deparser_tb.components.parser.drivers import FrameSource
from p4_deparser_tb.components.parser.monitors import FrameMonitor
from p4_deparser_tb.components.parser.ports import ParserPorts
from p4_deparser_tb.components.ports import Part
from p4_deparser_tb.components.signals import Signal, Value, bits_of
from p4_deparser_tb.reference.deparser.model import Model
from p4_deparser_tb.reference.packets import Frame, Packet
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
    header_sets: list[Value] = []
    heartbeat = Heartbeat()
    leaving.add_callback(packets.append)
    leaving.add_callback(lambda _: heartbeat.beat(len(packets)))
    in_frame = flagged = False

    def follow() -> None:
        nonlocal in_frame, flagged
        flagged |= ports.unsupported.read() == 1
        if entering.valid and entering.ready:
            entered.append(ports.cycle)
            due.extend([] if in_frame else [ports.cycle + delay])
        in_frame = bool(entering.chunks)
        left.extend([ports.cycle] * leaving.valid)
        if not held.read() and ports.phv.tvalid.read() == 1 and dut.s_phv_tready.value == 1:
            due.popleft()
            header_sets.append(ports.phv.header_valid.read())
        held.write(int(not due or due[0] > ports.cycle + 1))

    ports.observers.append(Part(follow, lambda: held.write(1)))
    dut.wired.value = dut.m_packet_tready.value = dut.rst.value = 1
    dut.s_phv_drop.value = 0
    Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
    await ports.cycles(1)
    dut.rst.value = 0
    for frame, *_ in cases:
        source.append(frame)
    beats = [manifest().beats(len(frame.data)) for frame, *_ in cases]
    # The deparser may take a packet early, and then idle until it has that lead again.
    lead = manifest().latency
    allowed = sum(beats) + delay + 2 * lead + _QUEUE_CYCLES * SETTINGS.register_ready
    allowed += max(beats) if manifest().buffer else 0
    await ports.until(lambda: len(packets) == len(cases) or ports.cycle > 2 * allowed + 10)

    for index, ((_, parsed, expected), got) in enumerate(zip_longest(cases, packets[: len(cases)])):
        if got != expected and flagged and index < len(header_sets):
            fault = f"is dropped as unsupported, with the header set {_named(header_sets[index])}"
            raise AssertionError(f"frame {index + 1} {fault}\nThe parser should give {parsed}.")
        assert got in (expected, None), f"frame {index + 1}: {_mismatch(parsed, expected, got)}"
    assert len(packets) == len(cases), f"parser rule 4: {len(packets)} of {len(cases)} came out"
    taken = left[-1] - entered[0] + 1
    assert taken <= allowed, f"parser rule 4: {sum(beats)} beats took {taken} cycles, not {allowed}"
    stalls = entered[-1] - entered[0] + 1 - len(entered)
    assert not stalls, f"parser rule 4: s_frame_tready was low in {stalls} cycles"
    parser_tally().wired_beats += sum(beats)
    save_coverage()


def _named(valid: Value) -> str:
    names = (header.name for header in manifest().headers if bits_of(valid, header.valid_bit, 1))
    return f"{{{', '.join(names)}}}"


def _mismatch(parsed: Packet, expected: Frame, got: Frame) -> str:
    if got.data != expected.data:
        return describe_mismatch(manifest(), parsed, expected.data, got)
    names = ("user", "error", "empty_last_beat")
    name = next(name for name in names if getattr(got, name) != getattr(expected, name))
    return f"{name}: expected {getattr(expected, name)}, got {getattr(got, name)}"


def _same_length(
    parser: FrameModel, frames: Sequence[InputFrame]
) -> list[tuple[InputFrame, Packet, Frame]]:
    """A program may drop a header or emit it twice, and such frames cannot keep the rate."""
    deparser, beats = Model(manifest()), manifest().beats
    cases = []
    for given in frames:
        # The deparser's padding would add beats too.
        data = given.data.ljust(manifest().min_length or 0, b"\0")
        frame = replace(given, data=data, error=False, empty_last_beat=False)
        packet = parser.parse(frame).packet
        output = deparser.deparse(packet)
        if output and beats(len(output.data)) == beats(len(frame.data)):
            cases.append((frame, packet, output))
    return cases
