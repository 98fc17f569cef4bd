"""The parser's depth, and the loops and lengths that only it bounds."""

import json
import random

import pytest

from p4_deparser import DeparserError, generate, inspect
from p4_deparser.planner.parser.cost import parser_cost
from p4_deparser_tb.reference.parser.model import differences
from p4_deparser_tb.reference.parser.recordings import SUFFIX, read_frames
from tests.support.parsers import assert_covers_everything, parse, refusal, trial_of
from verification.builder.programs import (
    Builder,
    add_header,
    call,
    extract,
    field,
    lookahead,
    op,
    set_field,
    write,
)
from verification.parsers import interpreter
from verification.parsers.trial import Trial
from verification.paths import FAULTS, PROGRAMS

LOOPS = ("label_loop", "option_walk", "option_stack", "skip_extensions", "long_length")
LENGTHS = ("length_underflow", "varbit_twice", "varbit_revalid")


def plan_of(name, directory, depth=None, width=512):
    return Trial.of(FAULTS / f"{name}.json", directory, width, depth=depth).design.parser


@pytest.mark.parametrize(
    ("name", "depth"),
    [*((name, None) for name in LOOPS + LENGTHS), *((name, 128) for name in LOOPS)],
)
def test_recorded_frames_are_parsed_as_in_bmv2(name, depth, tmp_path):
    trial = Trial.of(FAULTS / f"{name}.json", tmp_path, 512, depth=depth)
    model, rng = trial.model(), random.Random(0)
    for entry in read_frames(FAULTS / f"{name}{SUFFIX}", model.manifest):
        got = interpreter.parse(trial.design.parser, model, model.arriving(entry.data), rng)
        assert differences(model.manifest, entry.parsed, got) is None, entry.line


@pytest.mark.parametrize("name", LOOPS)
def test_a_depth_that_cuts_the_loop_short_agrees_with_the_model(name, tmp_path):
    assert_covers_everything(Trial.of(FAULTS / f"{name}.json", tmp_path, 128, depth=77), 10)


@pytest.mark.parametrize(
    ("name", "luts", "depth"),
    [("label_loop", 6500, 128), ("option_walk", 8000, 95), ("option_stack", 20_000, 95)],
)
def test_loops_are_small_and_look_no_further_than_their_count(name, luts, depth, tmp_path):
    """The last option may start at byte 93, and its kind and length are read together."""
    plan = plan_of(name, tmp_path, 128)
    assert parser_cost(plan).luts <= luts
    assert (plan.depth, plan.timeout_depth, plan.warnings) == (depth, 128, ())


def test_a_depth_shortens_the_wait_for_a_long_length(tmp_path):
    latencies = [plan_of("long_length", tmp_path, depth, 64).latency for depth in (None, 128)]
    assert latencies == [534, 38]


@pytest.mark.parametrize(
    ("name", "depth", "texts"),
    [
        ("label_loop", 256, ["state 'mpls': it is in a loop", "no further than byte 256"]),
        ("skip_extensions", 256, ["state 'ext': it can look 4,150 bytes", "byte 256"]),
        ("option_walk", 256, ["it gets --parser-depth 256, and needs only 95 bytes"]),
        ("option_stack", None, ["looks 95 bytes into a frame, and takes about 14,"]),
        ("long_length", None, ["a length that ends past byte 4,096"]),
    ],
)
def test_without_the_option_one_warning_names_it(name, depth, texts, tmp_path):
    plan = plan_of(name, tmp_path)
    [warning] = plan.warnings
    assert plan.timeout_depth == depth
    assert all(text in warning for text in (*texts, "--parser-depth"))


def test_a_great_depth_that_was_chosen_is_warned_of_if_it_is_slow(tmp_path):
    assert plan_of("long_length", tmp_path, 1000, 512).warnings == ()
    [warning] = plan_of("long_length", tmp_path, 1000, 64).warnings
    assert "looks 1,000 bytes into a frame" in warning
    assert "a smaller --parser-depth" in warning


def looping(size):
    builder = Builder()
    builder.header("item", {"more": 8, "data": 8 * size - 8})
    builder.state("again", extract("item"), keys=[field("item", "more")], cases={1: "again"})
    return builder


@pytest.mark.parametrize(
    ("frame", "error", "item", "payload"),
    [
        (b"\1a\1b\0c", "NoError", b"\0c", None),
        (b"\1a\1b\0c and on", "NoError", b"\0c", b" and on"),
        (b"\1a\1b\1c", "PacketTooShort", b"\1c", None),
        (b"\1a\1b\1c\0", "PacketTooShort", b"\1c", b"\0"),
        (b"\1a\1b\1c\0d", "ParserTimeout", b"\1c", b"\0d"),
        (b"\1a\1b\1c" + 20 * b"\1d", "ParserTimeout", b"\1c", 20 * b"\1d"),
    ],
)
def test_only_a_longer_frame_that_needs_more_times_out(frame, error, item, payload, tmp_path):
    parsed = parse(trial_of(looping(2), tmp_path, depth=7), frame)
    assert (parsed.parser_error, parsed.packet.payload) == (error, payload)
    assert parsed.packet.headers == {"item": item}


def test_with_a_depth_tunnels_are_followed_to_it(tmp_path):
    trial = trial_of(looping(16), tmp_path, depth=16 * 7)
    assert trial.design.parser.warnings == trial.design.parser.tunnels == ()
    errors = [parse(trial, b"\1" * 16 * count + bytes(17)).parser_error for count in (6, 7)]
    assert errors == ["NoError", "ParserTimeout"]


