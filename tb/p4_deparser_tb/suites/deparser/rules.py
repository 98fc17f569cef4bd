"""Tests of a deparser's rules, for any manifest.

The checker compares every packet with the model, and checks the numbered rules on every cycle.
These tests bring the core into the states where the rules matter, and assert the rest.
"""

import random
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import cocotb
import pytest
from cocotb.triggers import FallingEdge, Timer

from p4_deparser_tb.components.deparser.bench import Bench
from p4_deparser_tb.components.deparser.mismatch import describe_mismatch
from p4_deparser_tb.components.faults import ContractError
from p4_deparser_tb.components.pacing import PACINGS
from p4_deparser_tb.reference.deparser import header_sets
from p4_deparser_tb.reference.deparser.header_sets import Bits
from p4_deparser_tb.reference.deparser.model import Model
from p4_deparser_tb.reference.deparser.recordings import read_recording
from p4_deparser_tb.reference.deparser.stimulus import Stimulus
from p4_deparser_tb.reference.packets import Frame, Packet
from p4_deparser_tb.reference.parser.recordings import is_of_parser
from p4_deparser_tb.suites.deparser.rate import run_at_full_rate
from p4_deparser_tb.suites.session import SETTINGS, manifest, running, tally, under

PACKETS = SETTINGS.packets
FEW_PACKETS = max(2, PACKETS // 5)
"""For tests in which each packet costs a drain or a reset."""
MANY_PACKETS = 3 * PACKETS
"""The most that a test sends in order to cover every case of its kind."""


@cocotb.test(stage=-1)
async def power_on(dut: Any) -> None:
    """Every port is there, and one cycle of reset leaves no 'U' in the shortest packet."""
    async with running(dut) as (bench, stimulus):
        ports = bench.ports
        flags = (ports.phv.has_payload, ports.phv.drop, ports.payload.error, ports.packet.error)
        for signal in (*flags, ports.unsupported):
            assert signal.width == 1, f"{signal.name} is missing"
        for signal in (ports.phv.tuser, ports.packet.tuser):
            assert signal.width == SETTINGS.user_width, f"{signal.name} has {signal.width} bits"
        shape = stimulus.shortest_shape
        await _send_at_once(bench, stimulus.packet(shape, 0 if stimulus.header_bytes(shape) else 1))


@cocotb.test()
async def latency(dut: Any) -> None:
    """Lone packets all have the same latency, whether or not the sink is ready."""
    async with running(dut) as (bench, stimulus):
        for number in range(FEW_PACKETS):
            bench.sink.waits_for_valid = number % 4 == 3
            await bench.run([stimulus.legal()])
        assert len(bench.checker.latencies) == FEW_PACKETS


@cocotb.test()
async def full_rate(dut: Any) -> None:
    """Back-to-back packets take exactly their beats."""
    async with running(dut) as (bench, stimulus):
        await run_at_full_rate(bench, (stimulus.legal() for _ in range(PACKETS)))


@cocotb.test()
async def single_beats(dut: Any) -> None:
    """A run of the shortest packets: one in every cycle, where their headers fit a beat."""
    async with running(dut) as (bench, stimulus):

        def short_packet() -> Packet:
            shape = stimulus.shape(stimulus.legal_set())
            if stimulus.header_bytes(shape) > manifest().lanes:
                shape = stimulus.shortest_shape
            size = stimulus.header_bytes(shape)
            room = -size % manifest().lanes if size else manifest().lanes
            return stimulus.packet(shape, max(random.choice((0, room, room // 2)), int(not size)))

        await run_at_full_rate(bench, (short_packet() for _ in range(PACKETS)))
        PACINGS["both"].apply(bench)
        await bench.run(short_packet() for _ in range(PACKETS))


@cocotb.test()
async def every_set(dut: Any) -> None:
    """Every set of headers, legal or not, or a sample where they are many."""
    async with running(dut) as (bench, stimulus):
        count = len(manifest().headers)
        if 1 << count <= MANY_PACKETS:
            sets = [tuple(b for b in range(count) if mask >> b & 1) for mask in range(1 << count)]
        else:
            sets = _legal_sets(stimulus) + stimulus.some(stimulus.illegal_sets, PACKETS)
        random.shuffle(sets)
        await bench.run(stimulus.packet(stimulus.shape(bits)) for bits in sets)


@cocotb.test()
async def every_shift(dut: Any) -> None:
    """Every shift of every stage, with a payload that passes through all its lanes."""
    async with running(dut) as (bench, stimulus):
        shapes = [
            shape
            for stage in manifest().stages
            for shape in header_sets.shapes_by_shift(manifest(), stage, stimulus.random).values()
        ]
        lanes = manifest().lanes
        await run_at_full_rate(
            bench,
            (
                stimulus.packet(shape, random.randint(lanes, 2 * lanes))
                for shape in stimulus.some(shapes or [stimulus.shortest_shape], 10 * PACKETS)
            ),
        )


@under("steady", "gaps", "stalls", "both")
@cocotb.test()
async def payload_lengths(dut: Any, pacing: str) -> None:
    """Legal sets crossed with payloads from 0 bytes to past two beats, or a sample of that."""
    async with running(dut, pacing) as (bench, stimulus):
        cases = list(product(_legal_sets(stimulus), range(2 * manifest().lanes + 2)))
        await bench.run(
            stimulus.packet(stimulus.shape(bits), length)
            for bits, length in stimulus.some(cases, PACKETS)
        )


@cocotb.test()
async def header_lengths(dut: Any) -> None:
    """Each variable-length header at its legal lengths, and at illegal ones close to them."""
    if not manifest().variable_headers:
        pytest.skip("no header has a variable length")
    async with running(dut, "stalls") as (bench, stimulus):
        cases = [
            (header, length)
            for header in manifest().variable_headers
            for length in (*header.lengths, *stimulus.illegal_lengths(header))
        ]
        await bench.run(
            stimulus.packet(stimulus.shape_with(header, length))
            for header, length in stimulus.some(cases, MANY_PACKETS)
        )


@cocotb.test()
async def long_payload(dut: Any) -> None:
    """A payload of more beats than any counter in the core has values."""
    async with running(dut) as (bench, stimulus):
        beats = 2 * manifest().beats(manifest().longest_headers) + 70
        length = beats * manifest().lanes + 1
        packet = stimulus.packet(stimulus.shape(stimulus.legal_set()), length)
        await run_at_full_rate(bench, [packet, stimulus.legal()])


@under("steady", "both")
@cocotb.test()
async def special_packets(dut: Any, pacing: str) -> None:
    """No header, no payload, empty beats, drops and error marks, each after each other."""
    async with running(dut, pacing) as (bench, stimulus):
        lanes = manifest().lanes

        def special(kind: int) -> Packet:
            usual, bare = stimulus.legal(), stimulus.packet({}, 0)
            whole_beats = random.randbytes(lanes * random.randint(1, 2))
            error = random.random() < 0.5
            return (
                replace(usual, payload=None),
                replace(usual, payload=b"", error=error),
                replace(usual, payload=whole_beats, empty_last_beat=True, error=error),
                replace(usual, payload=whole_beats, error=True),
                replace(stimulus.mixed(), drop=True),
                bare,
                replace(bare, payload=b"", error=error),
                replace(bare, payload=whole_beats, empty_last_beat=True, error=error),
                replace(bare, payload=random.randbytes(1), error=error),
            )[kind]

        pairs = stimulus.some(list(product(range(9), repeat=2)), PACKETS)
        await bench.run(special(kind) for pair in pairs for kind in pair)


@cocotb.test()
async def unsupported_headers(dut: Any) -> None:
    """One pulse for each unsupported packet, alone or in a run, and none with `s_phv_drop`."""
    if Stimulus(manifest()).unsupported_shape() is None:
        pytest.skip("every set of headers is supported")
    async with running(dut, "stalls") as (bench, stimulus):
        for number in range(FEW_PACKETS):
            shapes = [stimulus.unsupported_shape() for _ in range(random.choice((1, 1, 4)))]
            drop = number % 3 == 2
            packets = [replace(stimulus.packet(s), drop=drop) for s in shapes if s is not None]
            before = bench.checker.pulses
            assert await bench.run(packets) == []
            assert bench.checker.pulses - before == (0 if drop else len(packets))


@under(*PACINGS)
@cocotb.test()
async def random_traffic(dut: Any, pacing: str) -> None:
    """Packets of every kind."""
    async with running(dut, pacing) as (bench, stimulus):
        await bench.run(stimulus.mixed() for _ in range(PACKETS))


@cocotb.test()
async def reset(dut: Any) -> None:
    """After a reset at any moment, nothing of earlier packets comes out, and new ones do."""
    async with running(dut) as (bench, stimulus):
        for number in range(FEW_PACKETS):
            PACINGS[random.choice(("steady", "stalls", "both"))].apply(bench)
            packets = [stimulus.mixed() for _ in range(manifest().latency + 4)]
            for packet in packets:
                bench.send(packet)
            await bench.ports.cycles(random.randint(1, 2 * manifest().latency + 8))
            if number % 2 == 0:
                # Fill every register, the output queue too.
                bench.sink.set_pauses([True] * 1000)
                await bench.ports.cycles(manifest().latency + 4)
            await bench.reset(random.choice((1, 1, 1, 3)))
            PACINGS["steady"].apply(bench)
            if number % 4 in (0, 3):
                await bench.ports.cycles(manifest().latency + 3)
            if number % 8 >= 4:
                # A core that still believes itself in mid-packet would emit an empty beat for it.
                await _send_at_once(bench, stimulus.packet({}, 0))
            await _send_at_once(bench, stimulus.legal())
        latencies = set(bench.checker.latencies)
        assert len(latencies) <= 1, f"the latency varies after a reset: {sorted(latencies)}"


@cocotb.test()
async def ready_paths(dut: Any) -> None:
    """Within a cycle, `m_packet_tready` moves no output but, by default, an input's `tready`."""
    async with running(dut, "both") as (bench, stimulus):
        ports = bench.ports
        watched = [ports.packet.tvalid, *ports.packet.contents]
        if SETTINGS.register_ready:
            watched += [ports.phv.tready, ports.payload.tready]

        async def flip_ready_between_edges() -> None:
            tready = ports.packet.tready
            while True:
                await FallingEdge(ports.clock)
                before, ready = [signal.read() for signal in watched], tready.read()
                tready.write(int(not ready))
                await Timer(1, "ns")
                for signal, value in zip(watched, before, strict=True):
                    if signal.read() != value:
                        rule = "register_ready" if signal.name.endswith("tready") else 6
                        detail = f"a path runs from {tready.name} to {signal.name}"
                        raise ContractError(rule, ports.cycle, detail)
                tready.write(ready)

        cocotb.start_soon(flip_ready_between_edges())
        await bench.run(stimulus.mixed() for _ in range(2 * FEW_PACKETS))


@under("steady", "both")
@cocotb.test()
async def replay(dut: Any, pacing: str) -> None:
    """The recorded packets come out as they came out of BMv2."""
    paths = [Path(path) for path in SETTINGS.recordings if not is_of_parser(path)]
    if not paths:
        pytest.skip("there is no recording")
    model = Model(manifest())
    async with running(dut, pacing) as (bench, _):
        for path in paths:
            recorded = read_recording(path, manifest())
            for entry in recorded:
                # Only the parser's paths leave out sets that the program can produce.
                assert manifest().paths == "parser" or model.supports(entry.packet), (
                    f"{path.name}:{entry.line}: the core does not support {entry.packet}"
                )
            frames = iter(await bench.run(entry.packet for entry in recorded))
            for entry in (entry for entry in recorded if model.supports(entry.packet)):
                if model.is_oversize(entry.packet, len(entry.packet.payload or b"")):
                    continue
                frame = next(frames) if model.deparse(entry.packet) else Frame(b"")
                if frame.data != (output := model.padded(entry.output)):
                    detail = describe_mismatch(manifest(), entry.packet, output, frame)
                    raise AssertionError(f"{path.name}:{entry.line}: unlike BMv2: {detail}")
                tally().replayed += pacing == "steady"


@cocotb.test(stage=1)
async def undefined_garbage(dut: Any) -> None:
    """'X' in invalid headers, unkept lanes and idle buses reaches nothing that has a meaning."""
    if cocotb.SIM_NAME == "Verilator":
        pytest.skip("Verilator has no 'X'")
    async with running(dut, "both") as (bench, stimulus):
        bench.phv.undefined_garbage = bench.payload.undefined_garbage = True
        await bench.run(stimulus.mixed() for _ in range(2 * FEW_PACKETS))


def _legal_sets(stimulus: Stimulus) -> list[Bits]:
    if header_sets.count(manifest()) <= MANY_PACKETS:
        return header_sets.every_legal(manifest())
    return [stimulus.legal_set() for _ in range(PACKETS)]


async def _send_at_once(bench: Bench, packet: Packet) -> None:
    """So that a packet can be on offer in the very first cycle after a reset."""
    bench.send(packet)
    bench.phv.offer_now()
    bench.payload.offer_now()
    await bench.drain()
