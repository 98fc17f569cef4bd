"""Says when a node is worked out: as early as it can be, with three levels of LUTs to a cycle."""

from collections.abc import Sequence
from typing import NamedTuple

from p4_deparser.netlist.model import Kind, Word, value_of, varying

LEVELS = 3
"""Of LUTs in one cycle."""
LUT_INPUTS = 6
SHORT_SUM = 8
"""The bits of a sum that is made of LUTs. A longer one takes a carry chain, and a whole cycle.

p4_deparser_netlist_pkg has the same number.
"""
_RIPPLE_IN_TWO_LEVELS = 11
"""The inputs of a sum or comparison that two levels of LUTs can take."""


class Time(NamedTuple):
    cycle: int
    level: int
    inputs: frozenset[tuple[int, int]] | None = None
    """Of the LUT that gives a one-bit result, if the next gate might share it."""


def levels_of(kind: Kind, operands: Sequence[Word], inputs: int) -> int:
    """`inputs` is the most wires on which one bit of the result depends."""
    if inputs <= 1:
        return 0
    if kind == "sum" and len(operands[0]) > SHORT_SUM:
        return LEVELS
    ripples = kind == "sum" or (kind == "at_least" and value_of(operands[1]) is None)
    return 1 + (inputs > LUT_INPUTS) + (inputs > (_RIPPLE_IN_TWO_LEVELS if ripples else 36))


def time_of(times: Sequence[Time], operands: Sequence[Word], levels: int, *, one_bit: bool) -> Time:
    """`times` are those of the earlier nodes."""
    wires = varying(bit for word in operands for bit in word)
    cycle, level = max((times[node][:2] for node, _ in wires), default=(0, 0))
    may_share = one_bit and levels < LEVELS
    if may_share and level:
        merged: set[tuple[int, int]] = set()
        for wire in wires:
            time = times[wire[0]]
            if time[:2] != (cycle, level):
                merged.add(wire)
            elif time.inputs is None:
                break
            else:
                merged |= time.inputs
        else:
            if len(merged) <= LUT_INPUTS:
                return Time(cycle, level, frozenset(merged))
    inputs = frozenset(wires) if may_share and levels == 1 else None
    if level + levels > LEVELS:
        return Time(cycle + 1, levels, inputs)
    return Time(cycle, level + levels, inputs)