def careless_walk(*more):
    builder = Builder()
    builder.header("option", {"data": "*"}, max_length=8)
    builder.metadata(rounds=8)
    step = extract("option", op("<<", lookahead(3, 13), 3))
    builder.state("walk", step, *more, keys=[lookahead(8)], cases={0: None}, default="walk")
    return builder


def test_a_length_of_0_that_would_loop_for_ever_times_out(tmp_path):
    trial = trial_of(careless_walk(), tmp_path, depth=16)
    stuck = parse(trial, b"\1\2\1\0...")
    assert (stuck.parser_error, stuck.packet.payload) == ("ParserTimeout", b"\1\0...")
    assert_covers_everything(trial)


def test_a_loop_that_counts_without_taking_a_byte_is_refused(tmp_path):
    rounds = field("meta", "rounds")
    message = refusal(careless_walk(set_field(rounds, op("+", rounds, 1))), tmp_path, depth=4)
    assert "state 'walk': it is in a loop that can go round over 64 times without" in message


def test_a_count_that_is_wrong_for_one_length_still_bounds_the_walk(tmp_path):
    builder, left, size = Builder(), field("meta", "left"), field("meta", "size")
    builder.header("first", {"total": 4, "spare": 4})
    builder.metadata(left=5, size=4)
    builder.state(
        "start", extract("first"), set_field(left, field("first", "total")), default="option"
    )
    counted = op("&", size, 7)
    builder.state(
        "option",
        set_field(size, lookahead(4)),
        call("verify", op("and", op(">", size, 0), op("<", size, 8)), 1),
        call("verify", op("<=", counted, left), 1),
        set_field(left, op("&", op("-", left, counted), 31)),
        call("advance", op("<<", op("?", op("==", size, 7), 1, size), 3)),
        keys=[left],
        cases={0: None},
        default="option",
    )
    trial = trial_of(builder, tmp_path, depth=100)
    assert trial.design.parser.depth == 17
    assert_covers_everything(trial)


def test_a_count_that_steps_before_a_select_on_the_length_needs_no_hardware(tmp_path):
    builder, left, size = Builder(), field("meta", "left"), field("prefix", "size")
    builder.header("first", {"total": 5, "spare": 3})
    builder.header("prefix", {"size": 8})
    builder.header("value", {"data": 24})
    builder.metadata(left=8)
    begin = (extract("first"), set_field(left, field("first", "total")))
    builder.state("start", *begin, default="more")
    builder.state("more", keys=[left], cases={0: None}, default="option")
    builder.state(
        "option",
        extract("prefix"),
        call("verify", op("and", op(">", size, 0), op("<=", size, left)), 1),
        set_field(left, op("&", op("-", left, size), 255)),
        keys=[size],
        cases={4: "known"},
        default="unknown",
    )
    builder.state("known", extract("value"), default="more")
    builder.state("unknown", call("advance", op("<<", op("-", size, 1), 3)), default="more")
    trial = trial_of(builder, tmp_path, depth=100)
    assert (trial.design.parser.depth, trial.design.parser.hardware.decide.latency) == (32, 26)
    assert_covers_everything(trial)


def test_a_chosen_depth_that_costs_very_much_is_warned_of_too(tmp_path):
    builder = Builder()
    builder.state("label", call("advance", op("+", op("<<", lookahead(4), 3), 8)), default="label")
    assert trial_of(builder, tmp_path, depth=60).design.parser.warnings == ()
    [warning] = trial_of(builder, tmp_path, depth=200).design.parser.warnings
    assert "a smaller --parser-depth can make it smaller and faster" in warning


def test_the_deparser_takes_the_headers_of_a_frame_that_spins(tmp_path):
    builder, key = Builder(), field("a", "key")
    builder.header("a", {"key": 8})
    builder.header("z")
    builder.state("start", extract("a"), default="spin")
    builder.state("spin", keys=[key], cases={1: "spin"}, default="end")
    builder.state("end", add_header("z"))
    report = inspect(write(tmp_path / "p.json", builder.build()), with_parser=True)
    assert report["modes"]["reachable"]["header_set_count"] == len(["", "a", "az"])


@pytest.mark.parametrize(
    ("kind", "seed"), [*(("walk", seed) for seed in range(10)), *(("loops", s) for s in range(6))]
)
def test_random_loops_agree_with_the_model(kind, seed, tmp_path):
    assert Trial.random(seed, tmp_path, kind).interpret(10, seed)["frames"] >= 20


def test_a_loop_too_large_for_its_depth_is_refused_with_the_remedy(tmp_path):
    builder = Builder()
    builder.header("item", {"more": 8})
    builder.state("a", extract("item"), keys=[field("item", "more")], cases={1: "b"})
    builder.state("b", default="c")
    builder.state("c", default="a")
    message = refusal(builder, tmp_path, depth=4096)
    assert "over 8,192 states; a smaller --parser-depth may help" in message


def test_the_manifest_and_inspect_record_the_depth(tmp_path):
    for depth in (None, 40):
        options = {"with_parser": True, "parser_depth": depth, "width": 64}
        written = json.loads(
            generate(PROGRAMS / "t1.json", tmp_path, **options).manifest.read_text()
        )
        for report in (written, inspect(PROGRAMS / "t1.json", **options)):
            assert (report["parser_depth"], report["parser"]["depth"]) == (depth, depth or 74)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parser_depth": 64}, "needs --with-parser"),
        *(
            ({"parser_depth": bad, "with_parser": True}, "a number of bytes from 1 to 4,096")
            for bad in (0, 4097, "64", True)
        ),
    ],
)
def test_a_bad_depth_is_refused(options, message, tmp_path):
    with pytest.raises(DeparserError, match=message):
        generate(PROGRAMS / "t1.json", tmp_path, **options)
