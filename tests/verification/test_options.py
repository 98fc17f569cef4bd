"""The quick part of the checks of `--checksums`, `--buffer` and `--min-length`."""

from dataclasses import replace

import pytest

from p4_deparser_tb.launch.results import Result
from verification.formal import buffers
from verification.formal.checker import Circuit, Verdict
from verification.mutation.option_trials import OptionTrials
from verification.properties.option_case import run_option_case

SECONDS = 600


def test_the_buffers_rules_are_proved_and_their_cases_occur(tmp_path):
    circuit = buffers.BUFFERS["buffer"].circuit(tmp_path)
    assert circuit.induce(buffers.ANYTHING, buffers.STEPS, SECONDS) == Verdict("never")
    for goal in buffers.COVERS:
        assert circuit.search(goal, 20).kind == "reached", goal


@pytest.mark.slow
@pytest.mark.parametrize("goal", buffers.PROPERTIES)
def test_each_rule_fails_on_a_broken_buffer(goal):
    assert buffers.refute(goal) is not None


def test_induction_proves_only_what_is_true(tmp_path):
    verilog = """
        module harness (input clk, output [2:0] goals);
          reg [3:0] count = 0;
          always @(posedge clk) count <= count == 9 ? 4'd0 : count + 4'd1;
          assign goals = {count > 9, count == 8, count == 1};
        endmodule
    """
    circuit = Circuit(verilog, ["early", "late", "never"], tmp_path)
    assert circuit.induce("early", 3, SECONDS) == Verdict("reached", 1)
    assert circuit.induce("late", 3, SECONDS) == Verdict("bounded", 3)
    assert circuit.induce("never", 3, SECONDS) == Verdict("never")


@pytest.mark.parametrize("seed", range(4))
def test_random_programs(seed, tmp_path):
    outcome = run_option_case(seed, tmp_path)
    assert outcome.fault is None
    assert outcome.frames > 50


def test_a_mutant_is_caught_and_survives_blind_tests(tmp_path, monkeypatch):
    trials = OptionTrials(tmp_path)
    candidates = trials.candidates(seed=0)
    assert trials.harmless.keys() <= {one.key for one in candidates}
    (lost_end,) = (one for one in candidates if one.mutant.after == "begun <= begun;")
    assert trials.judge(lost_end)[0] == "caught"
    assert (
        trials.judge(replace(lost_end, mutant=replace(lost_end.mutant, text="x")))[0] == "invalid"
    )
    monkeypatch.setattr(OptionTrials, "_test", lambda *_: Result(seed=0, passed=("blind",)))
    assert trials.judge(lost_end)[0] == "survived"
