"""What a deparser's checksums read of an invalid header is never an earlier frame's."""

import json

import pytest

from p4_deparser_tb import FrameModel, InputFrame, Manifest, Model, runner
from tests.support.simulate import SEED, generate
from verification.builder.programs import remove_header, write
from verification.paths import FAULTS

STALE = FAULTS / "stale_condition.json"
TESTS = ["parser_wired/delayed=False", "parser_undefined_garbage"]
SUMMED, UNSUMMED = "0100abcd0000000000000001", "0100abcd0000000000000000"


def pair_of(program, directory):
    return generate(program, directory, width=32, with_parser=True, checksums=True)


def checksums(design, *frames):
    manifest = Manifest.load(design)
    parsed = (FrameModel(manifest).parse(InputFrame(bytes.fromhex(frame))) for frame in frames)
    return [Model(manifest).deparse(one.packet).data[2:4].hex() for one in parsed]


@pytest.fixture
def removing(tmp_path):
    """The same program, whose parser makes `b` invalid again."""
    program = json.loads(STALE.read_text())
    step = {"op": "primitive", "parameters": [remove_header("b")]}
    program["parsers"][0]["parse_states"][1]["parser_ops"].append(step)
    return pair_of(write(tmp_path / "removing.json", program), tmp_path)


def test_a_header_that_was_never_extracted_reads_as_zeros(tmp_path):
    design = pair_of(STALE, tmp_path)
    assert checksums(design, "02" + SUMMED[2:], SUMMED[:-2]) == ["abcd", "abcd"]
    result = runner.run(design, tests=TESTS, packets=30, seed=SEED)
    result.check()
    assert result.coverage.parser["wired_beats"] > 0


def test_a_header_that_was_made_invalid_keeps_its_values(removing):
    summed, unsummed = checksums(removing, SUMMED, UNSUMMED)
    assert summed != unsummed == "abcd"
    runner.run(removing, tests=["parser_random_frames/pacing=both"], packets=30, seed=SEED).check()


def test_the_checker_sees_a_parser_that_gives_other_values(removing):
    # This parser gives the header that it removed, where the manifest's never extracts it.
    manifest = json.loads(removing.read_text())
    state = manifest["parser"]["program"]["parsers"][0]["parse_states"][1]
    state["parser_ops"] = [{"op": "shift", "parameters": [8]}]
    removing.write_text(json.dumps(manifest))
    ((_, message),) = runner.run(removing, tests=["parser_transitions"], seed=SEED).failed
    assert "reads stale bytes in the invalid b, and so gives a.c: expected" in message
