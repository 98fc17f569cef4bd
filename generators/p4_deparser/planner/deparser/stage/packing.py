"""Fits a lane's taps and header bytes into the fewest 4:1 muxes, in two levels where it can."""

from collections import Counter
from functools import reduce
from itertools import product
from operator import or_
from typing import NamedTuple

from p4_deparser.planner.deparser.model import HeaderBytes
from p4_deparser.planner.deparser.stage.lanes import header_source_counts
from p4_deparser.planner.deparser.stage.layer import Layer
from p4_deparser.planner.deparser.stage.rotator import MAX_TAPS, Rotator, rotators
from p4_deparser.planner.deparser.stage.selects import Branch, SelectPool, Source, Wire

_TWO_LEVELS = 16
# Synthesis finds the ideal packing for two levels of muxes, and needs this much more for three.
_DEEP_TREE_COST = 1.2
_DEEP_ROTATOR_COST = 1.4


class Headers(NamedTuple):
    """Up to three inputs that a mux has for header bytes.

    While the lane is in the header, the wires give one input the code 1, two the codes 10 and
    11, and three the codes 01, 10 and 11. Code 0 is left for the mux's other input.
    """

    wires: list[Wire]
    trees: list[Branch | HeaderBytes]


class PackedLane(NamedTuple):
    beside_taps: Headers
    """On the mux that takes the rotator's last taps."""
    in_front: Headers
    """On a second mux, after that one."""


def best_rotator(layer: Layer) -> tuple[Rotator, float]:
    """The rotator that gives the fewest byte-wide muxes in all, and their number."""
    counts = Counter(header_source_counts(layer))

    def byte_muxes(rotator: Rotator) -> float:
        taps = len(rotator.taps(-1))
        in_rotator = rotator.byte_muxes * (_DEEP_ROTATOR_COST if rotator.level_count > 2 else 1)
        return in_rotator + sum(
            lanes * _muxes(count + taps) * (_DEEP_TREE_COST if count + taps > _TWO_LEVELS else 1)
            for count, lanes in counts.items()
        )

    best = min(rotators(layer.shifts, layer.lanes), key=lambda r: (byte_muxes(r), r.level_count))
    return best, byte_muxes(best)


def pack_lane(sources: dict[HeaderBytes, int], taps: int, pool: SelectPool) -> PackedLane:
    beside, in_front = _shape(len(sources), taps)
    packed = pool.pack([Source(*source) for source in sources.items()], beside + in_front)
    return PackedLane(
        _headers(packed[:beside], [], pool), _headers(packed[beside:], packed[:beside], pool)
    )


def _muxes(inputs: int) -> int:
    """Each 4:1 mux leaves three inputs fewer."""
    return (inputs + 1) // 3


def _shape(sources: int, taps: int) -> tuple[int, int]:
    """How many inputs each of a lane's last two muxes has for header bytes."""

    def rank(shape: tuple[int, int]) -> tuple[int, bool, int, int]:
        beside, in_front = shape
        muxes = (taps + beside > 1) + (in_front > 0) + _muxes(sources - beside - in_front + 1)
        two_levels = beside + 4 * in_front if in_front else 4 * beside
        # Fewer header inputs need fewer selects.
        return muxes, sources > two_levels, beside + in_front, in_front

    shapes = product(range(MAX_TAPS - taps + 1), range(4))
    return min((shape for shape in shapes if 0 < sum(shape) <= sources), key=rank, default=(0, 0))


def _headers(sources: list[Source], behind: list[Source], pool: SelectPool) -> Headers:
    if not sources:
        return Headers([], [])
    here = reduce(or_, (source.wanted for source in sources))
    elsewhere = reduce(or_, (source.wanted for source in behind), 0)
    if len(sources) == 3:
        # Each select is 0 for just one of the three.
        sources = sorted(sources, key=lambda s: pool.cost(here & ~s.wanted, s.wanted | elsewhere))
        wires = [pool.wire(here & ~s.wanted, s.wanted | elsewhere) for s in sources[:2]]
    else:
        wires = [pool.wire(here, elsewhere)]
        if len(sources) == 2:
            wires.append(pool.wire(sources[1].wanted, sources[0].wanted))
    return Headers(wires, [source.tree for source in sources])
