import random

import pytest

from tests.support.entities import BEAT, beat, running

SHOWN = ("out_keep", "out_last", "out_user", "out_bad_frame")


def traffic(lanes, rng):
    """The inputs of each beat, what it must show, if anything, and whether it is flagged."""
    for _ in range(80):
        length, user = rng.randint(1, 3), rng.getrandbits(3)
        drop, supported = rng.random() < 0.2, rng.random() < 0.8
        for number in range(1, length + 1):
            last, bad = number == length, rng.getrandbits(1)
            kept = rng.randint(0, lanes) if last else lanes
            top = (kept - 1) % lanes if last else rng.randrange(lanes)
            values = beat("in_beat", last=last, empty=not kept, last_lane=top, bad_frame=bad)
            values |= {"in_beat.drop": drop, "in_user": user, "in_supported": supported}
            emitted = supported and not drop and (kept or length > 1)
            shown = (2**kept - 1, last, user, bad and last) if emitted else None
            yield values, shown, last and not supported and not drop


@pytest.mark.parametrize("lanes", [1, 8])
def test_a_new_beat_shows_from_the_next_cycle_until_one_advances(tmp_path, lanes):
    rng = random.Random(lanes)
    inputs = dict.fromkeys(("clk", "rst", "advance", "in_is_new", "in_supported"), 0)
    inputs |= {"in_beat": BEAT, "in_user": 3}
    outputs = dict.fromkeys(("next_valid", "out_valid", "unsupported_headers", *SHOWN), 0)
    outputs |= {"out_keep": lanes, "out_user": 3}
    generics = {"lanes": lanes, "user_width": 3}
    with running(tmp_path, "p4_deparser_beat_output", generics, inputs, outputs) as dut:
        dut.reset()
        showing, pulse = None, False
        for values, shown, flagged in traffic(lanes, rng):
            taken = False
            while not taken:
                advance, valid, is_new = (rng.random() < 0.8 for _ in range(3))
                strobes = {"advance": advance, "in_beat.valid": valid, "in_is_new": is_new}
                seen = dut.step(values | strobes)
                assert seen["out_valid"] == bool(showing)
                assert showing in (None, tuple(seen[name] for name in SHOWN))
                assert seen["unsupported_headers"] == pulse
                assert seen["next_valid"] == bool(valid and is_new and shown)
                taken = advance and valid and is_new
                pulse = taken and flagged
                if advance:
                    showing = shown if taken else None
