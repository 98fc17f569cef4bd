"""The sweeps leave out no pair of parameters."""

from itertools import combinations, product

import pytest

from p4_deparser.options import PATHS, WIDTHS
from tests.hardware.checksums import test_checksums
from tests.hardware.deparser import test_every_program, test_odd_shapes
from tests.hardware.framing import test_framing
from tests.support.pairwise import covering

EITHER = (False, True)


def flattened(sweep):
    return [(*key, *rest) for key, cases in sweep.items() for rest in cases]


def assert_covers(cases, *parameters):
    for first, second in combinations(range(len(parameters)), 2):
        met = {(case[first], case[second]) for case in cases}
        assert met == set(product(parameters[first], parameters[second]))


@pytest.mark.parametrize("sizes", [(1, 1), (2, 2, 2, 2, 2), (3, 3, 3, 3), (2, 9, 3, 20), (4, 1, 5)])
def test_any_parameters_are_covered(sizes):
    parameters = [range(size) for size in sizes]
    assert_covers(covering(*parameters), *parameters)


@pytest.mark.parametrize(
    ("cases", "parameters"),
    [
        pytest.param(
            flattened(test_every_program.SWEEP),
            (test_every_program.DEPARSERS, PATHS, WIDTHS, EITHER),
            id="programs",
        ),
        pytest.param(
            flattened(test_odd_shapes.SWEEP),
            (test_odd_shapes.SHAPES, PATHS, WIDTHS, EITHER),
            id="shapes",
        ),
        pytest.param(
            test_checksums.SWEEP, (WIDTHS, PATHS, ("router", "nat"), EITHER), id="checksums"
        ),
        pytest.param(test_framing.SWEEP, (WIDTHS, test_framing.LIMITS, EITHER), id="framing"),
    ],
)
def test_each_sweep_covers_its_pairs_in_the_fewest_cases_there_can_be(cases, parameters):
    assert_covers(cases, *parameters)
    *_, second, longest = sorted(map(len, parameters))
    assert len(cases) == longest * second
