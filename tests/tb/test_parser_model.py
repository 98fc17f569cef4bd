"""The parser model, against BMv2's recordings and on each construct."""

import json

import pytest

from p4_deparser.bmv2 import read_program
from p4_deparser.errors import DeparserError
from p4_deparser_tb.reference.parser.interpreter import ParserModel
from verification.builder.programs import (
    Builder,
    add_header,
    call,
    extract,
    field,
    header,
    lookahead,
    op,
    public_program,
    remove_header,
    set_field,
    typed,
    write,
)
from verification.paths import PROGRAMS


def model_of(path, deparser=None):
    program = read_program(path)
    return ParserModel(program, program.deparser(deparser))


@pytest.fixture
def parse(tmp_path):
    """Gives the valid headers in hex, the payload in hex, and the error."""

    def run(builder, frame, **options):
        model = model_of(write(tmp_path / "p.json", builder.build()))
        parsed = model.parse(bytes.fromhex(frame), **options)
        headers = {name: one.data.hex() for name, one in parsed.headers.items()}
        return headers, parsed.payload.hex(), parsed.error

    return run


def recording(name):
    lines = (PROGRAMS / f"{name}.bmv2.jsonl").read_text().splitlines()
    assert lines
    return map(json.loads, lines)


def with_headers(*names):
    builder = Builder()
    for name in names:
        builder.header(name)
    return builder


@pytest.mark.parametrize("name", ["t1", "t2", "t3", "options", "unions", "reorder"])
def test_recorded_input_gives_recorded_headers_and_output(name):
    layout = read_program(PROGRAMS / f"{name}.json").deparser(None).layout
    model = model_of(PROGRAMS / f"{name}.json")
    for packet in recording(name):
        parsed = model.parse(bytes.fromhex(packet["input"]))
        assert {
            header_name: {
                key: {"bytes": value.hex()} if isinstance(value, bytes) else hex(value)
                for key, value in one.fields.items()
            }
            for header_name, one in parsed.headers.items()
        } == packet["headers"]
        emitted = (parsed.headers.get(layout.headers[bit].name) for bit in layout.emit_order)
        frame = b"".join(one.data for one in emitted if one) + parsed.payload
        assert frame.hex() == packet["output"]


@pytest.mark.parametrize("name", ["vxlan", "srv6", "large"])
def test_recorded_payload_where_the_controls_edit_headers(name):
    model = model_of(PROGRAMS / f"{name}.json")
    for packet in recording(name):
        assert model.parse(bytes.fromhex(packet["input"])).payload.hex() == packet["payload"]


def test_each_psa_deparser_has_its_own_parser():
    frame = bytes(12) + b"\x08\x00" + bytes(20)
    path = PROGRAMS / "psa.json"
    assert set(model_of(path, "ingress_deparser").parse(frame).headers) == {"ethernet", "ipv4"}
    assert set(model_of(path, "egress_deparser").parse(frame).headers) == {"link"}


def test_fabric_strips_a_packet_out_header_on_the_cpu_port_only():
    model = model_of(public_program("onos-fabric"))
    ethernet = bytes(range(1, 13)) + b"\x12\x34"
    parsed = model.parse(b"\x00\x40" + ethernet + b"rest", ingress_port=255)
    assert (parsed.headers["ethernet"].data, parsed.payload) == (ethernet[:12], b"rest")
    assert model.parse(ethernet + b"rest").headers["ethernet"].data == ethernet[:12]


@pytest.mark.parametrize(
    ("frame", "chosen"), [("0aba03", "a"), ("faba07", "a"), ("0ab000", "b"), ("0bba03", None)]
)
def test_select_on_padded_keys_with_masks_and_an_empty_value_set(parse, frame, chosen):
    builder = with_headers("a", "b", "never")
    cases = {"ports": "never", 0x0ABA03: "a", (0x0AB0FF, 0x0FF000): "b", 0x0AB000: "never"}
    builder.state("start", keys=[lookahead(12, 4), lookahead(2, 22)], cases=cases)
    for name in ("a", "b", "never"):
        builder.state(name, extract(name))
    assert list(parse(builder, frame)[0]) == ([chosen] if chosen else [])


def test_lookahead_past_the_end_keeps_what_was_extracted(parse):
    builder = with_headers("a")
    builder.state("start", extract("a"), keys=[lookahead(4, 8)], cases={0: None})
    assert parse(builder, "0102") == ({"a": "01"}, "02", "PacketTooShort")
    assert parse(builder, "010203") == ({"a": "01"}, "0203", None)


