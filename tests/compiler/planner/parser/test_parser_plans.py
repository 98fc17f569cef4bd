"""Planned parsers, interpreted without a simulator, against the software model and BMv2."""

import random
import struct

import pytest

from p4_deparser import api, inspect
from p4_deparser.options import Options
from p4_deparser.planner.parser import limits
from p4_deparser_tb.reference.parser.model import differences
from p4_deparser_tb.reference.parser.recordings import SUFFIX, read_frames
from tests.support.parsers import assert_covers_everything, parse, refusal, trial_of
from verification.builder.programs import (
    Builder,
    call,
    extract,
    field,
    lookahead,
    op,
    public_program,
    set_field,
    typed,
    write,
)
from verification.parsers import interpreter
from verification.parsers.trial import Trial
from verification.paths import PROGRAMS

RECORDED = sorted(path.name.removesuffix(SUFFIX) for path in PROGRAMS.glob(f"*{SUFFIX}"))
PUBLIC = (
    *("link-monitor", "luinaud-t1", "luinaud-t2", "luinaud-t3", "no-headers", "onos-basic"),
    *("onos-fabric", "onos-int", "pna", "union-stack", "unversioned", "up4"),
)


@pytest.mark.parametrize("name", RECORDED)
def test_recorded_frames_are_parsed_as_in_bmv2(name, tmp_path):
    trial = Trial.of(PROGRAMS / f"{name}.json", tmp_path, 256)
    model, rng = trial.model(), random.Random(0)
    for entry in read_frames(PROGRAMS / f"{name}{SUFFIX}", model.manifest):
        got = interpreter.parse(trial.design.parser, model, model.arriving(entry.data), rng)
        assert differences(model.manifest, entry.parsed, got) is None, entry.line


@pytest.mark.parametrize("name", [name for name in RECORDED if name != "large"])
def test_examples_agree_with_the_model_on_every_transition(name, tmp_path):
    assert_covers_everything(Trial.of(PROGRAMS / f"{name}.json", tmp_path, 64))


@pytest.mark.parametrize("name", PUBLIC)
def test_public_programs_agree_with_the_model_on_every_transition(name, tmp_path):
    assert_covers_everything(Trial.of(public_program(name), tmp_path, 512))


@pytest.mark.parametrize(
    ("deparser", "first"), [("ingress_deparser", "ethernet"), ("egress_deparser", "link")]
)
def test_psa_gets_the_parser_in_front_of_the_chosen_deparser(deparser, first, tmp_path):
    trial = Trial.of(PROGRAMS / "psa.json", tmp_path, 64, deparser)
    assert list(parse(trial, bytes(20)).packet.headers) == [first]
    assert_covers_everything(trial)


# 152 has an offset whose high bits turn out to be constant.
@pytest.mark.parametrize("seed", [*range(15), 152])
def test_random_parse_graphs_agree_with_the_model(seed, tmp_path):
    assert Trial.random(seed, tmp_path).interpret(20, seed)["frames"] >= 20


def looping(bits):
    builder = Builder()
    builder.header("item", {"more": 8, "data": bits - 8})
    builder.state("again", extract("item"), keys=[field("item", "more")], cases={1: "again"})
    return builder


def test_nested_tunnels_are_followed_so_far_and_then_time_out(tmp_path):
    trial = trial_of(looping(8 * limits.TUNNEL_BYTES), tmp_path)
    [warning] = trial.design.parser.warnings
    assert "'again' is in a loop that nothing bounds" in warning
    more, last = (bytes([flag]) * limits.TUNNEL_BYTES for flag in (1, 0))
    deepest = parse(trial, more * (limits.TUNNEL_PASSES - 1) + last + b"x")
    assert (deepest.parser_error, deepest.packet.payload) == ("NoError", b"x")
    beyond = parse(trial, more * limits.TUNNEL_PASSES + last)
    assert (beyond.parser_error, beyond.packet.payload) == ("ParserTimeout", last)
    assert_covers_everything(trial)


@pytest.mark.parametrize(("first", "passes"), [(3, 3), (field("count", "left"), 16)])
def test_a_counter_bounds_a_loop_with_no_stack(first, passes, tmp_path):
    builder, left = Builder(), field("meta", "left")
    builder.header("count", {"left": 4, "spare": 4})
    builder.metadata(left=4)
    builder.state("start", extract("count"), set_field(left, first), default="skip")
    step = set_field(left, op("&", op("+", left, 15), 15))
    builder.state("skip", call("advance", 16), step, keys=[left], cases={0: None}, default="skip")
    trial = trial_of(builder, tmp_path)
    assert (trial.design.parser.steps, trial.design.parser.warnings) == (1 + passes, ())
    assert parse(trial, b"\x00" + bytes(2 * passes) + b"x").packet.payload == b"x"
    assert_covers_everything(trial)


def test_a_loop_over_two_stacks_ends_when_either_is_full(tmp_path):
    builder = Builder()
    builder.state("next", keys=[lookahead(8)], cases={1: "short", 2: "long"})
    for name, bits in (("short", 8), ("long", 24)):
        builder.stack(f"{name}s", 2, {"data": bits})
        builder.state(name, extract(typed("stack", f"{name}s")), default="next")
    trial = trial_of(builder, tmp_path)
    full = parse(trial, b"\x01\x02..\x02..\x01\x02..")
    assert (len(full.packet.headers), full.packet.payload) == (4, b"\x02..")
    assert full.parser_error == "StackOutOfBounds"
    assert_covers_everything(trial)


