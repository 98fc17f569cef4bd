"""`InternetChecksum` in a parser: the plan against the model, and both against known values."""

import random

import pytest
from scapy.utils import checksum as scapy_checksum

from p4_deparser import DeparserError, analysis, bmv2
from p4_deparser_tb.reference.parser.model import differences
from verification.builder.programs import (
    Builder,
    call,
    extract,
    field,
    header,
    lookahead,
    op,
    set_field,
    typed,
    write,
)
from verification.builder.updates import bits, sum_call
from verification.parsers import interpreter
from verification.parsers.trial import Trial

RESULT = field("meta", "result")
CONSTANT = typed("hexstr", "0x0005")
A, B = field("h", "a"), field("h", "b")


def get_verify(target, compared, instance="sum"):
    return call("_InternetChecksum_get_verify", typed("extern", instance), target, compared)


def started():
    builder = Builder()
    builder.header("h", {"a": 16, "b": 16})
    builder.metadata(result=16)
    return builder


def trial_of(builder, directory):
    return Trial.of(write(directory / "p.json", builder.build()), directory, 64)


def results(trial, *frames):
    """`meta.result` for each, on which the plan and the model must agree."""
    model, found = trial.model(), []
    for frame in map(model.arriving, frames):
        got = interpreter.parse(trial.design.parser, model, frame, random.Random(0))
        assert differences(model.manifest, model.parse(frame), got) is None
        found.append(got.packet.metadata["meta.result"])
    return found


@pytest.mark.parametrize(
    ("calls", "expected"),
    [
        ([sum_call("get_state", RESULT)], 0),
        ([sum_call("get", RESULT)], 0xFFFF),
        ([sum_call("add", [A, B]), sum_call("get_state", RESULT)], 0x1003),
        ([sum_call("add", typed("field_list", header("h"))), sum_call("get", RESULT)], 0xEFFC),
        ([sum_call("add", [bits(1, 8), A, bits(0, 8)]), sum_call("get_state", RESULT)], 0x02F0),
        ([sum_call("add", typed("field_list", CONSTANT)), sum_call("get_state", RESULT)], 5),
        ([sum_call("add", [A]), sum_call("clear"), sum_call("get_state", RESULT)], 0),
        ([sum_call("set_state", A), sum_call("subtract", [B]), sum_call("get", RESULT)], 0x2FFF),
        ([sum_call("add", [A]), sum_call("get", RESULT), sum_call("get_state", RESULT)], 0xF001),
        ([sum_call("add", [A]), get_verify(RESULT, 0x0FFE)], 1),
        ([sum_call("add", [A]), get_verify(op("d2b", RESULT), B)], 0),
        ([sum_call("add", [A]), set_field(A, 0), sum_call("get_state", RESULT)], 0xF001),
        (
            [
                sum_call("add", [A]),
                sum_call("add", [B], "other"),
                sum_call("get", A, "other"),
                sum_call("get_state", RESULT),
            ],
            0xF001,
        ),
    ],
)
def test_each_method_and_every_frame_starts_at_zero(calls, expected, tmp_path):
    builder = started()
    builder.state("start", extract("h"), *calls)
    assert results(trial_of(builder, tmp_path), *[b"\xf0\x01\x20\x01"] * 2) == [expected] * 2


def test_subtract_has_both_zeros_where_bmv2_has(tmp_path):
    builder = started()
    builder.state(
        "start", extract("h"), sum_call("subtract", [A, B]), sum_call("get_state", RESULT)
    )
    frames = map(bytes.fromhex, ("00000000", "0000ffff", "ffffffff", "ffff0000", "00000001"))
    assert results(trial_of(builder, tmp_path), *frames) == [0, 0, 0, 0xFFFF, 0xFFFE]


@pytest.mark.parametrize("whole", [False, True])
def test_the_sum_is_kept_across_states_and_passes(whole, tmp_path):
    builder = started()
    builder.stack("s", 4, {"more": 1, "data": 31})
    more, data, last = (typed("stack_field", ["s", name]) for name in ("more", "data", "last"))
    add = sum_call("add", [last] if whole else [more, data])
    builder.state("start", extract("h"), sum_call("add", [A, B]), default="loop")
    builder.state(
        "loop", extract(typed("stack", "s")), add, keys=[more], cases={1: "loop", 0: "end"}
    )
    builder.state("end", sum_call("get", RESULT))
    frames = [b"abcd" + b"\xff\xfe\xff\xfd" * count + b"wxyz" for count in range(4)]
    assert results(trial_of(builder, tmp_path), *frames) == list(map(scapy_checksum, frames))


