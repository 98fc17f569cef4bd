"""Estimates what the checksums' pipeline takes."""

from p4_deparser.planner.checksums import Checksums
from p4_deparser.planner.checksums.netlist import Node, Tap, nodes_of, value_of
from p4_deparser.planner.deparser.cascade.cost import Cost

_NEW_INPUTS_PER_LUT = 5


def checksums_cost(checksums: Checksums, patch_cycle: int) -> Cost:
    last_use = dict.fromkeys(nodes_of(*(patch.bits for patch in checksums.patches)), patch_cycle)
    for node in checksums.nodes:
        for operand in nodes_of(*node.operands):
            last_use[operand] = max(node.cycle, last_use.get(operand, 0))
    held = (
        node.width * (last_use.get(node, node.cycle + 1) - node.cycle) for node in checksums.nodes
    )
    return Cost(sum(map(_luts, checksums.nodes)), sum(held))


def _luts(node: Node) -> float:
    wires = sum(isinstance(bit, Tap) for bits in node.operands for bit in bits)
    match node.operator:
        case "plus" | "minus":
            return sum(
                all(isinstance(bit, Tap) for bit in pair)
                for pair in zip(*node.operands, strict=True)
            )
        case "mux":
            return 1 if value_of(node.operands[1]) == 0 else node.width
        case "parity":
            return sum(mask.bit_count() for mask in node.constants) / _NEW_INPUTS_PER_LUT
    return wires / _NEW_INPUTS_PER_LUT
