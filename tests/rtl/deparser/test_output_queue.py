import random
from collections import deque

from tests.support.entities import running

WIDTH = 100
"""Two whole banks and a part of one."""


def test_beats_that_start_while_there_is_room_fit_and_leave_a_cycle_after_they_came(tmp_path):
    rng = random.Random(1)
    inputs = {"clk": 0, "rst": 0, "s_valid": 0, "s_data": WIDTH, "m_ready": 0}
    outputs = {"room": 0, "m_valid": 0, "m_data": WIDTH}
    with running(tmp_path, "p4_deparser_output_queue", {"width": WIDTH}, inputs, outputs) as dut:
        for _ in range(2):
            dut.reset()
            held, under_way, sizes = deque(), deque([False, False]), set()
            for odds in ([1] * 12 + [0] * 8 + [0.5] * 20) * 4:
                comes, data = under_way.popleft(), rng.getrandbits(WIDTH)
                ready = rng.random() < odds
                seen = dut.step({"s_valid": comes, "s_data": data, "m_ready": ready})
                assert (seen["room"], seen["m_valid"]) == (len(held) < 4, bool(held))
                assert not held or seen["m_data"] == held[0]
                under_way.append(seen["room"] and rng.random() < 0.9)
                if held and ready:
                    held.popleft()
                held += [data] * comes
                sizes.add(len(held))
            assert sizes == set(range(7))
