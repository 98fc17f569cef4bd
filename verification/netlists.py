"""Works out what a pipeline of the netlist gives, with no simulator."""

import operator
from collections.abc import Mapping
from functools import reduce

from p4_deparser.netlist.model import Node, Pipeline, Word, varying

_GATES = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}


def run(pipeline: Pipeline, inputs: Mapping[str, int]) -> dict[str, int]:
    """Also checks the schedule, and what each node says of its constant and repeated bits."""
    values: dict[int, int] = {}
    for number, node in pipeline.nodes.items():
        operands = [number_of(word, values) for word in node.operands]
        value = inputs[node.name] if node.kind == "input" else _compute(node, operands)
        values[number] = value % (1 << len(node.bits))
        assert number_of(node.bits, values) == values[number], f"{node} has other bits"
        assert all(pipeline.registered_by(word) <= node.cycle + 1 for word in node.operands)
    for name, word in pipeline.outputs.items():
        assert pipeline.registered_by(word) <= pipeline.due[name], f"{name} is late"
    return {name: number_of(word, values) for name, word in pipeline.outputs.items()}


def deepest_cycle(pipeline: Pipeline) -> int:
    """At least so many levels of LUTs lie between two registers. A carry chain counts as three."""
    depths: dict[int, int] = {}
    for number, node in pipeline.nodes.items():
        before = (n for word in node.operands for n, _ in varying(word))
        start = max((depths[n] for n in before if pipeline.nodes[n].cycle == node.cycle), default=0)
        depths[number] = start + _levels(number, node)
    return max(depths.values(), default=0)


def _levels(number: int, node: Node) -> int:
    """Gates of one bit may share a LUT, and a constant may only rewire a sum: both count 0."""
    own = {place for source, place in varying(node.bits) if source == number}
    if len(own) < 2 or node.kind in ("input", "wire"):
        return 0
    if node.kind == "sum":
        a, b, _ = node.operands
        inputs = varying(bit for place in own for bit in (a[place], b[place]))
        if len(inputs) < 2 or not varying(b):
            return 0
        return 3 if len(a) > 8 else 1
    return int(len(varying(bit for word in node.operands for bit in word)) > len(own))


def number_of(word: Word, values: Mapping[int, int]) -> int:
    """`values` are those of the nodes."""
    value = 0
    for index, (node, place, inverted) in enumerate(word):
        value |= ((values[node] >> place & 1 if node >= 0 else 0) ^ inverted) << index
    return value


def _compute(node: Node, operands: list[int]) -> int:
    a, b = operands[0], operands[-1]
    match node.kind:
        case "wire":
            return a
        case "equals":
            return a == b
        case "at_least":
            return a >= b
        case "mux":
            return operands[1 + a]
        case "choice":
            return operands[1 + a.bit_length()]
        case "sum":
            return sum(operands)
        case "table":
            return node.numbers[a]
        case "parity":
            return sum((a & mask).bit_count() % 2 << row for row, mask in enumerate(node.numbers))
    return int(reduce(_GATES[node.kind], operands))