def test_a_sum_over_a_loop_that_only_the_depth_bounds(tmp_path):
    builder = started()
    add = sum_call("add", [A, B])
    builder.state("loop", extract("h"), add, keys=[B], cases={0: "end"}, default="loop")
    builder.state("end", sum_call("get", RESULT))
    frames = [b"\xff\xfe\xff\xfd" * count + b"yz\0\0" for count in (0, 1, 20)]
    assert results(trial_of(builder, tmp_path), *frames) == list(map(scapy_checksum, frames))


@pytest.mark.parametrize(
    "check",
    [
        [sum_call("add", [A]), get_verify(RESULT, B)],
        [sum_call("add", [A, B]), get_verify(RESULT, 0)],
        [sum_call("subtract", [A, B]), get_verify(RESULT, 0x1234)],
    ],
)
def test_random_frames_get_past_a_checksum(check, tmp_path):
    builder = started()
    verify = call("verify", op("d2b", RESULT), 1)
    builder.state("start", extract("h"), *check, verify, keys=[A], cases={0x4321: "end"})
    builder.state("end", keys=[lookahead(8)], cases={1: None})
    counts = trial_of(builder, tmp_path).interpret(10)
    assert counts["transitions"] == counts["possible_transitions"] == 4


@pytest.mark.parametrize("seed", range(12))
def test_random_calls_on_fields_of_any_width(seed, tmp_path):
    rng, builder = random.Random(seed), started()
    widths = {"a": 1, "b": 3, "c": 12, "d": 16, "e": 48}

    def calls(name):
        for instance in rng.choices(("sum", "other"), k=4):
            chosen = rng.choices(list(widths), k=rng.randint(1, 3))
            inputs = [field(name, one) for one in chosen]
            inputs.insert(rng.randrange(3), bits(0, -sum(map(widths.get, chosen)) % 16))
            yield sum_call(rng.choice(("add", "subtract")), inputs, instance)
            method = rng.choice(("get", "get_state", "set_state"))
            yield sum_call(method, field(name, rng.choice(list(widths))), instance)

    for name, cases, default in (("x", {1: "y"}, "z"), ("y", {}, "z"), ("z", {}, None)):
        builder.header(name, widths)
        operations = [extract(name), *calls(name), sum_call("get", RESULT)]
        builder.state(name, *operations, keys=[lookahead(1)], cases=cases, default=default)
    trial = trial_of(builder, tmp_path)
    trial.interpret(6)
    results(trial, *(bytes(rng.choices((0, 255), [few, 1], k=31)) for few in (0, 0.1, 1, 20, 1e9)))


def test_what_cannot_be_summed_is_refused_only_where_the_sum_is_read(tmp_path):
    builder = started()
    builder.state("start", extract("h"), sum_call("add", [A, bits(0, 8)]), default="end")
    builder.state("end")
    [warning] = trial_of(builder, tmp_path).design.parser.warnings
    assert "calls '_InternetChecksum_add', which the hardware parser leaves out" in warning
    builder.document["parsers"][0]["parse_states"].pop()
    builder.state("end", sum_call("get", RESULT))
    with pytest.raises(DeparserError, match=r"state 'start': .* 16-bit words, and is given 24"):
        trial_of(builder, tmp_path)
    assert header_sets(builder, tmp_path) == [[], [0]]


def header_sets(builder, directory):
    program = bmv2.read_program(write(directory / "p.json", builder.build()))
    found = analysis.analyse(program, program.deparser(None), "reachable")
    assert not found.warnings
    return sorted(map(sorted, found.allowed.sets))


def test_for_header_sets_a_result_is_any_value_and_a_call_neither_fails_nor_writes_more(tmp_path):
    builder = Builder()
    for name in ("first", "second", "right", "never"):
        builder.header(name)
    builder.metadata(result=16, compared=16)
    compared = field("meta", "compared")
    builder.state(
        "start",
        set_field(compared, 7),
        call("add_header", header("first")),
        sum_call("set_state", field("standard_metadata", "ingress_port")),
        get_verify(RESULT, compared),
        call("add_header", header("second")),
        keys=[RESULT],
        cases={1: "right"},
    )
    builder.state("right", call("add_header", header("right")), keys=[compared], cases={8: "never"})
    builder.state("never", extract("never"))
    assert header_sets(builder, tmp_path) == [[0, 1], [0, 1, 2]]
