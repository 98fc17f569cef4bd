"""Estimates of area, in 6-input LUTs and flip-flops, and those of a pipeline."""

from dataclasses import dataclass

from p4_deparser.netlist.model import Node, Pipeline, varying

# LUTs usually run out first. This much weight stops the planner from spending a stage's worth of
# flip-flops to save a handful of LUTs.
FLIP_FLOP_WEIGHT = 0.08
FLIP_FLOPS_PER_SITE = 2
"""An UltraScale+ has this many for each LUT."""

_EXTRA_SITE_WEIGHT = 0.25
_NEW_INPUTS_PER_LUT = 5
_SHIFT_REGISTER = range(3, 33)
"""Delays that one LUT holds."""


@dataclass(frozen=True)
class Cost:
    luts: float
    flip_flops: int

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.luts + other.luts, self.flip_flops + other.flip_flops)

    @property
    def area(self) -> float:
        return self.luts + FLIP_FLOP_WEIGHT * self.flip_flops

    @property
    def sites(self) -> float:
        return max(self.luts, self.flip_flops / FLIP_FLOPS_PER_SITE)

    @property
    def total(self) -> float:
        """For a whole core, where flip-flops that find no LUT to sit beside cost more."""
        return self.area + _EXTRA_SITE_WEIGHT * (self.sites - self.luts)


def pipeline_cost(pipeline: Pipeline, *, has_enables: bool = False) -> Cost:
    """Without an enable for each cycle, a long delay is a shift register in a LUT."""
    luts = sum(_luts(number, node) for number, node in pipeline.nodes.items())
    delays = [wait for wait in waits(pipeline).values() if wait]
    in_luts = [wait for wait in delays if wait >= _SHIFT_REGISTER.start and not has_enables]
    luts += sum(-(-wait // _SHIFT_REGISTER[-1]) for wait in in_luts)
    return Cost(luts, sum(delays) - sum(in_luts))


def waits(pipeline: Pipeline) -> dict[tuple[int, int], int]:
    """For each bit that is read, and is no wire, the cycles until it last is."""
    nodes = pipeline.nodes
    last: dict[tuple[int, int], int] = {}

    def read(wires: set[tuple[int, int]], cycle: int) -> None:
        last.update({wire: max(cycle, last.get(wire, 0)) for wire in wires})

    for name, word in pipeline.outputs.items():
        read(varying(word), pipeline.due[name])
    for number, node in reversed(list(nodes.items())):
        if node.kind != "wire":
            read(varying(bit for word in node.operands for bit in word), node.cycle)
            continue
        for place, source in enumerate(node.operands[0]):
            if (number, place) in last:
                read(varying([source]), last.pop((number, place)))
    return {wire: cycle - nodes[wire[0]].cycle for wire, cycle in last.items()}


def _luts(number: int, node: Node) -> float:
    own = sum(wire[0] == number for wire in varying(node.bits))
    if node.kind in ("input", "wire") or node.clears:
        return node.clears
    if node.kind == "parity":
        return sum(mask.bit_count() for mask in node.numbers) / _NEW_INPUTS_PER_LUT
    inputs = len(varying(bit for word in node.operands for bit in word))
    return own if own > 1 else max(1, inputs // _NEW_INPUTS_PER_LUT)
