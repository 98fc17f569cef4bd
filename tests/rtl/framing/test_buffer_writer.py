import random

import pytest

from tests.support.entities import running, unsigned
from tests.support.streams import Script, beats_of, cycles_with, run

POINTER_BITS = 4


@pytest.mark.parametrize(
    ("lanes", "longest", "drop_bad_frames"),
    [(1, 3, False), (4, 3, True), (4, 8, False), (4, 10, True)],
)
def test_kept_packets_lie_end_to_end_and_are_described_a_cycle_after_their_last_beat(
    tmp_path, lanes, longest, drop_bad_frames
):
    rng = random.Random(longest)
    sizes = [*range(1, longest + 2 * lanes + 1), 20 * lanes] * 4
    rng.shuffle(sizes)
    cycles, pointers, stored, oversize, free = [], {}, {}, [], 0
    for size in sizes:
        error, sent = rng.random() < 0.3, []
        for beat in beats_of(bytes(size), lanes, rng, empty_last=rng.random() < 0.4):
            values = {"in_keep": beat["tkeep"], "in_last": beat["tlast"]}
            values["in_error"] = error if beat["tlast"] else rng.getrandbits(1)
            cycles += [values | {"in_valid": 0}] * (rng.random() < 0.2)
            sent += [len(cycles)] * (beat["tkeep"] != 0)
            cycles.append(values | {"in_valid": 1})
        if size > longest:
            oversize.append(sent[longest // lanes] + 1)
        elif not (error and drop_bad_frames):
            pointers |= {cycle: (free + n) % 2**POINTER_BITS for n, cycle in enumerate(sent)}
            stored[len(cycles)] = (size - 1, size <= lanes)
            free += len(sent)
    generics = {"lanes": lanes, "max_length": longest, "drop_bad_frames": drop_bad_frames}
    generics |= {"pointer_bits": POINTER_BITS, "beat_bits": (longest // lanes + 1).bit_length()}
    inputs = dict.fromkeys(("clk", "rst", "in_valid", "in_last", "in_error"), 0) | {
        "in_keep": lanes
    }
    outputs = dict.fromkeys(("stored", "one_beat", "oversize"), 0)
    outputs |= {"pointer": unsigned(POINTER_BITS), "final_byte": unsigned(16)}
    with running(tmp_path, "p4_deparser_buffer_writer", generics, inputs, outputs) as dut:
        seen = run(dut, len(cycles) + 2, Script(cycles, {"in_valid": 0}))

    assert {cycle: seen[cycle]["pointer"] for cycle in pointers} == pointers
    assert cycles_with(seen, "oversize") == oversize
    told = {n: (seen[n]["final_byte"], seen[n]["one_beat"]) for n in cycles_with(seen, "stored")}
    assert told == stored
