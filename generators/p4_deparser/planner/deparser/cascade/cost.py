"""The cost model, for 6-input LUTs. The constants are fitted to the reference flow."""

from collections.abc import Sequence

from p4_deparser.netlist.cost import Cost
from p4_deparser.planner.deparser.logic import LUT_INPUTS, Logic, bit_masks
from p4_deparser.planner.deparser.model import Check, LaneSelect, Select
from p4_deparser.planner.deparser.stage.layer import Layer
from p4_deparser.planner.deparser.stage.packing import best_rotator
from p4_deparser.planner.deparser.strands import copies_on

_STAGE_CONTROL_LUTS = 12
_STAGE_CONTROL_FLIP_FLOPS = 8
_ENABLES = 2
_LENGTH_CHECK_LUTS = 5


def ports_cost(lanes: int) -> Cost:
    """What every deparser has: the handshakes, tkeep in and out, and the payload's register."""
    return Cost(10 + 1.6 * lanes, 9 * lanes + 6)


def carrying_cost(layers: Sequence[Layer], header_bytes: int) -> Cost:
    """The registers that take headers, and what the schedule says of each layer, to its stage."""
    bits = (max(layer.lengths).bit_length() + 1 for layer in layers)
    return Cost(0, 8 * header_bytes + sum(number * count for number, count in enumerate(bits)))


def layer_cost(layer: Layer) -> Cost:
    """All of a stage but its length and selects: what is quick to work out."""
    _, byte_muxes = best_rotator(layer)
    lane_bits = (layer.lanes - 1).bit_length()
    counter_bits = (layer.beats - 1).bit_length()
    adder_bits = sum(any(shift % (2 << bit) for shift in layer.shifts) for bit in range(lane_bits))
    stored_bytes = layer.lanes + max(layer.shifts)
    copied_enables = _ENABLES * (copies_on(layer.lanes) - 1)
    return Cost(
        8 * byte_muxes + _STAGE_CONTROL_LUTS + copied_enables + 1.5 * (counter_bits + adder_bits),
        8 * stored_bytes + _STAGE_CONTROL_FLIP_FLOPS + copied_enables + counter_bits + lane_bits,
    )


def length_cost(layer: Layer) -> Cost:
    """A LUT for each bit of the length that is no input as it stands, and more for many inputs."""
    space = layer.case_space()
    inputs = [ones for signal, ones in space.signals.items() if signal.kind != "offset"]
    bits = set(bit_masks(list(layer.lengths))) - {0, space.points, *inputs}
    return Cost(len(bits) + 2 * max(len(inputs) - LUT_INPUTS, 0) ** 0.8, 0)


def select_cost(selects: tuple[Select, ...]) -> Cost:
    functions: set[Logic] = set()
    lane_selects = [select for select in selects if isinstance(select, LaneSelect)]
    for select in selects:
        functions |= (
            {select.in_header, select.in_stream} if isinstance(select, LaneSelect) else {select}
        )
    luts = sum(logic.luts for logic in functions) + len(lane_selects)
    return Cost(luts + len({select.lane for select in lane_selects}) / 2, len(selects))


def check_cost(check: Check) -> Cost:
    literals = sum(path.logic.literals for path in check.paths)
    return Cost(literals / 6 + _LENGTH_CHECK_LUTS * len(check.lengths), len(check.legal))
