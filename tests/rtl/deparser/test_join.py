from itertools import product

import pytest

from tests.support.entities import BEAT, beat, clocked

CONTROLS = (
    "s_phv_tvalid",
    "s_phv_has_payload",
    "s_phv_drop",
    "s_payload_tvalid",
    "s_payload_tlast",
    "s_payload_error",
    "out_ready",
)


def join(directory, lanes, cycles):
    inputs = dict.fromkeys(CONTROLS, 0) | {"s_payload_tkeep": lanes}
    outputs = {"s_phv_tready": 0, "s_payload_tready": 0, "out_beat": BEAT}
    return clocked(directory, "p4_deparser_join", {"lanes": lanes}, inputs, outputs, cycles)


def test_every_combination_of_the_handshakes(tmp_path):
    combinations = list(product((0, 1), repeat=len(CONTROLS)))
    cycles = [dict(zip(CONTROLS, c, strict=True), s_payload_tkeep=0b0011) for c in combinations]
    for combination, seen in zip(combinations, join(tmp_path, 4, cycles), strict=True):
        phv, has_payload, drop, payload, last, error, ready = combination
        if has_payload:
            out = beat("out_beat", valid=phv & payload, last=last, empty=0, last_lane=1)
            taken = {"s_phv_tready": phv & payload & ready & last}
            taken["s_payload_tready"] = phv & payload & ready
        else:
            out = beat("out_beat", valid=phv, last=1, empty=1, last_lane=3)
            taken = {"s_phv_tready": phv & ready, "s_payload_tready": 0}
        assert seen == out | taken | beat("out_beat", bad_frame=error & has_payload, drop=drop)


@pytest.mark.parametrize("lanes", [1, 2, 8, 256])
def test_tkeep_becomes_the_last_lane(tmp_path, lanes):
    cycles = [{"s_phv_has_payload": 1, "s_payload_tkeep": 2**n - 1} for n in range(lanes + 1)]
    seen = [(c["out_beat.empty"], c["out_beat.last_lane"]) for c in join(tmp_path, lanes, cycles)]
    assert seen == [(1, lanes - 1), *((0, lane) for lane in range(lanes))]
