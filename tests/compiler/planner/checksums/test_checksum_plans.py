"""Plans of `--checksums`, interpreted, against the reference model and against known values."""

import json
import random
import zlib
from dataclasses import replace

import pytest
from scapy.utils import checksum as scapy_checksum

from p4_deparser import DeparserError, api
from p4_deparser.options import Options
from p4_deparser.writers import manifest as manifest_writer
from p4_deparser_tb import Manifest, Model, Packet, Stimulus
from p4_deparser_tb.reference.deparser.recordings import read_recording
from tests.support.netlists import emitted
from verification.builder.programs import Builder, call, field, header, is_valid, op, typed, write
from verification.builder.updates import PAYLOAD, add_actions, add_checksum, bits, sum_call
from verification.netlists import deepest_cycle
from verification.paths import PROGRAMS
from verification.properties.option_programs import draw

SUM = field("out", "sum")


def planned(path, options, directory):
    design = api.compile_design(path, options)
    described = directory / "p.manifest.json"
    described.write_text(json.dumps(manifest_writer.describe(design, [])))
    return design, Manifest.load(described)


def check_random_program(seed, directory):
    drawn = draw(seed)
    options = replace(drawn.options, min_length=None)
    design, manifest = planned(write(directory / "p.json", drawn.document), options, directory)
    stimulus = Stimulus(manifest, seed=seed)
    for packet in (stimulus.legal() for _ in range(12)):
        expected = Model(manifest).deparse(packet).data
        assert emitted(design, manifest, packet, stimulus.random) == expected, seed
    assert deepest_cycle(design.deparser.checksums.pipeline) <= 3, seed


def test_random_programs(tmp_path):
    for seed in range(50):
        check_random_program(seed, tmp_path)


@pytest.mark.slow
def test_many_random_programs(tmp_path):
    for seed in range(50, 2000):
        check_random_program(seed, tmp_path)


@pytest.mark.parametrize("paths", ["all", "reachable", "parser"])
@pytest.mark.parametrize("name", ["router", "nat"])
def test_the_recordings(name, paths, tmp_path):
    options = Options(paths=paths, checksums=True, buffer=2000)
    design, manifest = planned(PROGRAMS / f"{name}.json", options, tmp_path)
    recorded = read_recording(PROGRAMS / f"{name}.bmv2.jsonl", manifest)
    allowed = [entry for entry in recorded if Model(manifest).supports(entry.packet)]
    assert len(allowed) == len(recorded) or paths == "parser"
    stale = 0
    for entry in allowed:
        assert emitted(design, manifest, entry.packet, random.Random(0)) == entry.output
        assert Model(manifest).deparse(entry.packet).data == entry.output
        stale += Model(replace(manifest, updates=())).deparse(entry.packet).data != entry.output
    assert stale > len(allowed) / 2


def small_program():
    builder = Builder()
    builder.header("out", {"sum": 32, "other": 16})
    builder.header("odd", {"high": 4, "low": 4})
    builder.header("text", {"data": "*"}, max_length=12)
    builder.header("hidden", {"word": 16})
    builder.metadata(word=16)
    return builder.build(["out", "odd", "text"])


@pytest.fixture
def result(tmp_path):
    """What a document makes of `out.sum`, on which the plan and the model must agree."""

    def run(document, payload=None, metadata=None, invalid=None, **headers):
        options = Options(width=32, checksums=True, buffer=100)
        design, manifest = planned(write(tmp_path / "p.json", document), options, tmp_path)
        headers.setdefault("out", bytes(6))
        packet = Packet(headers, payload, metadata=metadata or {}, invalid_headers=invalid or {})
        data = emitted(design, manifest, packet, random.Random(0))
        assert data == Model(manifest).deparse(packet).data
        return int.from_bytes(data[:4], "big")

    return run


def with_checksum(inputs, algorithm="csum16", condition=None):
    document = small_program()
    add_checksum(document, ("out", "sum"), inputs, algorithm, condition)
    return document


