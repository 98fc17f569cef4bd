"""The reference model, the stimulus and the mismatch report, without a simulator."""

import ast
import random
from itertools import combinations
from pathlib import Path

import pytest
from scapy.packet import Raw

import p4_deparser_tb
from p4_deparser_tb import Frame, Manifest, Model, Packet, Phv, Stimulus
from p4_deparser_tb.components.deparser.mismatch import describe_mismatch
from p4_deparser_tb.reference.deparser import header_sets
from p4_deparser_tb.reference.deparser.recordings import SUFFIX, read_recording
from tests.support.simulate import generate
from verification.builder.programs import Builder, Variable, program, write
from verification.paths import PROGRAMS

SETS = [(), (0,), (0, 1), (0, 2), (1, 2, 3)]


def manifest_of(directory, document, **options):
    return Manifest.load(generate(write(directory / "p.json", document), directory, **options))


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    document = program([2, Variable(1, 7, step=2), 3, 1], order=[0, 1, 2, 3, 0], sets=SETS)
    return manifest_of(tmp_path_factory.mktemp("model"), document, paths="parser", width=32)


def test_a_packet_is_its_headers_in_emit_order_and_then_its_payload(manifest):
    packet = Packet({"h1": b"bbb", "h0": b"aa"}, b"rest", user=5, error=True)
    assert Model(manifest).deparse(packet) == Frame(b"aabbbaarest", user=5, error=True)


@pytest.mark.parametrize(
    ("packet", "flagged"),
    [
        (Packet(), False),
        (Packet({}, b"", error=True), False),
        (Packet({"h0": b"aa"}, b"x", drop=True), False),
        (Packet({"h2": b"ccc"}, b"x"), True),
        (Packet({"h2": b"ccc"}, b"x", drop=True), False),
        (Packet({"h0": b"aa", "h1": b""}), True),
        (Packet({"h0": b"aa", "h1": bytes(8)}), True),
    ],
)
def test_packets_that_give_nothing(manifest, packet, flagged):
    assert Model(manifest).deparse(packet) is None
    assert Model(manifest).flags(packet) == flagged


@pytest.mark.parametrize("name", ["t3", "options", "reorder", "unions"])
def test_the_model_agrees_with_bmv2(tmp_path, name):
    manifest = Manifest.load(generate(PROGRAMS / f"{name}.json", tmp_path))
    for entry in read_recording(PROGRAMS / f"{name}{SUFFIX}", manifest):
        assert bytes(Model(manifest).deparse(entry.packet)) == entry.output


def test_the_checks_share_no_logic_with_the_generator():
    folder = Path(p4_deparser_tb.__file__).parent.parent
    checks = ("components.deparser.checker", "components.deparser.drivers")
    pending = [f"p4_deparser_tb.{name}" for name in (*checks, "reference.deparser.stimulus")]
    used = set()
    while pending:
        name = pending.pop()
        path = folder / f"{name.replace('.', '/')}.py"
        if name not in used and path.is_file():
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.ImportFrom):
                    pending += [f"{node.module}.{alias.name}" for alias in node.names]
                    pending.append(node.module)
        used.add(name)
    assert "p4_deparser_tb.reference.deparser.header_sets" in used
    assert "p4_deparser_tb.reference.checksums.updates" in used
    assert {name.split(".")[1] for name in used if name.startswith("p4_deparser.")} == {"errors"}


def test_sets_from_the_diagram(manifest):
    assert header_sets.count(manifest) == len(SETS)
    assert sorted(header_sets.every_legal(manifest)) == SETS
    assert header_sets.shortest(manifest) == ()
    assert header_sets.containing(manifest, 3, random.Random(1)) == (1, 2, 3)
    everything = {bits for size in range(5) for bits in combinations(range(4), size)}
    misses = set(header_sets.near_misses(manifest, random.Random(1)))
    assert misses
    assert misses <= everything - set(SETS)
    assert all(any(len({*miss} ^ {*legal}) == 1 for legal in SETS) for miss in misses)


def test_stimulus_is_legal_where_it_says_so_and_covers_every_kind_elsewhere(manifest):
    stimulus, model = Stimulus(manifest, user_width=3, seed=1), Model(manifest)
    legal = [stimulus.legal() for _ in range(300)]
    assert all(model.deparse(packet) for packet in legal)
    assert len({frozenset(packet.headers) for packet in legal}) == len(SETS)
    assert {packet.user for packet in legal} == set(range(8))
    mixed = [stimulus.mixed() for _ in range(500)]
    assert any(packet.drop for packet in mixed)
    assert any(packet.error for packet in mixed)
    assert any(packet.payload == b"" for packet in mixed)
    assert any(packet.empty_last_beat and packet.payload for packet in mixed)
    assert {model.allows_set(p.headers) for p in mixed if model.flags(p)} == {False, True}


@pytest.fixture(scope="module")
def split(tmp_path_factory):
    builder = Builder()
    builder.header("split", {"before": 4, "options": "*", "after": 12}, max_length=6)
    builder.state("start")
    return manifest_of(tmp_path_factory.mktemp("split"), builder.build(), width=16)


@pytest.mark.parametrize(
    ("got", "report"),
    [
        (
            "323456aabb",
            "header split, field before: expected 0x1, got 0x3 (byte 0: beat 0, lane 0)",
        ),
        ("123556aabb", "header split, field after: expected 0x456, got 0x556 (byte 1:"),
        ("132456aabb", "header split, field options: expected 0x23, got 0x32"),
        ("123456aab0", "payload byte 1: expected 0xbb, got 0xb0 (byte 4: beat 2, lane 0)"),
        ("123456aa", "expected 5 bytes, got 4: the packet ends before the end of payload byte 1"),
        ("123456aabbcc", "expected 5 bytes, got 6: after the end came 0xcc"),
        ("1235", "field after: expected 0x456, got only a part of it"),
    ],
)
def test_a_mismatch_names_its_place(split, got, report):
    packet = Packet({"split": bytes.fromhex("123456")}, bytes.fromhex("aabb"))
    expected = bytes(Model(split).deparse(packet))
    assert report in describe_mismatch(split, packet, expected, Frame(bytes.fromhex(got)))


def test_fields_are_packed_around_a_variable_one(split):
    values = {"before": 1, "options": b"\x23", "after": 0x456}
    assert split.header("split").pack(values).hex() == "123456"
    assert split.header("split").unpack(bytes.fromhex("123456")) == values


def test_scapy_layers_stand_for_bytes_and_nothing_else_does(manifest):
    packet = Packet({"h0": Raw(b"ab")}, Raw(b"c") / b"d")
    assert Model(manifest).deparse(packet) == Frame(Raw(b"ababcd")) == Frame(b"ababcd")
    assert Phv({"h0": Raw(b"ab")}).headers == {"h0": b"ab"}
    with pytest.raises(ValueError, match="header h0 must be bytes or a Scapy layer, not a str"):
        Packet({"h0": "ab"})
    with pytest.raises(ValueError, match="the payload must be bytes or a Scapy layer"):
        Packet({}, 5)
