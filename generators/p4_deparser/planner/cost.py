"""The cost model, for 6-input LUTs. The constants are fitted to the reference flow."""

from dataclasses import dataclass

from p4_deparser.planner.layer import Layer
from p4_deparser.planner.logic import Logic
from p4_deparser.planner.model import Check, LaneSelect, Select
from p4_deparser.planner.packing import best_rotator

# LUTs run out first: a slice has two flip-flops for each. This much weight stops the planner from
# spending a stage's worth of flip-flops to save a handful of LUTs.
FLIP_FLOP_WEIGHT = 0.08

_STAGE_CONTROL_LUTS = 12
_STAGE_CONTROL_FLIP_FLOPS = 9
_LENGTH_CHECK_LUTS = 5


@dataclass(frozen=True)
class Cost:
    luts: float
    flip_flops: int

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.luts + other.luts, self.flip_flops + other.flip_flops)

    @property
    def area(self) -> float:
        return self.luts + FLIP_FLOP_WEIGHT * self.flip_flops


def ports_cost(lanes: int, phv_bytes: int) -> Cost:
    """What every deparser has: the handshakes, tkeep in and out, and the input registers."""
    return Cost(10 + 1.6 * lanes, 8 * (lanes + phv_bytes) + lanes + 6)


def layer_cost(layer: Layer, outer_bytes: int) -> Cost:
    """All of a stage but its tables and selects: what is quick to work out."""
    _, byte_muxes = best_rotator(layer)
    lane_bits = (layer.lanes - 1).bit_length()
    counter_bits = (layer.beats - 1).bit_length()
    adder_bits = sum(any(shift % (2 << bit) for shift in layer.shifts) for bit in range(lane_bits))
    stored_bytes = layer.lanes + max(layer.shifts) + outer_bytes
    return Cost(
        8 * byte_muxes + _STAGE_CONTROL_LUTS + 1.5 * (counter_bits + adder_bits),
        8 * stored_bytes + _STAGE_CONTROL_FLIP_FLOPS + counter_bits + lane_bits,
    )


def logic_cost(tables: tuple[Logic, ...], selects: tuple[Select, ...]) -> Cost:
    functions = set(tables)
    lane_selects = [select for select in selects if isinstance(select, LaneSelect)]
    for select in selects:
        functions |= (
            {select.in_header, select.in_stream} if isinstance(select, LaneSelect) else {select}
        )
    luts = sum(logic.luts for logic in functions) + len(lane_selects)
    return Cost(luts + len({select.lane for select in lane_selects}) / 2, len(selects))


def check_cost(check: Check) -> Cost:
    literals = sum(logic.literals for logic in check.paths)
    return Cost(literals / 6 + _LENGTH_CHECK_LUTS * len(check.lengths), len(check.legal))