@pytest.mark.parametrize(
    ("algorithm", "of_digits", "of_nothing"),
    [
        ("csum16", scapy_checksum(b"123456789"), 0xFFFF),
        ("crc16", 0xBB3D, 0),  # The catalogued check value of CRC-16/ARC.
        ("crc32", 0xCBF43926, 0),
        ("xor16", 0x3132 ^ 0x3334 ^ 0x3536 ^ 0x3738 ^ 0x3900, 0),
        ("identity", int.from_bytes(b"5678", "big"), 0),
    ],
)
def test_each_algorithm_on_the_nine_digits(result, algorithm, of_digits, of_nothing):
    document = with_checksum([header("odd"), field("text", "data")], algorithm)
    assert result(document, text=b"123456789") == of_digits
    assert result(document, odd=b"1", text=b"23456789") == of_digits
    assert result(document) == result(document, text=b"") == of_nothing


def test_fields_of_an_invalid_header_are_left_out_and_later_ones_move_up(result):
    inputs = [field("odd", "low"), bits(0xABC, 12), field("hidden", "word"), bits(1, 1)]
    document = with_checksum(inputs, "crc32")
    hidden = {"hidden.$valid$": 1, "hidden.word": 0x1234}
    assert result(document, odd=b"\x57", metadata=hidden) == zlib.crc32(b"\x7a\xbc\x12\x34\x80")
    assert result(document, metadata=hidden) == zlib.crc32(b"\xab\xc1\x23\x48")
    assert result(document, metadata={"hidden.word": 0x1234}) == zlib.crc32(b"\xab\xc8")


def test_a_whole_header_may_follow_bits_that_come_and_go(result):
    document = with_checksum([field("odd", "low"), bits(0xA, 4), header("text")], "crc32")
    assert result(document, odd=b"\x57", text=b"\x12") == zlib.crc32(b"\x7a\x12")
    assert result(document, text=b"\x12") == zlib.crc32(b"\xa1\x20")


@pytest.mark.parametrize("argument", [field("hidden", "word"), header("hidden")])
def test_add_takes_one_field_or_header_with_no_array_around_it(result, argument):
    document = small_program()
    add = sum_call("add", typed("field_list", argument))
    add_actions(document, sum_call("clear"), add, sum_call("get", field("out", "sum")))
    assert result(document, metadata={"hidden.word": 0x1234}) == scapy_checksum(b"\x12\x34")


@pytest.mark.parametrize(
    ("calls", "expected"),
    [
        ([sum_call("get", SUM)], 0xFFFF),
        ([sum_call("get_state", SUM)], 0),
        ([sum_call("add", [bits(3, 16)]), sum_call("get_state", SUM)], 3),
        ([sum_call("subtract", [bits(3, 16)]), sum_call("get", SUM)], 3),
        ([sum_call("add", [bits(3, 16)], "other"), sum_call("get_state", SUM)], 0),
        ([call("_InternetChecksum_get_verify", typed("extern", "sum"), SUM, 0xFFFF)], 1),
        ([call("_InternetChecksum_get_verify", typed("extern", "sum"), SUM, 0)], 0),
    ],
)
def test_a_sum_starts_at_zero_with_no_clear(result, calls, expected):
    document = small_program()
    add_actions(document, *calls)
    assert result(document, out=b"\x55" * 6) == expected


def test_a_sum_cannot_come_along_from_an_earlier_block(result):
    builder = Builder()
    builder.header("out", {"sum": 32, "other": 16})
    builder.state("start", sum_call("add", [bits(3, 16)]))
    document = builder.build()
    add_actions(document, sum_call("get", SUM))
    with pytest.raises(DeparserError, match="'sum' is also used before the deparser"):
        result(document)
    document["deparsers"][0]["primitives"].insert(0, sum_call("clear"))
    assert result(document) == 0xFFFF


def test_the_payload_comes_last_from_the_next_byte_and_without_later_headers(result):
    document = with_checksum([PAYLOAD, field("odd", "high")])
    assert result(document, b"abc", odd=b"\x57", text=b"xy") == scapy_checksum(b"\x50abc")
    assert result(document, b"abc", text=b"x") == scapy_checksum(b"abc")


