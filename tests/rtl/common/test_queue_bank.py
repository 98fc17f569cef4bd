import random
from collections import deque

import pytest

from tests.support.entities import running


@pytest.mark.parametrize(("address_bits", "behind"), [(2, 0), (3, 0), (5, 1)])
def test_all_slots_but_one_hold_entries_in_order(tmp_path, address_bits, behind):
    rng = random.Random(1)
    generics = {"width": 12, "address_bits": address_bits, "starts_behind": f"'{behind}'"}
    inputs = {"clk": 0, "rst": 0, "s_keep": 0, "s_data": 12, "m_next": 0}
    capacity = 2**address_bits - 1
    with running(tmp_path, "p4_deparser_queue_bank", generics, inputs, {"m_data": 12}) as dut:
        for _ in range(2):
            dut.reset()
            held, sizes = deque([None] * behind), set()
            for odds in [0.9] * 70 + [0.1] * 70 + [0.6] * 20:
                keeps = len(held) < capacity and rng.random() < odds
                leaves = bool(held) and rng.random() > odds
                data = rng.getrandbits(12)
                shown = dut.step({"s_keep": keeps, "s_data": data, "m_next": leaves})["m_data"]
                assert not held or held[0] in (None, shown)
                if leaves:
                    held.popleft()
                held += [data] * keeps
                sizes.add(len(held))
            assert sizes == set(range(capacity + 1))
