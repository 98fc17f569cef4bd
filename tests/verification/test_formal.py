"""The quick part of the formal check. `python -m verification.formal` is all of it."""

from unittest.mock import Mock

import pytest

from verification.formal import __main__ as command
from verification.formal.checker import Circuit, Verdict
from verification.formal.designs import DEPTHS, DESIGNS
from verification.formal.harness import PROPERTIES, Harness
from verification.formal.refutation import refute

SECONDS = 600
"""Far more than these proofs take, so that a slow machine passes too."""


def harness_of(name, tmp_path_factory):
    return Harness(DESIGNS[name], DESIGNS[name].generate(tmp_path_factory.mktemp(name)))


@pytest.fixture(scope="module")
def cascade(tmp_path_factory):
    return harness_of("cascade", tmp_path_factory)


@pytest.fixture(scope="module")
def all_together(tmp_path_factory):
    return harness_of("all_together", tmp_path_factory)


@pytest.mark.parametrize(
    "goal",
    [pytest.param(goal, marks=[pytest.mark.slow] * (goal == "bytes")) for goal in PROPERTIES],
)
def test_proved_on_a_cascade(cascade, goal):
    assert cascade.circuit(goal).prove(goal, SECONDS) == Verdict("never")


@pytest.mark.parametrize(
    "goal", [pytest.param("holds", marks=pytest.mark.slow), "tkeep", "handshake"]
)
def test_proved_with_every_feature(all_together, goal):
    assert all_together.circuit(goal).prove(goal, SECONDS) == Verdict("never")


@pytest.mark.parametrize("goal", ["holds", "bytes", "framing", "flags", "progress"])
def test_the_first_cycles_with_every_feature(all_together, goal):
    assert all_together.circuit(goal).search(goal, 8) == Verdict("bounded", 8)


def test_the_checked_cases_occur(cascade, all_together):
    for harness in (cascade, all_together):
        for goal in harness.covers:
            assert harness.circuit(goal).search(goal, 20).kind == "reached", goal


@pytest.mark.parametrize("goal", PROPERTIES)
def test_each_property_fails_on_a_broken_design(goal):
    assert refute(goal) is not None


def test_verdicts_on_a_counter(tmp_path):
    verilog = """
        module harness (input clk, input free, output [5:0] goals);
          reg [2:0] count = 0;
          reg unknown;
          always @(posedge clk) {count, unknown} <= {count == 5 ? 3'd0 : count + 3'd1, unknown};
          assign goals = {1'b0, 1'b1, !free, unknown, count == 6, count == 5};
        endmodule
    """
    goals = ["five", "six", "unknown", "free", "one", "zero"]
    circuit = Circuit(verilog, goals, tmp_path)
    assert circuit.prove("five", SECONDS) == circuit.search("five", 6) == Verdict("reached", 5)
    assert circuit.search("five", 5) == Verdict("bounded", 5)
    assert circuit.prove("six", SECONDS) == Verdict("never")
    assert circuit.prove("unknown", SECONDS) == Verdict("reached", 0)
    for check in (circuit.prove, circuit.search):
        assert check("free", SECONDS) == check("one", SECONDS) == Verdict("reached", 0)
        assert check("zero", SECONDS) == Verdict("never")
    from_zeros = Circuit(verilog, goals, tmp_path, from_zeros=True)
    assert from_zeros.prove("unknown", SECONDS) == Verdict("never")


def test_the_command_fails_on_a_fault_and_on_a_case_that_cannot_occur(
    tmp_path, monkeypatch, capsys
):
    def check(harness, goal, seconds, depth):
        return {"holds": ("reached", 3), "waits": ("never", 0)}.get(goal, ("reached", 1))

    monkeypatch.setattr(command, "_check", check)
    monkeypatch.setattr(command, "refute", lambda goal: None)
    arguments = ["--results", str(tmp_path), "--designs", "cascade", "--properties", "holds"]
    assert command.main(arguments) == 1
    assert [line for line in capsys.readouterr().out.splitlines() if "FAIL" in line] == [
        "FAIL cascade: a fault in holds is reached in cycle 3",
        "FAIL cascade: the case waits is proved impossible",
        "FAIL broken: no mutant that was tried breaks holds",
    ]


@pytest.mark.parametrize(
    ("proved", "searched", "depth", "line"),
    [
        (0, 0, None, "FAIL {} 0 cycles only; depths.yaml asks for a proof"),
        (3, 40, None, "FAIL {} 40 cycles only; depths.yaml asks for a proof"),
        (3, 8, 9, "FAIL {} 8 cycles only; depths.yaml asks for 9"),
        (3, 9, 9, "ok   {} 9 cycles only; depths.yaml asks for 9"),
        (12, 0, 9, "ok   {} 12 cycles only; depths.yaml asks for 9"),
    ],
)
def test_the_command_fails_below_the_recorded_depth(
    tmp_path, monkeypatch, capsys, proved, searched, depth, line
):
    circuit = Mock(Circuit)
    circuit.prove.return_value = Verdict("bounded", proved)
    circuit.search.return_value = Verdict("bounded", searched)
    monkeypatch.setattr(Harness, "circuit", lambda *_: circuit)
    monkeypatch.setattr(Harness, "covers", ())
    monkeypatch.setattr(command, "refute", lambda goal: ("a mutant", Verdict("reached", 1)))
    monkeypatch.setitem(DEPTHS, "cascade", {"bytes": depth})
    arguments = ["--results", str(tmp_path), "--designs", "cascade", "--properties", "bytes"]
    assert command.main(arguments) == line.startswith("FAIL")
    assert line.format("cascade: a fault in bytes is ruled out for") in capsys.readouterr().out


def test_the_recorded_depths_name_designs_and_properties():
    for design, depths in DEPTHS.items():
        assert design in DESIGNS
        assert all(goal in PROPERTIES and cycles > 0 for goal, cycles in depths.items())
