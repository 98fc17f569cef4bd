"""Parsers with loops and lengths that only a depth bounds, in simulation."""

import pytest

from p4_deparser_tb import runner
from p4_deparser_tb.reference.parser.recordings import SUFFIX
from p4_deparser_tb.suites.parser.rules import TESTS
from tests.support.simulate import SEED, generate
from verification.parsers.trial import Trial
from verification.paths import FAULTS

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "width", "depth"),
    [
        ("option_walk", 512, 128),
        ("long_length", 64, 128),
        ("length_underflow", 64, None),
        pytest.param("label_loop", 128, None, marks=slow),
        pytest.param("skip_extensions", 256, None, marks=slow),
        pytest.param("option_stack", 512, 128, marks=slow),
    ],
)
def test_recordings_replay(name, width, depth, tmp_path):
    options = {"width": width, "with_parser": True, "parser_depth": depth}
    design, recording = generate(FAULTS / f"{name}.json", tmp_path, **options), f"{name}{SUFFIX}"
    result = runner.run(design, tests=["parser_replay"], recordings=[FAULTS / recording], seed=SEED)
    result.check()
    assert result.coverage.parser["replayed"] == len((FAULTS / recording).read_text().splitlines())


@slow
@pytest.mark.parametrize(
    ("name", "width", "depth"),
    [("option_walk", 64, 77), ("label_loop", 512, 128), ("skip_extensions", 8, 100)],
)
def test_every_rule_holds_where_frames_time_out(name, width, depth, tmp_path):
    options = {"width": width, "with_parser": True, "parser_depth": depth}
    design = generate(FAULTS / f"{name}.json", tmp_path, **options)
    result = runner.run(design, tests=list(TESTS), packets=20, seed=SEED)
    result.check()
    counts = result.coverage.parser
    assert counts["transitions"] == counts["possible_transitions"]


@slow
@pytest.mark.parametrize(
    ("kind", "seed", "verilog"), [("walk", 2, False), ("walk", 9, True), ("loops", 4, False)]
)
def test_random_loops_pass_in_simulation(kind, seed, verilog, tmp_path):
    Trial.random(seed, tmp_path, kind).simulate(10, seed, verilog=verilog)
