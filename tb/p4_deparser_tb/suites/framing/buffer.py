"""Tests of `--buffer`."""

import random
from dataclasses import replace
from itertools import repeat
from typing import Any

import cocotb

from p4_deparser_tb.components.deparser.bench import Bench
from p4_deparser_tb.reference.deparser.model import Model
from p4_deparser_tb.reference.deparser.stimulus import Stimulus
from p4_deparser_tb.reference.packets import Packet
from p4_deparser_tb.suites.deparser.rate import run_at_full_rate
from p4_deparser_tb.suites.framing.packets import of_length, with_ending
from p4_deparser_tb.suites.session import manifest, running


@cocotb.test()
async def buffer_limit(dut: Any) -> None:
    """The longest packet passes, one byte more does not, and neither harms its neighbours."""
    async with running(dut) as (bench, stimulus):
        longest, expected = _longest(), 0
        for length in (longest, longest + 1):
            packet = of_length(stimulus, length)
            # The greatest sum that there can be.
            packet = replace(packet, payload=packet.payload and b"\xff" * len(packet.payload))
            ended = with_ending(packet, error=False)
            sent = [packet] if ended == packet else [packet, ended]
            frames = await bench.run([stimulus.legal(), *sent, stimulus.legal()])
            expected += len(sent) * (length > longest)
            assert len(frames) == 2 + len(sent) * (length <= longest)
            assert bench.checker.oversize_pulses == expected


@cocotb.test()
async def buffer_rate(dut: Any) -> None:
    """A crowd of short packets behind the longest does not make the next long one wait."""
    async with running(dut) as (bench, stimulus):
        long, short = of_length(stimulus, _longest()), of_length(stimulus, 1)
        count = manifest().beats(_longest()) // _beats(short) + manifest().latency
        await run_at_full_rate(bench, [long, *repeat(short, count), long, short])


@cocotb.test()
async def buffer_full(dut: Any) -> None:
    """A stalled sink fills the buffer until the sources wait. Then all leaves, or is reset."""
    async with running(dut) as (bench, stimulus):
        await _fill(bench, stimulus, short=True)
        bench.sink.set_pauses()
        await bench.drain()
        await _fill(bench, stimulus, short=False)
        await bench.reset()
        bench.sink.set_pauses()
        await bench.ports.cycles(manifest().latency + 3)
        await bench.run(stimulus.legal() for _ in range(3))


@cocotb.test()
async def endless_packet(dut: Any) -> None:
    """`oversize` does not wait for the end of a packet, which may outrun every counter."""
    async with running(dut) as (bench, stimulus):
        lanes, latency = manifest().lanes, manifest().latency
        beats = manifest().beats(_longest())
        bench.send(stimulus.legal())
        bench.send(
            of_length(stimulus, lanes * ((1 << (beats + 1).bit_length()) + beats + 2 * latency))
        )
        await bench.ports.until(lambda: bench.checker.oversize_pulses > 0 or bench.idle)
        assert not bench.payload.idle, "the pulse came only after the packet had ended"
        assert len(await bench.run([stimulus.legal()])) == 2
        assert bench.checker.oversize_pulses == 1


async def _fill(bench: Bench, stimulus: Stimulus, *, short: bool) -> None:
    """Sends packets until none is taken any more."""
    bench.sink.set_pauses(repeat(True))
    checker, waited = bench.checker, 0
    while waited < manifest().slowest_headers:
        while bench.phv.queued < 2:
            bench.send(of_length(stimulus, 1 if short else random.randint(1, _longest())))
        await bench.ports.cycles(1)
        taken = any(bus.valid and bus.ready for bus in (checker.phv, checker.payload))
        waited = 0 if taken else waited + 1


def _longest() -> int:
    return manifest().buffer or 0


def _beats(packet: Packet) -> int:
    return manifest().beats(Model(manifest()).header_bytes(packet) + len(packet.payload or b""))
