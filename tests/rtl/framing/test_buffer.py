import random
from collections import deque
from typing import NamedTuple

import pytest

from tests.support.entities import running
from tests.support.patches import PATCH_BITS, in_any_lane, packed, patched, random_patches
from tests.support.streams import Sink, beats_of, cycles_with, never, pieces, run, stream_ports

LANES, LONGEST, ADDRESS_BITS = 4, 14, 4
READER_BEATS = 2
"""Those that have left the memory, and wait in the reader."""


class Sent(NamedTuple):
    data: bytes
    user: int
    error: bool
    patches: list


class Feeder:
    """Sends each beat as late as it may after seeing room, and its packet's patches after that."""

    def __init__(self, packets, room_delay, patch_delay, rng):
        self._beats = deque(
            (beat, packet)
            for packet in packets
            for beat in beats_of(packet.data, LANES, rng, empty_last=packet.user == 0)
        )
        self._rooms = deque([False] * room_delay)
        self._patch_delay, self._patches = patch_delay, {}
        self.sent, self.ends = [], []

    def drive(self, cycle):
        values = {"in_valid": 0, "in_patches": self._patches.pop(cycle, 0)}
        if self._rooms.popleft() and self._beats:
            beat, packet = self._beats.popleft()
            values |= {f"in_{name}": beat[f"t{name}"] for name in ("data", "keep", "last")}
            values |= {"in_valid": 1, "in_user": packet.user, "in_error": packet.error}
            self.sent.append(cycle)
            if beat["tlast"]:
                self.ends.append(cycle)
                self._patches[cycle + self._patch_delay] = packed(packet.patches)
        return values

    def observe(self, _cycle, outputs):
        self._rooms.append(outputs["room"])


def through_buffer(directory, packets, stalls, *, room_delay, patch_delay, drop_bad_frames=False):
    generics = {"lanes": LANES, "user_width": 2, "max_length": LONGEST}
    generics |= {"drop_bad_frames": drop_bad_frames, "address_bits": ADDRESS_BITS}
    generics |= {"room_delay": room_delay, "patch_delay": patch_delay}
    generics |= {"patch_bits": 2 * PATCH_BITS} | in_any_lane(2, LANES)
    inputs = dict.fromkeys(("clk", "rst", "in_valid", "in_last", "in_error", "m_tready"), 0)
    inputs |= {"in_data": 8 * LANES, "in_keep": LANES, "in_user": 2, "in_patches": 2 * PATCH_BITS}
    outputs = {"room": 0, "oversize": 0} | stream_ports("m_", LANES, tuser=2, error=0, length=16)
    feeder, sink = Feeder(packets, room_delay, patch_delay, random.Random(1)), Sink("m_", stalls)
    with running(directory, "p4_deparser_buffer", generics, inputs, outputs) as dut:
        seen = run(dut, 600, feeder, sink)

    kept = [
        (packet, end)
        for packet, end in zip(packets, feeder.ends, strict=True)
        if len(packet.data) <= LONGEST and not (packet.error and drop_bad_frames)
    ]
    free = 0
    for out, (packet, end) in zip(sink.packets(LANES), kept, strict=True):
        assert out.parts == pieces(patched(packet.data, packet.patches), LANES)
        assert set(out.column("tuser")) == {packet.user}
        assert set(out.column("length")) == {len(packet.data)}
        assert out.beats[-1]["error"] == packet.error
        first, *_ = cycles = out.column("cycle")
        assert all(cycle["m_tvalid"] for cycle in seen[first : cycles[-1]])
        assert stalls is not never or first == max(free, end + patch_delay + 5)
        free = cycles[-1] + 1
    assert len(cycles_with(seen, "oversize")) == sum(len(one.data) > LONGEST for one in packets)
    return feeder.sent


def random_packets(rng):
    return [
        Sent(
            rng.randbytes(size),
            rng.getrandbits(2),
            rng.random() < 0.3,
            random_patches(2, size, rng),
        )
        for size in (rng.randint(1, LONGEST + LANES) for _ in range(70))
    ]


@pytest.mark.parametrize(("patch_delay", "drop_bad_frames"), [(1, False), (3, True)])
def test_a_packet_leaves_whole_a_fixed_time_after_its_last_beat(
    tmp_path, patch_delay, drop_bad_frames
):
    packets = random_packets(random.Random(patch_delay))
    options = {"patch_delay": patch_delay, "drop_bad_frames": drop_bad_frames}
    through_buffer(tmp_path, packets, never, room_delay=1, **options)


@pytest.mark.parametrize("room_delay", [1, 2])
def test_late_beats_fill_the_memory_exactly(tmp_path, room_delay):
    rng = random.Random(room_delay)
    packets = [Sent(rng.randbytes(LANES), 1, False, []) for _ in range(30)] + random_packets(rng)
    sent = through_buffer(
        tmp_path,
        packets,
        lambda cycle: cycle < 50 or rng.random() < 0.4,
        room_delay=room_delay,
        patch_delay=2,
    )
    assert sum(cycle < 50 for cycle in sent) == 2**ADDRESS_BITS + READER_BEATS
