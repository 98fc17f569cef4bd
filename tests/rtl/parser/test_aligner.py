"""The public aligner, against slicing and against docs/aligner.md."""

import random
import re

import pytest

from tests.support.entities import running
from tests.support.streams import (
    Script,
    Sink,
    Source,
    beats_of,
    cycles_with,
    pieces,
    run,
    sometimes,
    stream_ports,
)
from verification.paths import ROOT

CYCLE_COLUMNS = 6
"""Of the diagram."""


def aligner(directory, lanes, **generics):
    inputs = {"clk": 0, "rst": 0, "m_payload_tready": 0}
    inputs |= stream_ports("s_frame_", lanes, error=0, offset=16)
    outputs = {"s_frame_tready": 0} | stream_ports("m_payload_", lanes, error=0)
    generics["width"] = 8 * lanes
    return running(directory, "p4_deparser_aligner", generics, inputs, outputs)


def random_frames(count, lanes, rng):
    """The bytes, the offset and the error mark of each."""
    frames = []
    for _ in range(count):
        data = rng.randbytes(rng.choice((lanes, rng.randint(1, 4 * lanes))))
        offset = rng.choice((0, len(data), 60_000, *(rng.randrange(len(data)) for _ in range(5))))
        frames.append((data, offset, rng.getrandbits(1)))
    return frames


def beats_with_noise(frames, lanes, rng):
    """The offset counts only on a first beat, and the error mark only on a last."""
    return [
        beat
        | {"offset": rng.getrandbits(16) if number else offset}
        | {"error": error if beat["tlast"] else rng.getrandbits(1)}
        for data, offset, error in frames
        for number, beat in enumerate(beats_of(data, lanes, rng))
    ]


def assert_payloads(sink, frames, lanes, step=1):
    assert [(one.parts, one.beats[-1]["error"]) for one in sink.packets(lanes)] == [
        (pieces(data[offset - offset % step :], lanes), error) for data, offset, error in frames
    ]


@pytest.mark.parametrize(("gaps", "stalls"), [(0, 0), (0.3, 0.1)])
@pytest.mark.parametrize(("lanes", "step"), [(1, 1), (2, 1), (8, 1), (8, 16), (64, 1), (64, 2)])
def test_each_frame_gives_what_follows_its_offset(lanes, step, gaps, stalls, tmp_path):
    rng = random.Random(step)
    frames = random_frames(40, lanes, rng)
    beats = beats_with_noise(frames, lanes, rng)
    source = Source("s_frame_", beats, sometimes(rng, gaps))
    sink = Sink("m_payload_", sometimes(rng, stalls))
    with aligner(tmp_path, lanes, offset_step=step) as dut:
        seen = run(dut, 2 * len(beats) + 20, source, sink)
    assert_payloads(sink, frames, lanes, step)
    assert all(cycle["s_frame_tready"] for cycle in seen)


@pytest.mark.parametrize(("lanes", "latency"), [(4, 7), (16, 7), (32, 8), (64, 8), (128, 9)])
def test_the_latency_grows_with_the_bus(tmp_path, lanes, latency):
    rng = random.Random(1)
    source = Source("s_frame_", beats_with_noise([(bytes(2 * lanes), 1, 0)], lanes, rng))
    with aligner(tmp_path, lanes) as dut:
        seen = run(dut, 15, source, Sink("m_payload_"))
    completes = source.taken[-1]
    assert cycles_with(seen, "m_payload_tvalid") == [completes + latency, completes + latency + 1]


@pytest.mark.parametrize("queue_beats", [16, 24, 25])
def test_a_full_queue_holds_the_source_back_and_loses_nothing(tmp_path, queue_beats):
    rng = random.Random(queue_beats)
    # With no offset, each beat that is taken fills a place.
    frames = [(rng.randbytes(8), 0, 0) for _ in range(40)] + random_frames(60, 4, rng)
    source = Source("s_frame_", beats_with_noise(frames, 4, rng))
    sink = Sink("m_payload_", lambda cycle: cycle < 100 or rng.random() < 0.6)
    with aligner(tmp_path, 4, queue_beats=queue_beats) as dut:
        seen = run(dut, 800, source, sink)
    assert_payloads(sink, frames, 4)
    ready = [cycle["s_frame_tready"] for cycle in seen]
    assert queue_beats <= ready.index(0) < 80
    assert not any(ready[ready.index(0) : 100])


def diagram():
    """For each cycle that the manual draws, the ports' values. A dot is left out."""
    page = (ROOT / "docs" / "aligner.md").read_text(encoding="utf-8")
    heading, *rows = filter(None, re.search(r"```text\n(cycle .*?)```", page, re.S)[1].split("\n"))
    cycles = {}
    for start in range(heading.index("|") + 1, len(heading), CYCLE_COLUMNS):
        columns = slice(start, start + CYCLE_COLUMNS - 1)
        cells = {row.split()[0]: row[columns].strip() for row in rows}
        values = {port: value_of(cell) for port, cell in cells.items() if cell != "."}
        cycles[heading[columns].strip()] = values
    # The column "..." stands for all cycles between its neighbours.
    last = max(int(name) for name in cycles if name.isdigit())
    return [cycles.get(str(number), cycles["..."]) for number in range(last + 1)]


def value_of(cell):
    if cell.isalpha():
        return cell.encode()
    return int(cell) if cell.isdigit() else {"_____": 0, "‾‾‾‾‾": 1}[cell]


def test_the_timing_is_as_the_manual_draws_it(tmp_path):
    drawn = diagram()
    inputs = [{k: v for k, v in cycle.items() if k.startswith("s_")} for cycle in drawn]
    for values in inputs:
        if data := values.get("s_frame_tdata"):
            values["s_frame_tdata"] = int.from_bytes(data, "little")
            values["s_frame_tkeep"] = 2 ** len(data) - 1
    sink = Sink("m_payload_")
    with aligner(tmp_path, 4) as dut:
        seen = run(dut, len(drawn), Script(inputs, {}), sink)
    (payload,) = sink.packets(4)
    for cycle, part in zip(payload.column("cycle"), payload.parts, strict=True):
        seen[cycle]["m_payload_tdata"] = part
    expected = [{k: v for k, v in cycle.items() if k.startswith("m_")} for cycle in drawn]
    assert [
        {k: one[k] for k in ports} for one, ports in zip(seen, expected, strict=True)
    ] == expected