@pytest.mark.parametrize(
    ("frame", "payload", "error"),
    [
        ("10aabbcc", "cc", None),
        ("04aabbcc", "aabbcc", "ParserInvalidArgument"),
        ("20aabbcc", "aabbcc", "PacketTooShort"),
        ("00aabbcc", "aabbcc", "Mine"),
    ],
)
def test_verify_and_advance(parse, frame, payload, error):
    builder = with_headers("a")
    builder.document["errors"].append(["Mine", 7])
    verify = call("verify", op("!=", field("a", "f"), 0), 7)
    builder.state("start", extract("a"), verify, call("advance", field("a", "f")))
    assert parse(builder, frame) == ({"a": frame[:2]}, payload, error)


@pytest.mark.parametrize(
    ("frame", "data", "error"),
    [
        ("00ab", "ab", None),
        ("10a1234b", "a1234b", None),
        ("18a123456b", None, "HeaderTooShort"),
        ("04a1234b", None, "ParserInvalidArgument"),
        ("10a123", None, "PacketTooShort"),
    ],
)
def test_variable_field_between_fixed_ones(parse, frame, data, error):
    builder = with_headers("size")
    builder.header("v", {"before": 4, "data": "*", "after": 4}, max_length=3)
    builder.state("start", extract("size"), extract("v", field("size", "f")))
    headers, _, found = parse(builder, frame)
    assert (headers.get("v"), found) == (data, error)


def test_p4_14_length_expression_and_shift(parse):
    builder = Builder()
    length = op("*", typed("local", 1), 8)
    builder.header("v", {"kind": 4, "size": 4, "data": "*"}, max_length=9, length_exp=length)
    builder.state("start", {"op": "shift", "parameters": [1]}, extract("v"))
    assert parse(builder, "fff2aabbcc") == ({"v": "f2aabb"}, "cc", None)


def test_full_stack_is_an_error(parse):
    builder = Builder()
    builder.stack("s", 2)
    last = typed("stack_field", ["s", "f"])
    builder.state("start", extract(typed("stack", "s")), keys=[last], cases={1: "start"})
    assert parse(builder, "010203") == ({"s[0]": "01", "s[1]": "02"}, "03", None)
    assert parse(builder, "010103") == ({"s[0]": "01", "s[1]": "01"}, "03", "StackOutOfBounds")


def test_primitives_in_a_parser(parse):
    builder = with_headers("a", "copy", "made")
    builder.stack("s", 3)
    builder.union("u", ["x", "y"])
    to_stack = extract(typed("stack", "s"))
    builder.state(
        "start",
        *(extract("a"), call("assign_header", header("copy"), header("a")), remove_header("a")),
        *(add_header("made"), set_field(field("made", "f"), op("-", field("copy", "f"), 2))),
        *(to_stack, call("push", typed("header_stack", "s"), 1), to_stack),
        *(extract("u.x"), extract("u.y")),
    )
    expected = {"copy": "01", "made": "ff", "s[1]": "02", "s[2]": "03", "u.y": "05"}
    assert parse(builder, "010203040506") == (expected, "06", None)


def test_signed_and_saturating_fields(parse):
    builder = with_headers("signed", "saturating")
    builder.document["header_types"][-2]["fields"][0] += [True]
    builder.document["header_types"][-1]["fields"][0] += [False, True]
    result = set_field(field("saturating", "f"), op("*", field("signed", "f"), 3))
    builder.state("start", extract("signed"), extract("saturating"), result)
    results = [parse(builder, frame)[0]["saturating"] for frame in ("ff07", "0207", "7f07")]
    assert results == ["00", "06", "ff"]


@pytest.mark.parametrize(
    ("operation", "cause"),
    [
        (call("frobnicate"), "does not support the primitive 'frobnicate'"),
        (set_field(field("a", "f"), typed("register", ["r", 0])), "does not support a register"),
        (call("_Hash_get", typed("extern", "h"), field("a", "f")), "the call of '_Hash_get'"),
        (set_field(field("a", "f"), op("/", 1, field("a", "f"))), "on this frame, division"),
    ],
)
def test_refusals_name_the_state_and_the_cause(parse, operation, cause):
    builder = with_headers("a")
    builder.state("start", operation)
    with pytest.raises(DeparserError, match=f"p.json: parser state 'start': .*{cause}"):
        parse(builder, "00")


def test_endless_loop_is_refused(parse):
    builder = with_headers("a")
    builder.state("start", default="start")
    with pytest.raises(DeparserError, match="loops for ever"):
        parse(builder, "00")
