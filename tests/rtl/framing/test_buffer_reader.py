import random
from collections import deque

import pytest

from tests.support.entities import running, unsigned
from tests.support.patches import PATCH_BITS, in_any_lane, packed, patched, random_patches
from tests.support.streams import Sink, beats_of, pieces, run, sometimes, stream_ports

STEPS = 4


class Memory:
    """Shows its oldest word after a cycle with the enable, and lets it go with the take."""

    def __init__(self, name, words):
        self._name, self._shown = name, {}
        self.words = deque(words)

    def drive(self, _cycle):
        return self._shown

    def observe(self, _cycle, outputs):
        if outputs[f"{self._name}_enable"]:
            self._shown = self.words[0] if self.words else {}
        if outputs[f"{self._name}_take"]:
            self.words.popleft()


class Descriptors(Memory):
    def __init__(self, words, pauses):
        super().__init__("descriptor", words)
        self._pauses = pauses

    def drive(self, cycle):
        ready = bool(self.words) and not self._pauses(cycle)
        return super().drive(cycle) | {"descriptor_ready": ready}


@pytest.mark.parametrize("odds", [0, 0.4], ids=["steady", "gaps_and_stalls"])
@pytest.mark.parametrize(("lanes", "patch_count"), [(1, 0), (8, 2)])
def test_each_descriptor_gives_its_packet_patched(tmp_path, lanes, patch_count, odds):
    rng = random.Random(lanes)
    sizes = [rng.randint(1, 4 * lanes) for _ in range(60)]
    packets = [(rng.randbytes(size), random_patches(patch_count, size, rng)) for size in sizes]
    descriptors = [
        {"final_byte": len(data) - 1, "one_beat": len(data) <= lanes, "patches": packed(patches)}
        | {"user": rng.getrandbits(3), "bad_frame": rng.getrandbits(1)}
        for data, patches in packets
    ]
    words = [{"data": beat["tdata"]} for data, _ in packets for beat in beats_of(data, lanes, rng)]
    generics = {"lanes": lanes, "user_width": 3, "beat_bits": 3, "patch_count": patch_count}
    generics |= in_any_lane(patch_count, lanes)
    inputs = dict.fromkeys(("clk", "rst", "descriptor_ready", "one_beat", "bad_frame"), 0)
    inputs |= {"final_byte": unsigned(16), "user": 3, "patches": patch_count * PATCH_BITS or 1}
    inputs |= {"data": 8 * lanes, "m_tready": 0}
    outputs = dict.fromkeys(("descriptor_enable", "descriptor_take", "data_enable", "data_take"), 0)
    outputs |= stream_ports("m_", lanes, tuser=3, error=0, length=16)
    memories = Descriptors(descriptors, sometimes(rng, odds)), Memory("data", words)
    sink = Sink("m_", sometimes(rng, odds))
    with running(tmp_path, "p4_deparser_buffer_reader", generics, inputs, outputs) as dut:
        seen = run(dut, 3 * len(words), *memories, sink)

    assert None not in (cycle["m_tuser"] for cycle in seen)
    for out, (data, patches), told in zip(sink.packets(lanes), packets, descriptors, strict=True):
        assert out.parts == pieces(patched(data, patches), lanes)
        assert set(out.column("tuser")) == {told["user"]}
        assert set(out.column("length")) == {len(data)}
        assert out.column("error") == [*[0] * (len(out.beats) - 1), told["bad_frame"]]
    if not odds:
        assert [beat["cycle"] - STEPS for beat in sink.beats] == list(range(len(words)))
