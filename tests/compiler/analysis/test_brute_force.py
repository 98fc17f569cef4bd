"""The analysis against an interpreter that tries every input, on seeded random programs."""

import pytest

from p4_deparser.analysis import lowering
from p4_deparser.bmv2 import primitives
from p4_deparser.errors import DeparserError
from verification.reachable import brute_force
from verification.reachable.random_programs import random_program
from verification.reachable.value_programs import value_program

BATCH = 25


def batches(quick, long):
    """The first `quick` batches by default, and the others as slow tests of twenty."""
    slow = (range(first, min(first + 20, long)) for first in range(quick, long, 20))
    groups = [range(quick), *(pytest.param(group, marks=pytest.mark.slow) for group in slow)]
    return pytest.mark.parametrize("group", groups, ids=str)


def seeds_of(*group):
    return [BATCH * batch + number for batch in group for number in range(BATCH)]


def comparisons(find, seeds, fields):
    for seed in seeds:
        document = random_program(seed, fields=fields)
        for mode in ("reachable", "parser"):
            expected = brute_force.header_sets(document, accepted_only=mode == "parser")
            try:
                found = find(document, mode)
            except DeparserError as error:
                assert "accepts no packet" in str(error)
                yield f"seed {seed}, {mode}", set(), expected
            else:
                assert not any("widens" in warning for warning in found.warnings)
                yield f"seed {seed}, {mode}", set(found.family), expected


@batches(quick=8, long=88)
def test_exact_where_conditions_look_only_at_validity(find, group):
    for label, found, expected in comparisons(find, seeds_of(*group), fields=False):
        # The analysis may not notice that a parser loops on every packet.
        assert found == expected or not expected, label


@batches(quick=3, long=43)
def test_sound_and_mostly_exact_with_fields_and_ingress_clones(find, group):
    for batch in group:
        exact = 0
        for label, found, expected in comparisons(find, seeds_of(batch), fields=True):
            assert found >= expected, label
            exact += found == expected
        assert exact >= 0.8 * 2 * BATCH, batch


def lost_sets(find, seeds):
    """For each program and each setting of const_entries, the sets that the analysis lacks."""
    for seed in seeds:
        document = value_program(seed)
        for const_entries in (False, True):
            expected = brute_force.header_sets(document, const_entries=const_entries)
            found = find(document, const_entries=const_entries)
            assert not found.warnings, seed
            yield seed, expected - set(found.family)


@batches(quick=2, long=82)
def test_sound_with_signs_masks_and_side_effects(find, group):
    for seed, lost in lost_sets(find, seeds_of(*group)):
        assert not lost, seed


@pytest.mark.parametrize(
    ("owner", "name", "faulty"),
    [
        pytest.param(lowering, "of_either_sign", lambda field: field, id="unsigned parameters"),
        pytest.param(primitives, "_SET_BY_DROP", (), id="a drop that writes nothing"),
        pytest.param(lowering._Lowering, "loosen", lambda *_, **__: None, id="$valid$ is validity"),
    ],
)
def test_the_programs_catch_a_planted_fault(find, monkeypatch, owner, name, faulty):
    monkeypatch.setattr(owner, name, faulty)
    assert any(lost for _, lost in lost_sets(find, range(8 * BATCH)))
