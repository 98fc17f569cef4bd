"""The model of a generated parser: its depth, its loops, and BMv2's ways with lengths."""

import json

import pytest

from p4_deparser import api, bmv2
from p4_deparser.errors import DeparserError
from p4_deparser.options import Options
from p4_deparser.writers import manifest as manifest_writer
from p4_deparser_tb.reference.manifest import Manifest
from p4_deparser_tb.reference.parser.frames import InputFrame, transitions_of
from p4_deparser_tb.reference.parser.model import FrameModel, differences, why_timed_out
from p4_deparser_tb.reference.parser.recordings import read_frames
from p4_deparser_tb.reference.parser.stimulus import FrameStimulus
from verification.builder.programs import (
    Builder,
    add_header,
    call,
    extract,
    field,
    lookahead,
    op,
    remove_header,
    set_field,
    write,
)
from verification.paths import FAULTS

DEEP = ("option_walk", "label_loop", "skip_extensions", "option_stack", "long_length")


def model_of(path, directory, depth=None):
    """The parser's planner has no part in it, so a program need not be one that it accepts."""
    program = bmv2.read_program(path)
    deparser = program.deparser(None)
    (parser,) = deparser.pipeline.parsers
    design = api.design_for(program, Options(), range(1, len(deparser.layout.emit_order)))
    document = manifest_writer.describe(design, [])
    document["parser_depth"] = depth
    document["parser"] = {
        **{"entity": "parser", "name": parser.name, "latency": 1, "depth": depth or 64},
        "errors": {name: code for code, name in program.errors.items()},
        "transitions": {
            name: [*range(len(state.transitions)), None] for name, state in parser.states.items()
        },
        "tunnels": [],
        "program": json.loads(path.read_text()),
    }
    return FrameModel(Manifest.load(write(directory / "model.manifest.json", document)))


@pytest.fixture
def parse(tmp_path):
    """Gives the valid headers in hex, the payload in hex, and the error."""

    def run(builder, frame, depth=None):
        model = model_of(write(tmp_path / "p.json", builder.build()), tmp_path, depth)
        parsed = model.parse(InputFrame(bytes.fromhex(frame)))
        headers = {name: data.hex() for name, data in parsed.packet.headers.items()}
        return headers, (parsed.packet.payload or b"").hex(), parsed.parser_error

    return run


def after_a_byte(*operations, **transitions):
    builder = Builder()
    builder.header("a")
    builder.header("b", {"f": 16})
    builder.header("v", {"data": "*"}, max_length=4)
    builder.state("start", extract("a"), *operations, **transitions)
    return builder


@pytest.mark.parametrize("name", [*DEEP, "length_underflow", "varbit_twice", "varbit_revalid"])
def test_recorded_frames_are_parsed_as_by_bmv2(name, tmp_path):
    model = model_of(FAULTS / f"{name}.json", tmp_path, 128)
    for entry in read_frames(FAULTS / f"{name}.parser.jsonl", model.manifest):
        assert (
            differences(model.manifest, entry.parsed, model.parse(InputFrame(entry.data))) is None
        )


@pytest.mark.parametrize(
    "builder",
    [
        after_a_byte(extract("b")),
        after_a_byte(extract("v", 16)),
        after_a_byte(call("advance", 16)),
        after_a_byte(keys=[lookahead(2, 7)], cases={0: None}),
    ],
    ids=["extract", "variable", "advance", "lookahead"],
)
def test_only_a_need_past_the_depth_of_a_longer_frame_is_a_timeout(parse, builder):
    assert parse(builder, "010203", depth=2) == ({"a": "01"}, "0203", "ParserTimeout")
    assert parse(builder, "0102", depth=2) == ({"a": "01"}, "02", "PacketTooShort")
    assert parse(builder, "0102", depth=1) == ({"a": "01"}, "02", "ParserTimeout")
    assert parse(builder, "01020304", depth=3) == parse(builder, "01020304")
    assert parse(builder, "01020304")[2] == "NoError"


@pytest.mark.parametrize(
    ("bits", "depth", "error"),
    [
        (41, 5, "ParserInvalidArgument"),
        (40, 5, "ParserTimeout"),
        (40, 6, "HeaderTooShort"),
        (2**31 - 8, None, "PacketTooShort"),
        (2**31, None, "ParserInvalidArgument"),
        (2**31, 5, "ParserInvalidArgument"),
    ],
)
def test_the_order_of_a_variable_extracts_errors(parse, bits, depth, error):
    assert parse(after_a_byte(extract("v", bits)), "00" * 8, depth)[2] == error


def test_an_advance_of_2_to_the_31_is_only_too_far(parse):
    assert parse(after_a_byte(call("advance", 2**31)), "0000")[2] == "PacketTooShort"


