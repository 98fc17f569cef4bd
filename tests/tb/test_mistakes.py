"""What the bench says of a user's own mistakes."""

import json
import shutil
from dataclasses import fields
from pathlib import Path

import pytest

from p4_deparser_flows.simulation.build import Build
from p4_deparser_tb import Manifest, runner
from p4_deparser_tb.components.places import Places
from p4_deparser_tb.components.ports import PhvBus
from p4_deparser_tb.components.signals import Signal
from tests.support.simulate import SEED, generate
from verification.paths import PROGRAMS

SAID = {
    "waits_for_a_set_that_is_dropped": "In this test, packet 1 is dropped, because "
    "--paths reachable does not allow the header set {ipv4}.",
    "receives_a_length_that_is_dropped": "in the header set {ethernet, ipv4, ipv4_options}, "
    "ipv4_options has 41 bytes, and the core takes 0 to 40",
    "receives_a_packet_that_is_too_long": "was dropped; packet 1 is dropped, because "
    "it is longer than --buffer 200",
    "changes_a_field": "s_phv_tdata changed from 0x0 to 0x4 before its transfer, "
    "in header ipv4, field version",
    "changes_an_option": "in the unused end of header ipv4_options, byte 2",
    "changes_a_valid_bit": "from 0x1 to 0x0 before its transfer, in header ethernet",
    "changes_a_length": "from 0x0 to 0x4 before its transfer, in header tcp_options",
    "leaves_a_field_undefined": "is undefined, in header ipv4, field ttl: '0000000X'",
}


def test_each_failure_names_its_cause(tmp_path):
    design = generate(PROGRAMS / "options.json", tmp_path, width=64, paths="reachable", buffer=200)
    result = runner.run(design, module=Path(__file__).parent / "benches" / "mistakes.py")
    failed = dict(result.failed)
    assert {name: failed[name] for name, words in SAID.items() if words not in failed[name]} == {}


def test_a_change_in_the_metadata_names_its_field(tmp_path):
    design = generate(PROGRAMS / "nat.json", tmp_path, width=512, checksums=True, buffer=200)
    manifest = Manifest.load(design)
    bus = PhvBus(*(Signal(f.name, range(manifest.metadata.width)) for f in fields(PhvBus)))
    field = manifest.metadata.fields[-1]
    said = Places(manifest, bus, [0] * len(bus.contents)).change(bus.metadata, 5 << field.offset)
    assert said == f"metadata changed from 0x0 to 0x5 before its transfer, in field {field.name}"


@pytest.fixture
def pair(tmp_path):
    return generate(PROGRAMS / "t1.json", tmp_path, width=256, paths="reachable", with_parser=True)


def test_a_parsers_latency_is_its_rule_3(pair):
    manifest = json.loads(pair.read_text())
    manifest["parser"]["latency"] += 1
    pair.write_text(json.dumps(manifest))
    ((_, message),) = runner.run(pair, tests=["parser_transitions"], seed=SEED).failed
    assert message.startswith("parser rule 3, ") and "a PHV took" in message


def test_the_wired_pair_names_a_set_that_its_deparser_drops(pair):
    # The manifest allows every set, and the hardware only those of `--paths parser`.
    manifest = pair.read_text()
    generate(PROGRAMS / "t1.json", pair.parent, width=256, paths="parser", with_parser=True)
    edited = json.loads(pair.read_text()) | {"header_sets": json.loads(manifest)["header_sets"]}
    pair.write_text(json.dumps(edited))
    result = runner.run(pair, tests=["parser_wired/delayed=False"], packets=10, seed=SEED)
    ((_, message),) = result.failed
    assert "is dropped as unsupported, with the header set {" in message


def test_the_case_of_a_suffix_does_not_matter(pair, tmp_path):
    recordings = [tmp_path / "A.Parser.JSONL", tmp_path / "A.BMV2.JSONL"]
    for path, kind in zip(recordings, ("parser", "bmv2"), strict=True):
        path.write_text((PROGRAMS / f"t1.{kind}.jsonl").read_text().splitlines()[0])
    # Taken for VHDL, it would not compile.
    (tmp_path / "unused.SV").write_text("module unused; endmodule\n")
    shutil.move(pair, tmp_path / "DEPARSER.MANIFEST.JSON")
    tests = ["replay/pacing=steady", "parser_replay/pacing=steady"]
    result = runner.run(
        tmp_path, tests=tests, recordings=recordings, sources=[tmp_path / "unused.SV"]
    )
    result.check()
    assert (result.coverage.replayed, result.coverage.parser["replayed"]) == (1, 1)

    build = Build(tmp_path, {"files": [{"name": r.name, "file_type": "user"} for r in recordings]})
    assert build.user_files(".parser.jsonl") == recordings[:1]
