import random

import pytest

from tests.support.entities import running
from tests.support.streams import Script, beats_of, run


@pytest.mark.parametrize(("lanes", "latency"), [(1, 4), (2, 4), (8, 6), (32, 8)])
def test_the_sum_of_the_bytes_from_the_start_on(tmp_path, lanes, latency):
    rng = random.Random(lanes)
    # Packets are up to twice as long as a start can count.
    position_bits, longest = (4 * lanes - 1).bit_length(), 8 * lanes
    cycles, sums = [], {}
    for number in range(60):
        data = rng.randbytes(rng.randint(1, longest)) if number else b"\xff" * longest
        start = rng.randrange(4 * lanes) if number else 0
        for beat in beats_of(data, lanes, rng, empty_last=rng.random() < 0.3):
            values = {f"in_{name}": beat[f"t{name}"] for name in ("data", "keep", "last")}
            while rng.random() < 0.2:
                cycles.append(values | {"in_valid": 0, "in_start": rng.randrange(4 * lanes)})
            cycles.append(values | {"in_valid": 1, "in_start": start})
        halves = (byte << 8 * (1 - place % 2) for place, byte in enumerate(data) if place >= start)
        sums[len(cycles) - 1 + latency] = sum(halves)
    sum_bits = (0xFFFF * longest // 2).bit_length()
    generics = {"lanes": lanes, "position_bits": position_bits, "sum_bits": sum_bits}
    inputs = dict.fromkeys(("clk", "rst", "in_valid", "in_last"), 0)
    inputs |= {"in_data": 8 * lanes, "in_keep": lanes, "in_start": position_bits}
    with running(tmp_path, "p4_deparser_payload_sum", generics, inputs, {"sum": sum_bits}) as dut:
        seen = run(dut, len(cycles) + latency, Script(cycles, {"in_valid": 0}))
    assert {cycle: seen[cycle]["sum"] for cycle in sums} == sums
