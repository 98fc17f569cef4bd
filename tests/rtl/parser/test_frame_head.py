import random

import pytest

from tests.support.entities import running
from tests.support.streams import Script, cycles_with, run


@pytest.mark.parametrize(("beats", "latency"), [(1, 1), (3, 2)])
def test_a_head_is_there_in_the_cycle_after_the_beat_that_completes_it(tmp_path, beats, latency):
    rng = random.Random(beats)
    cycles, frames = [], []

    def send(valid, last):
        noise = {"s_data": rng.getrandbits(16), "s_sideband": rng.getrandbits(6)}
        cycles.append(noise | {"s_valid": valid, "s_last": last})

    for _ in range(50):
        length = rng.randint(1, beats + 2)
        frames.append([])
        for number in range(1, length + 1):
            while rng.random() < 0.3:
                send(valid=0, last=rng.getrandbits(1))
            frames[-1].append(len(cycles))
            send(valid=1, last=number == length)
    generics = {"lanes": 2, "beats": beats, "sideband_width": 6, "user_width": 2}
    generics["latency"] = latency
    inputs = {"clk": 0, "rst": 0, "s_valid": 0, "s_last": 0, "s_data": 16, "s_sideband": 6}
    outputs = {"m_head": 16 * beats, "m_sideband": 6, "m_write": 0, "m_user": 2, "m_publish": 0}
    with running(tmp_path, "p4_deparser_frame_head", generics, inputs, outputs) as dut:
        seen = run(dut, len(cycles) + 10, Script(cycles, {"s_valid": 0}))

    writes, publishes = [], []
    for frame in frames:
        head, sideband = frame[:beats], cycles[frame[0]]["s_sideband"]
        complete = head[-1] + 1
        for place, cycle in enumerate(head):
            assert seen[complete]["m_head"] >> 16 * place & 0xFFFF == cycles[cycle]["s_data"]
        assert {one["m_sideband"] for one in seen[frame[0] + 1 : frame[-1] + 2]} == {sideband}
        assert seen[complete + latency]["m_user"] == sideband % 4
        writes.append(complete + latency)
        publishes.append(complete + latency + beats - len(head))
    assert cycles_with(seen, "m_write") == writes
    assert cycles_with(seen, "m_publish") == publishes
