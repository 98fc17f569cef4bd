"""A few mutants, and each fate that one can meet. `python -m verification.mutation` has more."""

from dataclasses import replace
from itertools import islice

import pytest

from p4_deparser_tb.launch.results import Result
from verification.faults.operators import OPERATORS, mutants_of
from verification.mutation.trial import DESIGNS, Candidate, Trials
from verification.paths import ROOT


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    return Trials(tmp_path_factory.mktemp("designs"), {"cascade": DESIGNS["cascade"]})


@pytest.fixture(scope="module")
def candidates(trials):
    return trials.candidates(seed=0)


def find(candidates, operator, word):
    return next(c for c in candidates if c.mutant.operator == operator and word in c.mutant.before)


def pass_every_test(monkeypatch):
    monkeypatch.setattr(Trials, "_test", lambda *_: Result(seed=0, passed=("blind",)))


def test_the_tests_catch_the_first_mutants(trials, candidates):
    trials.check_originals()
    fates = (fate for fate, _ in map(trials.judge, candidates) if fate != "invalid")
    first = list(islice(fates, 6))
    assert "survived" not in first
    assert first.count("caught") >= 4


@pytest.mark.slow
def test_what_tests_miss_is_a_survivor_unless_it_is_proved_equivalent(
    trials, candidates, monkeypatch
):
    pass_every_test(monkeypatch)
    harmful = find(candidates, "drop operand", "s_payload_error")
    assert trials.judge(harmful)[0] == "survived"
    # The lengths are 1, 3, 5 and 7, and a greatest length of 8 adds none.
    harmless = next(c for c in candidates if "1, 8, 2)" in c.mutant.after)
    assert trials.judge(harmless) == ("equivalent", "proved on cascade")


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        pytest.param("deparser_stage_2.vhd", "1, 7, 2)", "1, 9, 2)", id="emits_an_illegal_length"),
        pytest.param(
            "p4_deparser_beat_output.vhd",
            "and not in_supported",
            "and '0'",
            id="never_flags",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_fault_in_unsupported_packets_is_not_excused(
    trials, candidates, monkeypatch, tmp_path, file, old, new
):
    pass_every_test(monkeypatch)
    DESIGNS["cascade"].generate(tmp_path)
    text = (tmp_path / file).read_text().replace(old, new)
    mutant = replace(candidates[0].mutant, file=file, text=text)
    fate, reason = trials.judge(Candidate(mutant, "cascade"))
    assert fate == "survived"
    assert reason.startswith("a fault in ")


def test_a_mutant_that_does_not_compile_does_not_count(trials, candidates):
    broken = replace(candidates[0], mutant=replace(candidates[0].mutant, text="entity"))
    assert trials.judge(broken)[0] == "invalid"


def test_every_operator_applies_and_keys_are_distinct(candidates):
    assert {one.mutant.operator for one in candidates} == set(OPERATORS)
    assert len({one.key for one in candidates}) == len(candidates)


def test_code_that_is_only_for_simulation_has_no_mutants():
    assert not list(mutants_of(ROOT / "rtl" / "deparser" / "p4_deparser_input_checks.vhd"))


def test_mutants_spare_comments_and_keep_their_keys_when_lines_move(tmp_path):
    file = tmp_path / "gate.vhd"
    text = "architecture rtl of gate is\nbegin\n  y <= not a; -- not b\nend;\n"
    file.write_text(text)
    (mutant,) = mutants_of(file)
    assert mutant.text == text.replace("not a", "a")
    file.write_text("-- One more line.\n" + text)
    assert [(one.key, one.line) for one in mutants_of(file)] == [(mutant.key, mutant.line + 1)]
