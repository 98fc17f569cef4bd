import random

import pytest

from tests.support.entities import BEAT, Composite, beat, clocked

IDLE = beat("in_beat", valid=0)


def output(directory, cycles, lanes=4, register_ready=False):
    """What the ports show one cycle after each of `cycles`."""
    inputs = {"clk": 0, "rst": 0, "in_beat": BEAT, "in_user": 3, "in_supported": 0, "m_tready": 0}
    inputs["in_data"] = 8 * lanes
    outputs = dict.fromkeys(("advance", "m_tvalid", "m_tlast", "m_error", "unsupported_headers"), 0)
    outputs |= {"m_tdata": 8 * lanes, "m_tkeep": lanes, "m_tuser": 3, "in_ready": 0}
    outputs["stall"] = Composite("stall_t", {".next_possible": 0, ".lifted": 0})
    outputs["advance_strands"] = Composite("strands_t", {f"({n})": 0 for n in range(4)})
    usual = beat("in_beat", valid=1, last=1, empty=0, bad_frame=0, drop=0)
    usual |= {"rst": 0, "in_supported": 1, "m_tready": 1}
    generics = {"lanes": lanes, "user_width": 3, "register_ready": register_ready}
    cycles = [{"rst": 1}, *(usual | cycle for cycle in [*cycles, IDLE])]
    return clocked(directory, "p4_deparser_packet_output", generics, inputs, outputs, cycles)[2:]


def column(seen, port):
    return [cycle[port] for cycle in seen]


@pytest.mark.parametrize("lanes", [1, 2, 4, 64])
def test_tkeep(tmp_path, lanes):
    cycles = [beat("in_beat", last_lane=lane) for lane in range(lanes)]
    cycles += [beat("in_beat", last=0, last_lane=0), beat("in_beat", empty=1, last_lane=lanes - 1)]
    seen = output(tmp_path, cycles, lanes)
    assert column(seen, "m_tkeep") == [*(2**n - 1 for n in range(1, lanes + 1)), 2**lanes - 1, 0]
    assert all(column(seen, "m_tvalid"))


def test_an_empty_beat_is_emitted_only_inside_a_packet(tmp_path):
    empty = beat("in_beat", empty=1)
    seen = output(tmp_path, [empty, beat("in_beat", last=0), IDLE, empty, empty])
    assert column(seen, "m_tvalid") == [0, 1, 0, 1, 0]


def test_only_an_unsupported_packet_that_was_wanted_is_flagged(tmp_path):
    unsupported, drop = {"in_supported": 0}, beat("in_beat", drop=1)
    cycles = [unsupported | beat("in_beat", last=0), unsupported, unsupported | drop, drop, {}]
    seen = output(tmp_path, cycles)
    assert column(seen, "unsupported_headers") == [0, 1, 0, 0, 0]
    assert column(seen, "m_tvalid") == [0, 0, 0, 0, 1]


def test_the_error_mark_is_on_the_last_beat_and_the_sideband_on_all(tmp_path):
    cycles = [beat("in_beat", last=last, bad_frame=1) | {"in_user": 5} for last in (0, 1)]
    seen = output(tmp_path, cycles)
    assert [(c["m_tlast"], c["m_error"], c["m_tuser"]) for c in seen] == [(0, 0, 5), (1, 1, 5)]


def test_a_stall_freezes_the_core_at_once(tmp_path):
    seen = output(tmp_path, [{"in_user": 1}, {"in_user": 2, "m_tready": 0}, {"in_user": 2}])
    assert column(seen, "advance") == [0, 1, 1]
    assert column(seen, "m_tuser") == [1, 1, 2]


def test_every_copy_of_advance_agrees_with_it(tmp_path):
    rng = random.Random(1)
    ports = ("m_tready", "in_beat.valid", "in_beat.drop", "in_supported", "rst")
    odds = dict(zip(ports, (0.4, 0.7, 0.2, 0.8, 0.05), strict=True))
    seen = output(tmp_path, [{p: rng.random() < odds[p] for p in ports} for _ in range(200)])
    assert set(column(seen, "advance")) == {0, 1}
    for strand in range(4):
        assert column(seen, f"advance_strands({strand})") == column(seen, "advance")


def test_a_stall_is_announced_a_cycle_before_it_can_occur(tmp_path):
    seen = output(tmp_path, [IDLE, {}, IDLE, {}, {"m_tready": 0}, {}])
    assert column(seen, "stall.next_possible") == [1, 0, 1, 1, 1, 0]
    assert column(seen, "stall.lifted") == [1, 1, 1, 0, 1, 1]


def test_the_sideband_is_defined_from_the_reset_on(tmp_path):
    for register_ready in (False, True):
        seen = output(tmp_path, [IDLE | {"in_user": 7}] * 3, register_ready=register_ready)
        assert column(seen, "m_tuser") == [0, 0, 0]


def test_with_register_ready_six_beats_run_on_into_the_queue(tmp_path):
    cycles = [{"in_user": n % 8, "in_data": 10 * n, "m_tready": 0} for n in range(9)]
    seen = output(tmp_path, [IDLE, *cycles, *[IDLE] * 7], register_ready=True)
    assert all(column(seen, "advance"))
    assert column(seen, "in_ready") == [*[1] * 5, *[0] * 7, *[1] * 5]
    assert column(seen, "m_tvalid") == [0, 0, *[1] * 13, 0, 0]
    assert [(c["m_tuser"], c["m_tdata"]) for c in seen[9:15]] == [
        (n, 10 * n + 10) for n in range(6)
    ]
