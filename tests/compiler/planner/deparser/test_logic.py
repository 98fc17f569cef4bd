from hypothesis import given
from hypothesis import strategies as st

from p4_deparser.planner.deparser.logic import ONE, ZERO, Logic, Signal, Space, bit_masks
from p4_deparser.planner.deparser.stage.rotator import rotators

SIGNALS = [Signal("valid", index) for index in range(5)]
SPACE = Space(2**32 - 1, dict(zip(SIGNALS, bit_masks(list(range(32))), strict=True)))
masks = st.integers(0, 2**32 - 1)


@given(masks, masks)
def test_a_minimised_function_is_right_wherever_it_matters(values, cared):
    logic = SPACE.minimise(values & cared, ~values & cared)
    assert SPACE.evaluate(logic) & cared == values & cared
    assert SPACE.evaluate(~logic) == SPACE.points & ~SPACE.evaluate(logic)


def test_points_that_cannot_occur_make_logic_smaller():
    assert SPACE.minimise(1 << 0b00111, 1 << 0b00011) == Logic.of(SIGNALS[2])
    assert (SPACE.minimise(1, 0), SPACE.minimise(0, 1)) == (ONE, ZERO)


@given(st.sets(st.integers(0, 63), min_size=1))
def test_a_rotator_makes_every_shift_with_four_taps_a_level(chosen):
    shifts = tuple(sorted(chosen))
    for rotator in rotators(shifts, 64):
        assert tuple(map(sum, rotator.steps)) == shifts
        assert all(len(rotator.taps(level)) <= 4 for level in range(rotator.level_count))


def test_every_shift_of_a_wide_bus_takes_the_least_levels():
    assert rotators(tuple(range(64)), 64)[-1].level_count == 3
    assert rotators(tuple(range(2, 64, 4)), 64)[-1].level_count == 2
