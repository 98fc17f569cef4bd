"""Programs that no example resembles, against the whole contract."""

import pytest

from tests.support.pairwise import deparser_sweep
from tests.support.simulate import generate, simulate
from verification.builder.programs import Builder, Variable, program, write


def variable_field_in_the_middle():
    builder = Builder()
    builder.header("outer", {"tag": 24})
    builder.header("split", {"before": 4, "options": "*", "after": 12}, max_length=11)
    builder.state("start")
    return builder.build()


# Each with the mode and the width at which it is most awkward.
SHAPES = {
    "no_header": (program([]), "all", 64),
    "no_header_one_lane": (program([]), "all", 8),
    "one_byte": (program([1]), "all", 8),
    "only_zero_size": (program([0, 0]), "all", 32),
    "zero_size_decides_legality": (program([3, 0, 5], sets=[{0}, {0, 1, 2}]), "parser", 32),
    "only_variable": (program([Variable(0, 20)]), "all", 64),
    "variable_one_lane": (program([Variable(0, 3), 2]), "all", 8),
    "variable_with_one_length": (program([2, Variable(4, 6, step=4)]), "reachable", 32),
    "variable_in_steps": (program([Variable(2, 23, step=3), Variable(0, 8)]), "reachable", 64),
    "steps_past_a_power_of_two": (program([Variable(0, 9, step=3)]), "reachable", 32),
    "variable_over_255_bytes": (program([Variable(1, 300), 3]), "all", 512),
    "variable_field_in_the_middle": (variable_field_in_the_middle(), "all", 32),
    "emitted_thrice": (program([3, 8], order=[0, 1, 0, 0]), "all", 64),
    "variable_emitted_twice": (program([Variable(0, 9), 2], order=[0, 1, 0]), "all", 32),
    "whole_beats": (program([8, 16, 8]), "all", 64),
    "one_off_whole_beats": (program([7, 9, 15, 1]), "all", 64),
    "only_the_empty_set": (program([4, 6], sets=[set()]), "parser", 32),
    "always_all_headers": (program([5, 6, 7], sets=[{0, 1, 2}]), "parser", 128),
    "never_valid": (program([5, Variable(1, 6), 7], sets=[{0}, {0, 2}]), "parser", 32),
    "all_within_one_beat": (program([1, 2, 4, 8, 16]), "all", 1024),
}
SWEEP = deparser_sweep(SHAPES)


@pytest.mark.parametrize("shape", SHAPES)
def test_whole_contract(tmp_path, shape):
    document, paths, width = SHAPES[shape]
    source = write(tmp_path / "program.json", document)
    simulate(generate(source, tmp_path / "out", paths=paths, width=width), packets=15, user_width=2)


def test_an_unsupported_packet_may_have_no_length_for_a_header_that_it_lacks(tmp_path):
    document = program([Variable(7, 15, step=2), 3], sets=[{0}, {0, 1}])
    source = write(tmp_path / "program.json", document)
    design = generate(source, tmp_path / "out", paths="parser", width=32, cuts=[1])
    runs = [simulate(design, tests=["undefined_garbage"], seed=seed) for seed in (1, 2)]
    assert all(run.flagged for run in runs)


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "paths"), SWEEP)
def test_in_every_mode_and_at_every_width(tmp_path, shape, paths):
    source = write(tmp_path / "program.json", SHAPES[shape][0])
    for width, register_ready in SWEEP[shape, paths]:
        print(f"{width=}, {register_ready=}")
        design = generate(source, tmp_path / str(width), paths=paths, width=width)
        simulate(design, packets=15, register_ready=register_ready)
