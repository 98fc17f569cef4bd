"""The shell, with pipelines in Python. A frame's first byte says where its payload starts."""

import random

import pytest

from tests.support.entities import running
from tests.support.streams import (
    Pipeline,
    Sink,
    Source,
    beats_of,
    cycles_with,
    never,
    pieces,
    run,
    sometimes,
    stream_ports,
)

LANES, DECIDE_BEATS, FETCH_BEATS = 4, 2, 3
DECIDE_LATENCY, FETCH_LATENCY, ALIGN_LATENCY = 3, 2, 2
PHV_LATENCY = DECIDE_BEATS + DECIDE_LATENCY + FETCH_BEATS + FETCH_LATENCY + 8
"""From a frame's first beat: the two heads, two pipelines, and the shell's registers and queues."""


def verdict_of(offset, length, marked, metadata):
    return int.from_bytes(bytes([offset, length, marked, metadata]), "little")


def decide(ports):
    offset = ports["decide_head"] % 16
    told = (ports[f"decide_{name}"] for name in ("length", "marked", "metadata"))
    return {"decide_offset": offset, "decide_verdict": verdict_of(offset, *told)}


def fetch(ports):
    return {"fetch_flags": ports["verdict"], "fetch_fields": ports["fetch_head"]}


def align(ports):
    lane = ports["verdict"] % LANES
    return {"align_payload": (ports["align_beats"] >> 8 * lane) % 2 ** (8 * LANES)}


def shell(directory):
    head = 8 * LANES * FETCH_BEATS
    generics = {"lanes": LANES, "user_width": 3, "metadata_width": 5, "offset_width": 4}
    generics |= {"verdict_width": 32, "flags_width": 32, "fields_width": head, "sink_delay": 0}
    generics |= {"decide_beats": DECIDE_BEATS, "fetch_beats": FETCH_BEATS}
    generics |= {"decide_latency": DECIDE_LATENCY, "fetch_latency": FETCH_LATENCY}
    generics["align_latency"] = ALIGN_LATENCY
    inputs = dict.fromkeys(("clk", "rst", "m_phv_tready", "m_payload_tready"), 0)
    inputs |= stream_ports("s_frame_", LANES, tuser=3, metadata=5, error=0)
    inputs |= {"decide_offset": 4, "decide_verdict": 32, "align_payload": 8 * LANES}
    inputs |= {"fetch_flags": 32, "fetch_fields": head}
    outputs = {"s_frame_tready": 0, "decide_head": 8 * LANES * DECIDE_BEATS, "decide_length": 4}
    outputs |= {"decide_marked": 1, "decide_metadata": 5, "verdict": 32, "fetch_head": head}
    outputs |= {"m_phv_tvalid": 0, "m_phv_flags": 32, "m_phv_fields": head, "m_phv_tuser": 3}
    outputs |= {"align_beats": 16 * LANES} | stream_ports("m_payload_", LANES, error=0)
    return running(directory, "p4_deparser_parser_shell", generics, inputs, outputs)


@pytest.mark.parametrize("stalling", [None, "m_phv_", "m_payload_"])
def test_each_frame_gives_a_phv_and_what_follows_its_offset(tmp_path, stalling):
    rng = random.Random(1)
    frames, beats, starts = [], [], []
    for _ in range(100):
        data = rng.randbytes(rng.randint(1, 5 * LANES))
        user, metadata, error = rng.getrandbits(3), rng.getrandbits(5), rng.random() < 0.3
        frames.append((data, user, metadata, error))
        starts.append(len(beats))
        for beat in beats_of(data, LANES, rng):
            beats.append(beat | {"tuser": user, "metadata": metadata, "error": error})
            user, metadata = rng.getrandbits(3), rng.getrandbits(5)
    source = Source("s_frame_", beats, sometimes(rng, 0.2 if stalling else 0))
    phvs, payloads = (
        Sink(prefix, (lambda cycle: cycle < 350 or cycle % 3) if prefix == stalling else never)
        for prefix in ("m_phv_", "m_payload_")
    )
    pipelines = map(
        Pipeline, (DECIDE_LATENCY, FETCH_LATENCY, ALIGN_LATENCY), (decide, fetch, align)
    )
    with shell(tmp_path) as dut:
        seen = run(dut, 850 if stalling else 400, source, phvs, payloads, *pipelines)

    for phv, (data, user, metadata, error) in zip(phvs.beats, frames, strict=True):
        length = min(len(data), LANES * DECIDE_BEATS)
        marked = error and length == len(data)
        assert phv["flags"] == verdict_of(data[0] % 16, length, marked, metadata)
        fields = phv["fields"].to_bytes(LANES * FETCH_BEATS, "little")
        assert (fields[: len(data)], phv["tuser"]) == (data[: len(fields)], user)
    rests = ((data[data[0] % 16 :], error) for data, _, _, error in frames)
    assert [(one.parts, one.beats[-1]["error"]) for one in payloads.packets(LANES)] == [
        (pieces(rest, LANES), error) for rest, error in rests if rest or error
    ]
    if stalling:
        assert len(cycles_with(seen, "s_frame_tready")) < len(seen)
    else:
        assert source.taken == list(range(len(beats)))
        assert [phv["cycle"] - PHV_LATENCY for phv in phvs.beats] == starts
