"""BMv2's recordings hold packets that `--paths parser` does not support."""

import pytest

from p4_deparser_tb import Manifest, Model
from p4_deparser_tb.reference.deparser.recordings import SUFFIX, read_recording
from tests.support.simulate import generate, simulate
from verification.paths import PROGRAMS


@pytest.mark.parametrize("name", ["t1", "t2", "t3"])
def test_with_parser_paths_only_packets_that_were_cut_short_are_flagged(tmp_path, name):
    recording = PROGRAMS / f"{name}{SUFFIX}"
    recorded = len(recording.read_text().splitlines())
    design = generate(PROGRAMS / f"{name}.json", tmp_path, paths="parser")
    coverage = simulate(design, tests=["replay"], recordings=[recording])
    manifest = Manifest.load(tmp_path)
    outside = [
        entry.packet
        for entry in read_recording(recording, manifest)
        if not Model(manifest).supports(entry.packet)
    ]
    assert 0 < len(outside) < recorded / 2
    assert coverage.replayed == recorded - len(outside)
    assert coverage.flagged == 2 * len(outside), "once at full rate, and once under stalls"
    # The parser stopped because what was left could not hold the next header.
    longest = max(header.size for header in manifest.headers)
    assert all(len(packet.payload or b"") < longest for packet in outside)
