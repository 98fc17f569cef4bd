"""The public aligner, cycle by cycle, against slicing."""

import random

import pytest

from p4_deparser.system import resources
from tests.support.entities import clocked

LATENCY = 8
"""From a frame's last beat to its payload's last, at most, with up to 16 lanes."""


def beats_of(data, lanes):
    return [data[start : start + lanes] for start in range(0, len(data), lanes)] or [b""]


def run(directory, lanes, step, frames, *, gaps, stalls):
    """The sink stalls too seldom to fill the queue, so the source's timing can be fixed."""
    rng = random.Random(lanes)
    cycles = [{"rst": 1}]
    for data, offset, error in frames:
        beats = beats_of(data, lanes)
        for number, beat in enumerate(beats):
            last = number == len(beats) - 1
            cycles += [{"rst": 0, "s_frame_tvalid": 0}] * (rng.random() < gaps)
            values = {
                "tvalid": 1,
                "tdata": int.from_bytes((beat + rng.randbytes(lanes))[:lanes], "little"),
                "tkeep": (1 << len(beat)) - 1,
                "tlast": last,
                "offset": rng.getrandbits(16) if number else offset,
                "error": error if last else rng.getrandbits(1),
            }
            cycles.append({"rst": 0} | {f"s_frame_{name}": v for name, v in values.items()})
    last_beat = len(cycles) - 1
    cycles += [{"s_frame_tvalid": 0}] * 40
    cycles = [cycle | {"m_payload_tready": rng.random() >= stalls} for cycle in cycles]
    stream = {"tvalid": 0, "tdata": 8 * lanes, "tkeep": lanes, "tlast": 0, "error": 0}
    inputs = {"clk": 0, "rst": 0, "m_payload_tready": 0, "s_frame_offset": 16}
    seen = clocked(
        directory,
        "p4_deparser_aligner",
        {"width": 8 * lanes, "offset_step": step},
        inputs | {f"s_frame_{name}": width for name, width in stream.items()},
        {"s_frame_tready": 0} | {f"m_payload_{name}": width for name, width in stream.items()},
        cycles,
        resources.static_rtl(resources.PARSER),
    )
    assert all(cycle["s_frame_tready"] for cycle in seen[1:])
    payloads, beats, finished = [], [], 0
    for number, (cycle, out) in enumerate(zip(cycles, seen, strict=True)):
        if out["m_payload_tvalid"] and cycle["m_payload_tready"]:
            keep = out["m_payload_tkeep"]
            assert keep & (keep + 1) == 0
            beats.append(out["m_payload_tdata"].to_bytes(lanes, "little")[: keep.bit_length()])
            if out["m_payload_tlast"]:
                payloads.append((beats, out["m_payload_error"]))
                beats, finished = [], number
    return payloads, finished - last_beat


@pytest.mark.parametrize(("gaps", "stalls"), [(0, 0), (0.3, 0.1)])
@pytest.mark.parametrize(("lanes", "step"), [(1, 1), (2, 1), (8, 1), (8, 16), (64, 1), (64, 2)])
def test_each_frame_gives_what_follows_its_offset(lanes, step, gaps, stalls, tmp_path):
    rng = random.Random(step)
    frames = []
    for _ in range(40):
        data = rng.randbytes(rng.choice((lanes, rng.randint(1, 4 * lanes))))
        offset = rng.choice((0, len(data), 60_000, *(rng.randrange(len(data)) for _ in range(5))))
        frames.append((data, offset - offset % step, rng.getrandbits(1)))
    payloads, lag = run(tmp_path, lanes, step, frames, gaps=gaps, stalls=stalls)
    assert payloads == [(beats_of(data[offset:], lanes), error) for data, offset, error in frames]
    assert stalls or lag <= LATENCY + (lanes > 16)


def test_the_timing_is_as_the_manual_draws_it(tmp_path):
    payloads, lag = run(tmp_path, 4, 1, [(b"abcdefghij", 5, 0)], gaps=0, stalls=0)
    assert (payloads, lag) == ([([b"fghi", b"j"], 0)], 10 - 2)