@pytest.mark.parametrize("between", [(), (remove_header("v"),)], ids=["valid", "invalid"])
def test_a_second_extract_is_checked_with_the_first_ones_length_added(parse, between):
    def second(bits, frame, depth=None):
        return parse(after_a_byte(extract("v", 16), *between, extract("v", bits)), frame, depth)

    assert second(16, "00a1a2b1b2c1c2") == ({"a": "00", "v": "b1b2"}, "c1c2", "NoError")
    assert second(16, "00a1a2b1b2c1")[1:] == ("b1b2c1", "PacketTooShort")
    assert second(16, "00a1a2b1b2c1c2", depth=6)[2] == "ParserTimeout"
    assert second(24, "00" * 9)[2] == "HeaderTooShort"


def test_set_valid_gives_zeros_of_the_last_length(parse):
    again = after_a_byte(extract("v", 16), remove_header("v"), add_header("v"))
    assert parse(again, "00a1a2")[0]["v"] == "0000"
    assert parse(after_a_byte(add_header("v")), "00a1a2")[0]["v"] == ""


def test_a_loop_that_takes_no_byte_times_out_after_whole_rounds(parse):
    builder = after_a_byte(default="look")
    mark = field("a", "f")
    builder.state("look", set_field(mark, 1), keys=[lookahead(8)], cases={9: None}, default="skip")
    builder.state(
        "skip", call("advance", op("*", lookahead(8), 8)), set_field(mark, 2), default="look"
    )
    assert parse(builder, "ff0102ee00dd", 64) == ({"a": "02"}, "00dd", "ParserTimeout")
    assert parse(builder, "ff0102ee09dd", 64) == ({"a": "01"}, "09dd", "NoError")


@pytest.mark.parametrize(("last", "error"), [(200, "NoError"), (None, "ParserTimeout")])
def test_a_counter_is_followed_until_it_runs_out_or_comes_round(parse, last, error):
    builder, count = after_a_byte(default="count"), field("a", "f")
    cases = {last: None} if last else {}
    builder.state(
        "count", set_field(count, op("+", count, 1)), keys=[count], cases=cases, default="count"
    )
    assert parse(builder, "00", 64)[2] == error


def test_a_wide_counter_that_takes_no_byte_is_refused(parse):
    builder, count = after_a_byte(default="count"), field("meta", "count")
    builder.metadata(count=32)
    builder.state("count", set_field(count, op("+", count, 1)), default="count")
    with pytest.raises(DeparserError, match="'count': on this frame, 10,000 states take no byte"):
        parse(builder, "00", 64)


@pytest.mark.parametrize(
    ("name", "depth", "transitions"),
    [
        ("option_walk", 80, 14),
        ("option_stack", 80, 14),
        ("label_loop", 4096, 5),
        ("skip_extensions", 256, 13),
        ("long_length", 4096, 3),
    ],
)
def test_the_stimulus_takes_every_transition_and_reaches_the_depth(
    name, depth, transitions, tmp_path
):
    model = model_of(FAULTS / f"{name}.json", tmp_path, depth)
    stimulus = FrameStimulus(model, seed=1)
    traces = [(len(frame.data), model.trace(frame)) for frame in stimulus.covering()]
    assert len(set().union(*(transitions_of(trace) for _, trace in traces))) == transitions
    assert {(length, trace.parsed.parser_error) for length, trace in traces} >= {
        (depth - 1, "PacketTooShort"),
        (depth, "PacketTooShort"),
        (depth + 1, "ParserTimeout"),
    }
    assert stimulus.longest == depth


def test_the_stimulus_finds_a_length_of_0_and_one_that_ends_at_the_depth(tmp_path):
    builder = after_a_byte(default="skip")
    length = call("advance", op("*", lookahead(16), 8))
    builder.state("skip", length, keys=[lookahead(1)], cases={1: None}, default="skip")
    model = model_of(write(tmp_path / "p.json", builder.build()), tmp_path, 1000)
    lengths = {frame.data[1:3] for frame in FrameStimulus(model, seed=1).covering()}
    assert {int.from_bytes(length, "big") for length in lengths} >= {0, 998, 999}


def test_a_timeout_is_put_down_to_the_depth_only_where_bmv2_goes_on(tmp_path):
    manifest = model_of(FAULTS / "label_loop.json", tmp_path, 20).manifest
    labels = bytes(12) + b"\x88\x47" + bytes(10) + b"\x01\x00"
    assert "depth is 20 bytes, and this frame needs --parser-depth 46 " in why_timed_out(
        manifest, InputFrame(labels + bytes(40))
    )
    assert "--parser-depth 30 " in why_timed_out(manifest, InputFrame(labels + bytes(4)))
    assert why_timed_out(manifest, InputFrame(bytes(40))) is None


def test_a_difference_in_the_payload_names_its_byte(tmp_path):
    model = model_of(FAULTS / "label_loop.json", tmp_path)
    one, other = (model.parse(InputFrame(bytes(100) + last)) for last in (b"a", b"b"))
    assert (
        differences(model.manifest, one, other) == "the payload, byte 86: expected 0x61, got 0x62"
    )
