import random
from collections import deque

import pytest

from tests.support.entities import running
from tests.support.streams import Sink, beats_of, cycles_with, never, pieces, run, stream_ports

LANES = 4


class Feeder:
    """Sends a beat a cycle after each with room, and plays the selectors."""

    def __init__(self, frames, latency, rng):
        self._beats = deque(
            beat | {"offset": offset, "error": error and beat["tlast"]}
            for data, offset, error in frames
            for beat in beats_of(data, LANES, rng)
        )
        self._shifted = deque([0] * latency)
        self._room, self._data = False, 0
        self._lanes = [0, 0]
        self.ends = []

    def drive(self, cycle):
        values = {"s_valid": 0, "s_late_data": self._data, "shifted": self._shifted.popleft()}
        self._lanes.append(self._lanes[-1])
        if self._room and self._beats:
            beat = self._beats.popleft()
            self._data, self._lanes[-1] = beat["tdata"], beat["offset"] % LANES
            self.ends += [cycle] * beat["tlast"]
            values |= {"s_valid": 1, "s_last": beat["tlast"], "s_error": beat["error"]}
            values |= {"s_kept": beat["tkeep"].bit_length(), "s_offset": beat["offset"]}
        return values

    def observe(self, _cycle, outputs):
        self._room = outputs["s_room"]
        self._shifted.append(((outputs["beats"] or 0) >> 8 * self._lanes[-3]) % 2 ** (8 * LANES))


@pytest.mark.parametrize(
    ("keep_empty", "latency", "stalls"),
    [(False, 2, never), (True, 4, never), (False, 3, lambda cycle: cycle % 100 > 30)],
)
def test_what_follows_each_offset(tmp_path, keep_empty, latency, stalls):
    rng = random.Random(latency)
    frames = [
        (rng.randbytes(size), offset, rng.random() < 0.3)
        for size in range(1, 11)
        for offset in range(11)
    ]
    rng.shuffle(frames)
    generics = {"lanes": LANES, "offset_width": 4, "shift_latency": latency, "entries": 4}
    generics["keep_empty"] = keep_empty
    inputs = dict.fromkeys(("clk", "rst", "s_valid", "s_last", "s_error", "m_tready"), 0)
    inputs |= {"s_kept": 3, "s_offset": 4, "s_late_data": 8 * LANES, "shifted": 8 * LANES}
    outputs = {"s_room": 0, "s_first": 0, "beats": 16 * LANES} | stream_ports("m_", LANES, error=0)
    feeder, sink = Feeder(frames, latency, rng), Sink("m_", stalls)
    with running(tmp_path, "p4_deparser_payload_output", generics, inputs, outputs) as dut:
        seen = run(dut, 450, feeder, sink)

    wanted = [
        (data, offset, error, end)
        for (data, offset, error), end in zip(frames, feeder.ends, strict=True)
        if keep_empty or error or len(data) > offset
    ]
    assert all(seen[end + 1]["s_first"] for end in feeder.ends)
    assert (len(cycles_with(seen, "s_room")) == len(seen)) == (stalls is never)
    for packet, (data, offset, error, end) in zip(sink.packets(LANES), wanted, strict=True):
        assert (packet.parts, packet.beats[-1]["error"]) == (pieces(data[offset:], LANES), error)
        final_part_starts = offset + LANES * (len(packet.parts) - 1)
        is_rest = final_part_starts // LANES >= (len(data) - 1) // LANES
        assert stalls is not never or packet.beats[-1]["cycle"] == end + latency + 4 + is_rest
