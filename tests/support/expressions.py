"""Random expressions of every operator, as a pipeline and as what Python makes of them."""

import random
from dataclasses import dataclass

from p4_deparser.model.program.arithmetic import compute
from p4_deparser.netlist.circuit import Circuit
from p4_deparser.netlist.lowering import Lowering
from p4_deparser.netlist.model import ZERO, Pipeline
from p4_deparser.symbolic.possible import Possible
from p4_deparser.symbolic.terms import Terms, named

INPUTS = {"flag": 1, "few": 3, "nibble": 4, "octet": 8, "word": 16, "odd": 33, "long": 75}
_CONSTANTS = (0, 1, -1, 2, 5, -20, 0xFF, 0xF0, 0x800, 0xFFFF, 0x7FFFFFE0, 1 << 40, (1 << 75) - 3)
_BINARY = (*"+++---&&|^", "==", "!=", "<", "<=", ">", ">=", "and", "or")


def value_of(expression, inputs):
    if not isinstance(expression, tuple):
        return inputs.get(expression, expression)
    try:
        return compute(expression[0], *(value_of(one, inputs) for one in expression[1:]))
    except ArithmeticError:
        return 0


@dataclass
class Drawn:
    pipeline: Pipeline
    expressions: dict

    def expected(self, inputs):
        return {
            name: value_of(expression, inputs) % (1 << len(self.pipeline.outputs[name]))
            for name, expression in self.expressions.items()
        }


def draw_inputs(rng):
    def draw(width):
        telling = (0, 1, 5, -1, 1 << width - 1, 0x800, rng.getrandbits(width))
        return rng.choice((rng.getrandbits(width), rng.choice(telling))) % (1 << width)

    return {name: draw(width) for name, width in INPUTS.items()}


def draw(seed, count):
    rng, terms = random.Random(seed), Terms()
    circuit = Circuit(rng.choice((None, 1, 24)))
    ports = {name: circuit.input(name, width) for name, width in INPUTS.items()}
    lowering = Lowering(circuit, Possible(), lambda term: (*ports[term.source], ZERO))

    def term_of(expression):
        if isinstance(expression, int):
            return terms.constant(expression)
        if isinstance(expression, str):
            return terms.input(expression, INPUTS[expression])
        operator, *operands = expression
        term = terms.apply(operator, *map(term_of, operands))
        return named(term, rng.choice(("mux", "value", "q"))) if rng.random() < 0.2 else term

    expressions = {f"result_{number}": _expression(rng, 3) for number in range(count)}
    outputs = {
        name: lowering.bits(term_of(expression), rng.choice((1, 2, 8, 17, 40, 90)))
        for name, expression in expressions.items()
    }
    return Drawn(circuit.pipeline(outputs), expressions)


def _expression(rng, depth):
    def any_input():
        return rng.choice(list(INPUTS))

    if not depth or rng.random() < 0.15:
        return rng.choice((any_input(), any_input(), rng.choice(_CONSTANTS)))
    a, b, c = (_expression(rng, depth - 1) for _ in range(3))
    small = rng.choice(("few", "nibble", ("-", "nibble", "few"), ("+", "few", 1)))
    return rng.choice(
        (
            *[(rng.choice(_BINARY), a, b)] * 8,
            (rng.choice(("<<", ">>")), a, rng.choice((3, 70, small, "octet"))),
            ("*", a, rng.choice((small, 10, -3))),
            (rng.choice("/%"), ("-", rng.choice(("octet", "nibble")), ("&", a, 7)), small),
            (rng.choice("/%"), ("^", ("&", a, 0x3FF), "nibble"), rng.choice((3, 4))),
            (rng.choice(("~", "not")), a),
            ("?", a, b, c),
            (rng.choice(("wrap_signed", "saturate_signed", "saturate_unsigned")), a, 9),
        )
    )