def long_field(*checks, variable=False):
    builder = Builder()
    builder.header("size", {"bytes": 16})
    builder.header("value", {"data": "*"}, max_length=8)
    bits = op("<<", field("size", "bytes"), 3)
    step = extract("value", bits) if variable else call("advance", bits)
    builder.state("record", extract("size"), *checks, step)
    return builder


def test_verify_bounds_a_length_that_would_reach_too_far(tmp_path):
    [warning] = trial_of(long_field(), tmp_path).design.parser.warnings
    assert "state 'record': it can look 65,537 bytes" in warning
    trial = trial_of(long_field(call("verify", op("<=", field("size", "bytes"), 20), 1)), tmp_path)
    assert trial.design.parser.depth == 22
    assert_covers_everything(trial)


WORD, GAP = field("size", "word"), field("meta", "gap")


@pytest.mark.parametrize(
    ("length", "check"),
    [
        (WORD, op("<", WORD, 21)),
        (WORD, op("and", op(">=", WORD, 4), op("<=", WORD, 20))),
        (GAP, op("<=", GAP, 20)),
    ],
)
def test_verify_bounds_a_wide_field_and_a_value_made_of_two(length, check, tmp_path):
    builder = Builder()
    builder.header("size", {"word": 32, "end": 16, "start": 16})
    builder.metadata(gap=16)
    builder.state(
        "record",
        extract("size"),
        set_field(GAP, op("-", field("size", "end"), field("size", "start"))),
        call("verify", check, 1),
        call("advance", op("<<", length, 3)),
    )
    trial = trial_of(builder, tmp_path)
    assert trial.design.parser.depth == 8 + 20
    fits, too_long = (struct.pack(">IHH", n, n + 7, 7) + bytes(20) + b"x" for n in (20, 21))
    assert parse(trial, fits).packet.payload == b"x"
    assert parse(trial, too_long).packet.payload == too_long[8:]
    assert_covers_everything(trial)


def test_a_length_past_the_limit_of_depth_is_warned_of(tmp_path):
    trial = trial_of(long_field(variable=True), tmp_path, 512)
    [warning] = trial.design.parser.warnings
    assert "'record': a length that ends past byte 4,096" in warning
    assert parse(trial, b"\x0f\x00" + bytes(0xF00)).parser_error == "HeaderTooShort"
    assert parse(trial, b"\x0f\x00" + bytes(0xEFF)).parser_error == "PacketTooShort"


def test_too_many_states_are_refused_by_name(tmp_path):
    builder, count = Builder(), limits.STEPS + 1
    for number in range(count):
        builder.state(f"s{number}", default=f"s{number + 1}" if number + 1 < count else None)
    assert f"state 's{limits.STEPS}': with its loops unrolled" in refusal(builder, tmp_path)


def test_an_extern_that_writes_a_field_is_refused_by_its_state(tmp_path):
    builder = Builder()
    builder.metadata(x=8)
    builder.state(
        "start", call("register_read", field("meta", "x"), typed("register_array", "r"), 0)
    )
    message = refusal(builder, tmp_path)
    assert "state 'start': the hardware parser does not support the call" in message


def test_a_call_that_changes_no_field_is_left_out_with_a_warning(tmp_path):
    builder = Builder()
    builder.header("a")
    builder.state("start", call("count", typed("counter_array", "c"), 0), extract("a"))
    [warning] = trial_of(builder, tmp_path).design.parser.warnings
    assert "state 'start' calls 'count', which the hardware parser leaves out" in warning


def test_value_sets_are_empty_and_checksums_are_not_verified(tmp_path):
    builder = Builder()
    builder.header("a")
    builder.state("start", keys=[lookahead(8)], cases={"ports": "take"})
    builder.state("take", extract("a"))
    document = builder.build() | {"checksums": [{"name": "c", "verify": True, "update": False}]}
    generated = api.generate(
        write(tmp_path / "p.json", document), tmp_path / "out", with_parser=True
    )
    assert sum("'start' selects on a value set" in text for text in generated.warnings) == 1
    assert sum("verifies a checksum" in text for text in generated.warnings) == 1


def test_metadata_has_what_the_parser_touches_but_not_temporaries():
    def fields(name):
        report = inspect(PROGRAMS / f"{name}.json", with_parser=True, width=8)
        return [f"{field['header']}.{field['field']}" for field in report["metadata"]]

    assert fields("options") == []
    assert fields("nat") == ["scalars.metadata_t.tcp_length"]
    assert fields("reorder")[0] == "_dropped4.$valid$"


def test_the_headers_do_not_wait_for_a_sum_of_a_field_at_a_fixed_offset():
    plan = api.compile_design(PROGRAMS / "nat.json", Options(with_parser=True)).parser
    assert plan.hardware.fetch.latency == 1


def test_headers_that_exclude_each_other_are_stored_once():
    plan = api.compile_design(PROGRAMS / "t1.json", Options(with_parser=True)).parser
    longest, error = 14 + 40 + 20, 1
    assert plan.hardware.fields.width == 8 * longest + error
