import random
from collections import deque

import pytest

from tests.support.entities import BEAT, beat, running
from tests.support.patches import PATCH_BITS, Patch, in_any_lane, packed
from tests.support.streams import (
    Pipeline,
    Sink,
    beats_of,
    cycles_with,
    never,
    run,
    stream_ports,
)

LANES, LONGEST, START = 4, 12, 3
PATCH_DELAY = 5 + 1
"""The payload's sum takes five cycles on this bus, and the checksum here one more."""
LATENCY = 1 + PATCH_DELAY + 5


class LastStage:
    """Loads a beat in each cycle with in_ready, and gives its bytes a cycle after it."""

    def __init__(self, packets, rng):
        self._beats = deque(
            (one, {"in_supported": supported, "in_user": len(data) % 8})
            for data, supported in packets
            for one in beats_of(data, LANES, rng)
        )
        self._values, self._data = {"payload_start": START}, 0
        self.ends = []

    def drive(self, _cycle):
        return self._values

    def observe(self, cycle, outputs):
        self._values = {"in_data": self._data}
        if outputs["in_ready"]:
            self._values["in_beat.valid"] = bool(self._beats)
        if outputs["in_ready"] and self._beats:
            one, sideband = self._beats.popleft()
            top = one["tkeep"].bit_length() - 1
            self._values |= sideband | beat("in_beat", last=one["tlast"], last_lane=top)
            self._data = one["tdata"]
            self.ends += [cycle + 1] * one["tlast"]


def checksum(ports):
    """The sum's low byte replaces the packet's first."""
    return {"patches": packed([Patch(True, 0, ports["payload_sum"] % 256)])}


@pytest.mark.parametrize("stalls", [never, lambda cycle: cycle % 100 < 60], ids=["ready", "stalls"])
def test_supported_packets_are_summed_stored_and_patched(tmp_path, stalls):
    rng = random.Random(1)
    packets = [(rng.randbytes(rng.randint(1, LONGEST + 2)), rng.random() < 0.8) for _ in range(80)]
    generics = {"lanes": LANES, "user_width": 3, "max_length": LONGEST, "drop_bad_frames": False}
    generics |= {"address_bits": 5, "patch_delay": PATCH_DELAY, "patch_bits": PATCH_BITS}
    generics |= {"sum_bits": 19} | in_any_lane(1, LANES)
    inputs = {"clk": 0, "rst": 0, "in_beat": BEAT, "in_user": 3, "in_supported": 0, "m_tready": 0}
    inputs |= {"in_data": 8 * LANES, "patches": PATCH_BITS}
    inputs["payload_start"] = generics["position_bits"]
    outputs = dict.fromkeys(("advance", "in_ready", "beat_leaves", "oversize"), 0)
    outputs |= {"unsupported_headers": 0, "payload_sum": 19}
    outputs |= stream_ports("m_", LANES, tuser=3, error=0, length=16)
    stage, sink = LastStage(packets, rng), Sink("m_", stalls)
    with running(tmp_path, "p4_deparser_buffered_output", generics, inputs, outputs) as dut:
        seen = run(dut, 500, stage, sink, Pipeline(1, checksum))

    sent = [(*packet, end) for packet, end in zip(packets, stage.ends, strict=True)]
    supported = [(data, end) for data, is_supported, end in sent if is_supported]
    kept = [(data, end) for data, end in supported if len(data) <= LONGEST]
    free = 0
    for out, (data, end) in zip(sink.packets(LANES), kept, strict=True):
        assert out.data == bytes([sum(data[START::2]) % 256]) + data[1:]
        assert (out.beats[0]["tuser"], out.beats[0]["length"]) == (len(data) % 8, len(data))
        assert stalls is not never or out.beats[0]["cycle"] == max(free, end + LATENCY)
        free = out.beats[-1]["cycle"] + 1
    assert cycles_with(seen, "unsupported_headers") == [end + 1 for _, ok, end in sent if not ok]
    assert len(cycles_with(seen, "oversize")) == len(supported) - len(kept)
    assert len(cycles_with(seen, "beat_leaves")) == sum(-(-len(d) // LANES) for d, _ in supported)
    assert all(cycle["advance"] for cycle in seen)
    assert all(cycle["in_ready"] for cycle in seen) == (stalls is never)