def test_the_target_is_not_cleared_and_a_later_checksum_reads_the_result(result):
    document = small_program()
    add_checksum(document, ("out", "other"), [field("out", "other"), PAYLOAD])
    first = scapy_checksum(b"\x12\x34abc")
    has_run = op("==", field("out", "other"), first)
    add_checksum(document, ("out", "sum"), [field("out", "other")], "crc32", has_run)
    out = b"\0\0\0\x07\x12\x34"
    assert result(document, b"abc", out=out) == zlib.crc32(first.to_bytes(2, "big"))
    assert result(document, b"abd", out=out) == 7


def test_a_checksum_that_only_verifies_changes_nothing(result):
    document = with_checksum([bits(1, 8)], "crc32_custom")
    document["checksums"][0]["update"] = False
    assert result(document) == 0


def test_a_condition_reads_an_invalid_header_as_the_phv_holds_it(result):
    condition = op("and", op("not", is_valid("odd")), op("==", field("odd", "low"), 3))
    document = with_checksum([], condition=condition)
    assert result(document, invalid={"odd": b"\x03"}) == 0xFFFF
    assert result(document, invalid={"odd": b"\x04"}) == result(document, odd=b"\x03") == 0


@pytest.mark.parametrize(
    ("state", "subtracted", "expected"),
    [
        (5, (0, 3), 2),
        (3, (0, 3), 0xFFFF),
        (0, (0, 0), 0),
        (0, (0xFFFF, 0), 0xFFFF),
        (0, (0, 0xFFFF), 0),
    ],
)
def test_subtract_has_both_zeros_where_bmv2_has(result, state, subtracted, expected):
    document = small_program()
    add_actions(
        document,
        call("assign", field("meta", "word"), subtracted[1]),
        sum_call("set_state", {"type": "hexstr", "value": hex(state)}),
        sum_call("subtract", [field("hidden", "word"), field("meta", "word")]),
        sum_call("get_state", field("out", "sum")),
    )
    assert result(document, metadata={"hidden.word": subtracted[0]}) == expected


@pytest.mark.parametrize(
    ("operator", "word", "expected"),
    [("/", 10, 142), ("%", 10, 6), ("<<", 5, 4000), ("/", 3, 0), ("%", 2, 0), (">>", 2, 0)],
)
def test_any_divisor_or_count_will_do_and_gives_0_where_bmv2_stops(
    result, operator, word, expected
):
    document = small_program()
    value = op(operator, field("hidden", "word"), op("-", field("meta", "word"), 3))
    add_actions(document, call("assign", field("out", "sum"), value))
    assert result(document, metadata={"hidden.word": 1000, "meta.word": word}) == expected


def test_the_old_type_ipv4_sums_its_header_without_the_target(tmp_path):
    builder = Builder()
    builder.header("ip", {"a": 80, "sum": 16, "b": 64, "options": "*"}, max_length=60)
    entry = {"name": "c", "id": 0, "target": ["ip", "sum"], "type": "ipv4"}
    path = write(tmp_path / "p.json", builder.build() | {"checksums": [entry]})
    design, manifest = planned(path, Options(checksums=True), tmp_path)
    data = emitted(design, manifest, Packet({"ip": bytes(range(1, 29))}), random.Random(0))
    assert scapy_checksum(data) == 0
    assert data[:10] + data[12:] == bytes([*range(1, 11), *range(13, 29)])


def test_the_metadata_holds_what_is_read_from_outside_and_no_temporary(tmp_path):
    document = with_checksum([field("hidden", "word"), field("standard_metadata", "egress_spec")])
    temporary = field("meta", "word")
    add_actions(
        document, call("assign", temporary, 1), call("assign", field("out", "other"), temporary)
    )
    _, manifest = planned(write(tmp_path / "p.json", document), Options(checksums=True), tmp_path)
    assert [(one.name, one.offset, one.width) for one in manifest.metadata.fields] == [
        ("standard_metadata.egress_spec", 0, 9),
        ("hidden.$valid$", 9, 1),
        ("hidden.word", 10, 16),
    ]
