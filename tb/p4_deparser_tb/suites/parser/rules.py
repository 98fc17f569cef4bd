"""The tests that `--with-parser` adds. They run on the toplevel of `launch.pair`.

The checker compares every frame with the model, and checks rules 1 to 3 and the latency.
"""

import random
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import cache
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import cocotb
import pytest

from p4_deparser_tb.components.pacing import PACINGS, pauses
from p4_deparser_tb.components.parser.bench import ParserBench
from p4_deparser_tb.components.parser.ports import ParserPorts
from p4_deparser_tb.reference.parser import recordings
from p4_deparser_tb.reference.parser.frames import InputFrame
from p4_deparser_tb.reference.parser.model import FrameModel, differences, why_timed_out
from p4_deparser_tb.reference.parser.stimulus import FrameStimulus
from p4_deparser_tb.suites.parser.wired import run_wired
from p4_deparser_tb.suites.session import (
    SETTINGS,
    manifest,
    parser_tally,
    save_coverage,
    tally,
    under,
)

FRAMES = SETTINGS.packets
FEW_FRAMES = max(2, FRAMES // 5)


@cache
def _stimulus() -> FrameStimulus:
    return FrameStimulus(FrameModel(manifest()), user_width=SETTINGS.user_width)


def _frames(count: int) -> list[InputFrame]:
    return [_stimulus().frame() for _ in range(count)]


def counted_bench(dut: Any) -> ParserBench:
    bench = ParserBench(ParserPorts(dut, manifest()))
    bench.checker.listeners.append(lambda f, trace, _: parser_tally().add(len(f.data), trace))
    return bench


@asynccontextmanager
async def _running(dut: Any, pacing: str = "steady") -> AsyncIterator[ParserBench]:
    """The source pauses as a deparser's payload would, and each sink as its sink."""
    bench, shares = counted_bench(dut), PACINGS[pacing]
    dut.wired.value = dut.s_phv_tvalid.value = dut.s_payload_tvalid.value = 0
    bench.source.set_pauses(pauses(shares.payload, shares.longest_run))
    for sink in (bench.phv_sink, bench.payload_sink):
        sink.set_pauses(pauses(shares.sink, shares.longest_run))
        sink.waits_for_valid = shares.sink_waits_for_valid
    try:
        await bench.start()
        yield bench
        if not bench.idle:
            await bench.drain()
        assert bench.checker.checked, "the test checked no frame"
    finally:
        tally().cycles += bench.ports.cycle
        parser_tally().latencies |= bench.checker.latencies
        save_coverage()


@cocotb.test(stage=-1)
async def parser_power_on(dut: Any) -> None:
    """One cycle of reset leaves no 'U' on any output, even for a frame of one byte."""
    async with _running(dut) as bench:
        bench.send(InputFrame(b"\x5a", error=True))
        await bench.ports.until(lambda: bench.checker.phv.valid)
        checker, ports = bench.checker, bench.ports
        for monitor, bus in ((checker.phv, ports.phv), (checker.payload, ports.payload)):
            assert monitor.values, f"{monitor.name} has offered nothing"
            for signal, value in zip(bus.contents, monitor.values, strict=True):
                assert isinstance(value, int), monitor.places.undefined(signal)


@cocotb.test()
async def parser_transitions(dut: Any) -> None:
    """Frames that take every transition, back to back."""
    async with _running(dut) as bench:
        await bench.run(_stimulus().covering())
        assert bench.checker.latencies


@cocotb.test()
async def parser_cut_frames(dut: Any) -> None:
    """Frames that end at every byte of the deepest chain of headers."""
    async with _running(dut) as bench:
        parser_tally().longest = _stimulus().longest
        await bench.run(_stimulus().cut(10 * FRAMES))


@under("steady", "gaps", "both", "bursts", "waiting_sink")
@cocotb.test()
async def parser_random_frames(dut: Any, pacing: str) -> None:
    """Among runs of one-byte frames, which come faster than any other."""
    async with _running(dut, pacing) as bench:
        runts = [InputFrame(random.randbytes(1)) for _ in range(3 * _latency())]
        await bench.run([*_frames(FRAMES // 2), *runts, *_frames(FRAMES - FRAMES // 2)])


@cocotb.parametrize(sink=["phv", "payload"])
@cocotb.test()
async def parser_full_queues(dut: Any, sink: str) -> None:
    """One sink stalls until the parser refuses a beat. Nothing is lost."""
    async with _running(dut) as bench:
        stalled = bench.phv_sink if sink == "phv" else bench.payload_sink
        stalled.set_pauses(repeat(True))
        checker = bench.checker
        while not (checker.frame.valid and not checker.frame.ready):
            # The error mark makes sure of a payload. Short frames fill the most queues.
            frame = _stimulus().frame()
            data = frame.data if random.random() < 0.1 else frame.data[: manifest().lanes]
            bench.send(replace(frame, data=data, error=True, empty_last_beat=False))
            await bench.ports.until(
                lambda: bench.source.queued < 2 or (checker.frame.valid and not checker.frame.ready)
            )
        stalled.set_pauses(repeat(True, _latency()))
        await bench.run(_frames(FEW_FRAMES))


@cocotb.test()
async def parser_reset(dut: Any) -> None:
    """Nothing of the frames that a reset interrupts comes out after it."""
    async with _running(dut, "both") as bench:
        for _ in range(FEW_FRAMES):
            for frame in chain(_frames(3), repeat(InputFrame(b"\x01"), _latency())):
                bench.send(frame)
            await bench.ports.cycles(random.randint(1, 2 * _latency()))
            await bench.reset()
            await bench.run(_frames(1))


@under("steady", "both")
@cocotb.test()
async def parser_replay(dut: Any, pacing: str) -> None:
    """The recorded frames are parsed as BMv2 parsed them."""
    paths = [Path(path) for path in SETTINGS.recordings if recordings.is_of_parser(path)]
    if not paths:
        pytest.skip("there is no recording of the parser")
    async with _running(dut, pacing) as bench:
        for path in paths:
            recorded = recordings.read_frames(path, manifest())
            results = await bench.run(entry.data for entry in recorded)
            for entry, parsed in zip(recorded, results, strict=True):
                fault = differences(manifest(), entry.parsed, parsed)
                if fault:
                    cause = why_timed_out(manifest(), bench.ports.model.arriving(entry.data))
                    fault += f", because {cause}" if cause else ""
                    raise AssertionError(f"{path.name}:{entry.line}: unlike BMv2: {fault}")
                parser_tally().replayed += pacing == "steady"


@cocotb.parametrize(delayed=[False, True])
@cocotb.test()
async def parser_wired(dut: Any, delayed: bool) -> None:
    """Rule 4: parser and deparser together take one cycle for each beat."""
    runts = [InputFrame(random.randbytes(1)) for _ in range(2 * _latency())]
    frames = [*_frames(FRAMES), *runts, *_stimulus().covering(), *runts, *_frames(FEW_FRAMES)]
    await run_wired(dut, frames, SETTINGS.phv_delay if delayed else 0)


@cocotb.test(stage=1)
async def parser_undefined_garbage(dut: Any) -> None:
    """'X' in unkept lanes and on an idle bus reaches nothing that has a meaning."""
    if cocotb.SIM_NAME == "Verilator":
        pytest.skip("Verilator has no 'X'")
    async with _running(dut, "both") as bench:
        bench.source.undefined_garbage = True
        await bench.run([*_frames(2 * FEW_FRAMES), *_stimulus().cut(FEW_FRAMES)])


def _latency() -> int:
    parser = manifest().parser
    assert parser
    return parser.latency


TESTS = {name: test for name, test in globals().copy().items() if hasattr(test, "generate_tests")}
