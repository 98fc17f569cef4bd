import random
from collections import deque

import pytest

from tests.support.entities import running

WIDTH = 104
"""A whole bank and a part of one."""
PUBLISH_TO_OFFER = 3


@pytest.mark.parametrize(("entries", "latency", "slots"), [(4, 1, 32), (27, 2, 32), (28, 2, 64)])
def test_entries_leave_in_order_three_cycles_after_they_are_published(
    tmp_path, entries, latency, slots
):
    rng = random.Random(entries)
    generics = {"entries": entries, "write_latency": latency}
    generics |= {"control_width": 5, "data_width": WIDTH}
    inputs = dict.fromkeys(("clk", "rst", "s_write", "s_publish", "m_ready"), 0)
    inputs |= {"s_control": 5, "s_data": WIDTH}
    outputs = dict.fromkeys(("s_room", "m_valid", "m_load"), 0)
    outputs |= {"m_control": 5, "m_data": WIDTH, "m_next_control": 5}
    with running(tmp_path, "p4_deparser_queue", generics, inputs, outputs) as dut:
        dut.reset()
        held, due, allowed = deque(), deque(), deque([False] * latency)
        fullest, control = 0, None
        # The odds of a write and of a ready sink: it stays empty, fills, is busy, and drains.
        phases = [(0.3, 1)] * 60 + [(1, 0)] * 80 + [(0.8, 0.7)] * 100 + [(0, 1)] * 80
        for cycle, (write_odds, ready_odds) in enumerate(phases):
            writes, ready = allowed.popleft(), rng.random() < ready_odds
            entry = rng.getrandbits(5), rng.getrandbits(WIDTH)
            publishes = len(due) < len(held) + writes and rng.random() < 0.8
            strobes = {"s_write": writes, "s_publish": publishes, "m_ready": ready}
            seen = dut.step(strobes | {"s_control": entry[0], "s_data": entry[1]})
            assert seen["s_room"] or len(held) >= entries
            assert seen["m_valid"] == bool(due and due[0] <= cycle)
            if seen["m_valid"]:
                assert (seen["m_control"], seen["m_data"]) == held[0]
                assert seen["m_control"] == control
                if ready:
                    held.popleft()
                    due.popleft()
            if seen["m_load"]:
                control = seen["m_next_control"]
            held += [entry] * writes
            due += [cycle + PUBLISH_TO_OFFER] * publishes
            allowed.append(seen["s_room"] and rng.random() < write_odds)
            fullest = max(fullest, len(held))
    assert (fullest, len(held)) == (slots - 1, 0)
