"""The netlist's operators, interpreted, against Python's; and the cycles that they take."""

import random

import pytest

from p4_deparser.netlist import arithmetic
from p4_deparser.netlist.circuit import Circuit
from p4_deparser.netlist.cost import Cost, pipeline_cost
from p4_deparser.netlist.lowering import Lowering
from p4_deparser.netlist.model import ZERO, constant
from p4_deparser.symbolic import limits
from p4_deparser.symbolic.limits import LimitError
from p4_deparser.symbolic.possible import Possible
from p4_deparser.symbolic.terms import Terms
from tests.support.expressions import draw, draw_inputs
from verification.netlists import deepest_cycle, run


def check_random_expressions(seeds):
    for seed in seeds:
        drawn, rng = draw(seed, 12), random.Random(seed)
        assert deepest_cycle(drawn.pipeline) <= 3, seed
        for inputs in (draw_inputs(rng) for _ in range(12)):
            assert run(drawn.pipeline, inputs) == drawn.expected(inputs), (seed, inputs)


def test_random_expressions():
    check_random_expressions(range(30))


@pytest.mark.slow
def test_many_random_expressions():
    check_random_expressions(range(30, 400))


def pipeline_of(operator, a_width, b_width, width):
    circuit, terms = Circuit(), Terms()
    ports = {"a": circuit.input("a", a_width), "b": circuit.input("b", b_width)}
    term = terms.apply(operator, terms.input("a", a_width), terms.input("b", b_width))
    lowering = Lowering(circuit, Possible(), lambda given: (*ports[given.source], ZERO))
    return circuit.pipeline({"result": lowering.bits(term, width)})


@pytest.mark.parametrize(
    ("width", "cycles"), [(8, 1), (16, 1), (64, 1), (80, 2), (128, 2), (256, 4)]
)
def test_a_sum_takes_a_cycle_for_each_64_bits(width, cycles):
    pipeline = pipeline_of("+", width, width, width + 1)
    assert pipeline.latency == cycles
    assert run(pipeline, {"a": (1 << width) - 1, "b": 1}) == {"result": 1 << width}


def test_only_the_bits_that_matter_are_built():
    pipeline = pipeline_of("<<", 8, 32, 16)
    assert max(len(node.bits) for node in pipeline.nodes.values() if node.kind != "input") == 16
    assert run(pipeline, {"a": 0x81, "b": 9}) == {"result": 0x200}
    assert run(pipeline, {"a": 0x81, "b": 1 << 31}) == {"result": 0}


def test_a_variable_shift_may_have_just_the_bits_of_its_limit():
    assert pipeline_of(">>", limits.SHIFTED_BITS, 13, 8).latency
    with pytest.raises(LimitError, match="shifts a value of over 8,192 bits"):
        pipeline_of(">>", limits.SHIFTED_BITS + 1, 13, 8)


def test_too_much_hardware_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "NODES", 100)
    assert pipeline_of("*", 64, 64, 128).latency
    monkeypatch.setattr(limits, "GATES", 1000)
    with pytest.raises(LimitError, match="over 100 operators"):
        pipeline_of("*", 64, 64, 128)


def test_equal_nodes_are_shared_and_constant_bits_cost_nothing():
    circuit = Circuit()
    flag = circuit.input("flag", 1)
    size = circuit.mux(flag, [constant(20, 8), constant(40, 8)])
    assert size == circuit.mux(flag, [constant(20, 8), constant(40, 8)])
    assert size[:2] + size[6:] == constant(0, 4)
    assert (size[3], size[4], size[5]) == (~size[2], size[2], ~size[2])
    assert pipeline_cost(circuit.pipeline({"size": size})) == Cost(1, 1)


def test_a_sum_of_many_adds_those_first_that_come_first():
    circuit = Circuit()
    early = [circuit.input(f"early_{number}", 16) for number in range(8)]
    late = circuit.input("late", 16, cycle=3)
    result = arithmetic.total(circuit, [arithmetic.Number.of(word) for word in (late, *early)])
    assert circuit.pipeline({"result": result.bits}).latency == 4
