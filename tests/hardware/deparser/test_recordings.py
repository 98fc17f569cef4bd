"""The hardware must produce the bytes that BMv2 produced."""

import pytest

from p4_deparser_tb import Manifest, Model
from p4_deparser_tb.reference.deparser.recordings import SUFFIX, read_recording
from tests.support.simulate import generate, simulate
from verification.paths import PROGRAMS

RECORDED = sorted(path.name.removesuffix(SUFFIX) for path in PROGRAMS.glob("*" + SUFFIX))


def replay(tmp_path, name, **options):
    recording = PROGRAMS / f"{name}{SUFFIX}"
    design = generate(PROGRAMS / f"{name}.json", tmp_path, **options)
    coverage = simulate(design, tests=["replay"], recordings=[recording])
    return coverage, len(recording.read_text().splitlines())


def test_the_recordings_are_there():
    assert {"t1", "t2", "t3", "options", "large"} <= set(RECORDED)


@pytest.mark.parametrize(("paths", "width"), [("all", 512), ("reachable", 128)])
@pytest.mark.parametrize("name", RECORDED)
def test_every_packet_replays(tmp_path, name, paths, width):
    coverage, recorded = replay(tmp_path, name, paths=paths, width=width)
    assert coverage.replayed == recorded
    assert coverage.flagged == 0


@pytest.mark.parametrize("name", ["t1", "t2", "t3"])
def test_with_parser_paths_only_packets_that_were_cut_short_are_flagged(tmp_path, name):
    coverage, recorded = replay(tmp_path, name, paths="parser")
    manifest = Manifest.load(tmp_path)
    outside = [
        entry.packet
        for entry in read_recording(PROGRAMS / f"{name}{SUFFIX}", manifest)
        if not Model(manifest).supports(entry.packet)
    ]
    assert 0 < len(outside) < recorded / 2
    assert coverage.replayed == recorded - len(outside)
    assert coverage.flagged == 2 * len(outside), "once at full rate, and once under stalls"
    # The parser stopped because what was left could not hold the next header.
    longest = max(header.size for header in manifest.headers)
    assert all(len(packet.payload or b"") < longest for packet in outside)
