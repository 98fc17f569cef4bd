import random
from itertools import pairwise, product

import pytest

from tests.support.entities import BEAT, Composite, beat, clocked

LAYER = Composite("layer_t", {".shift": 8, ".streaming": 0})


def control(directory, lanes, cycles):
    inputs = dict.fromkeys(("clk", "rst", "in_spills", "out_ready"), 0)
    inputs |= {"in_beat": BEAT, "layer": LAYER}
    outputs = {"in_ready": 0, "in_header": lanes, "emits": 0, "spilling": 0, "out_beat": BEAT}
    running = {"rst": 0, "out_ready": 1}
    cycles = [{"rst": 1}, *(running | cycle for cycle in [*cycles, {"in_beat.valid": 0}])]
    generics = {"lanes": lanes}
    return clocked(directory, "p4_deparser_layer_control", generics, inputs, outputs, cycles)[1:]


def packet(lanes, header, payload):
    """For each beat that the stage emits: its inputs, and the outputs then and a cycle later.

    A spill has no inputs of its own.
    """
    whole, shift = divmod(header, lanes)
    beats_in = max(-(-payload // lanes), 1)
    beats_out = whole + max(-(-(shift + payload) // lanes), 1)
    for number in range(beats_out):
        index, last = number - whole, number == beats_out - 1
        spilling, last_in = index == beats_in, index == beats_in - 1
        kept = min(payload - min(index, beats_in - 1) * lanes, lanes)
        inputs = beat(
            "in_beat", valid=1, last=last_in, empty=not kept, last_lane=(kept - 1) % lanes
        )
        inputs |= beat("in_beat", drop=header % 2, bad_frame=payload % 2)
        inputs |= beat("layer", shift=shift, streaming=index >= 0)
        inputs["in_spills"] = last_in and kept + shift > lanes
        header_lanes = min(max(header - number * lanes, 0), lanes)
        now = {"in_header": 2**header_lanes - 1, "in_ready": not spilling, "spilling": spilling}
        later = beat("out_beat", valid=1, last=last, empty=not kept + shift)
        later |= beat("out_beat", drop=header % 2, bad_frame=payload % 2)
        if last:
            later["out_beat.last_lane"] = (header + payload - 1) % lanes
        yield None if spilling else inputs, now | {"emits": 1}, later


def every_packet(lanes):
    """Back to back, so that the next packet's first beat waits during a spill."""
    sizes = [*product(range(3 * lanes + 1), range(2 * lanes + 2)), (0, 1)]
    steps = [step for header, payload in sizes for step in packet(lanes, header, payload)]
    return [(this[0] or following[0], *this[1:]) for this, following in pairwise(steps)]


@pytest.mark.parametrize("lanes", [1, 2, 4])
def test_every_header_and_payload_length_back_to_back(tmp_path, lanes):
    steps = every_packet(lanes)
    seen = control(tmp_path, lanes, [inputs for inputs, _, _ in steps])
    for (_, now, later), (this, following) in zip(steps, pairwise(seen), strict=True):
        assert now.items() <= this.items()
        assert later.items() <= following.items()


def test_stalls_and_gaps_change_nothing_but_the_time(tmp_path):
    rng = random.Random(2)
    stall, gap = {"out_ready": 0}, {"in_beat.valid": 0}
    cycles, expected = [], []
    for inputs, now, _ in every_packet(2):
        for pause in rng.choices([stall] if now["spilling"] else [stall, gap], k=rng.randrange(3)):
            cycles.append(inputs | pause)
            expected.append({"in_ready": pause is gap, "emits": 0})
        # A spill waits for no input.
        cycles.append(inputs | gap if now["spilling"] and rng.randrange(2) else inputs)
        expected.append(now)
    seen = control(tmp_path, 2, cycles)
    for wanted, cycle in zip(expected, seen, strict=False):
        assert wanted.items() <= cycle.items()
    assert all(cycle["out_beat.valid"] for cycle in seen if cycle["out_beat.last"])


@pytest.mark.parametrize("payload", [4, 9], ids=["before a spill", "inside a packet"])
def test_reset_starts_a_new_packet(tmp_path, payload):
    first = next(packet(4, 2, payload))[0]
    seen = control(tmp_path, 4, [first, first | {"rst": 1, "out_ready": 0}, first])
    assert [cycle["in_header"] for cycle in seen] == [0b11, 0, 0b11, 0]
    assert [cycle["out_beat.valid"] for cycle in seen] == [0, 1, 0, 1]
    assert not seen[2]["spilling"]
