"""Derives a stage's muxes and selects from its layer."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import reduce
from operator import or_

from p4_deparser.planner.lanes import header_source_counts, header_sources, lane_groups
from p4_deparser.planner.layer import Layer
from p4_deparser.planner.logic import ONE, ZERO, Logic, Space, mask_of
from p4_deparser.planner.model import (
    HeaderBytes,
    LaneGroup,
    LaneSelect,
    Mux,
    Select,
    StreamBytes,
    Tree,
)
from p4_deparser.planner.rotator import MAX_TAPS, Rotator, rotators
from p4_deparser.planner.selects import Branch, SelectPool, Source, Wire


@dataclass(frozen=True)
class Datapath:
    selects: tuple[Select, ...]
    levels: tuple[tuple[LaneGroup, ...], ...]


@dataclass(frozen=True)
class _Taps:
    """How one level of the rotator picks its step."""

    selects: tuple[Logic, ...]
    codes: dict[int, int]


def muxes_for(inputs: int) -> int:
    """Each 4:1 mux leaves three inputs fewer."""
    return (inputs + 1) // 3


def best_rotator(layer: Layer) -> tuple[Rotator, int]:
    """The rotator that gives the fewest byte-wide muxes in all, and their number."""
    counts = Counter(header_source_counts(layer))

    def byte_muxes(rotator: Rotator) -> int:
        taps = len(rotator.taps(-1))
        return rotator.byte_muxes + sum(n * muxes_for(count + taps) for count, n in counts.items())

    best = min(rotators(layer.shifts, layer.lanes), key=lambda r: (byte_muxes(r), r.level_count))
    return best, byte_muxes(best)


def build_datapath(layer: Layer, cases: Space) -> Datapath:
    rotator, _ = best_rotator(layer)
    taps = _encode_taps(layer, rotator, cases)

    pool = SelectPool(layer.beat_space())
    groups = lane_groups(layer)
    roots = [_pack_headers(layer, lanes.start, len(taps[-1].codes), pool) for lanes in groups]
    pool.merge()

    wiring = _Wiring(pool)
    levels = [
        tuple(
            LaneGroup(lanes.start, len(lanes), wiring.stream(lanes.start, taps[level], needed))
            for lanes, needed in rotator.segments(level)
        )
        for level in range(rotator.level_count - 1)
    ]
    output = []
    for lanes, (wires, headers) in zip(groups, roots, strict=True):
        # Lanes between two shifts are in the header in the same beats.
        leader = max(shift for shift in (0, *layer.shifts) if shift <= lanes.start)
        tree = wiring.lane(lanes.start, leader, taps[-1], wires, headers)
        output.append(LaneGroup(lanes.start, len(lanes), tree))
    return Datapath(tuple(wiring.selects), (*levels, tuple(output)))


def _encode_taps(layer: Layer, rotator: Rotator, cases: Space) -> list[_Taps]:
    pool = SelectPool(cases)
    steps = dict(zip(layer.shifts, rotator.steps, strict=True))
    levels = []
    for level in range(rotator.level_count):
        taken = [steps[length % layer.lanes][level] for length in layer.lengths]
        taps = rotator.taps(level)
        wires, codes = pool.encode([mask_of([step == tap for step in taken]) for tap in taps])
        levels.append(_Taps(tuple(map(pool.logic, wires)), dict(zip(taps, codes, strict=True))))
    return levels


def _pack_headers(
    layer: Layer, lane: int, taps: int, pool: SelectPool
) -> tuple[list[Wire], list[Branch | HeaderBytes]]:
    """The header inputs of a lane's last mux, and the selects that choose among them."""
    sources = [Source(*item) for item in header_sources(layer, lane).items()]
    if not sources:
        return [], []
    # Four taps take a mux of their own, and then count as one input.
    room = 3 if taps == MAX_TAPS else MAX_TAPS - taps
    # The fewer header inputs the last mux has, the simpler its selects are.
    slots = min(range(1, room + 1), key=lambda slots: muxes_for(len(sources) - slots + 1))
    sources = pool.pack(sources, slots)
    wanted = [source.wanted for source in sources]
    everything = reduce(or_, wanted)
    # Two inputs need one select. Three have the codes 01, 10 and 11: each select is 0 for one.
    order = sorted(range(len(wanted)), key=lambda n: pool.cost(everything & ~wanted[n], wanted[n]))
    wires = [pool.wire(everything & ~wanted[n], wanted[n]) for n in order[:-1]]
    return wires, [sources[n].tree for n in order]


class _Wiring:
    """Makes the final muxes, and numbers their selects so that equal ones are one register."""

    def __init__(self, pool: SelectPool) -> None:
        self._pool = pool
        self.selects: dict[Select, int] = {}

    def stream(self, lane: int, taps: _Taps, needed: list[int]) -> Tree:
        return self._mux(taps.selects, {taps.codes[tap]: StreamBytes(lane - tap) for tap in needed})

    def lane(
        self,
        lane: int,
        leader: int,
        taps: _Taps,
        wires: list[Wire],
        branches: list[Branch | HeaderBytes],
    ) -> Tree:
        if not branches:
            return self.stream(lane, taps, list(taps.codes))
        headers = [self._header(branch) for branch in branches]
        choice = [self._pool.logic(wire) for wire in wires]
        in_header = LaneSelect(leader, ONE, ZERO)
        selects: list[Select]
        inputs: dict[int, Tree] = {
            code: StreamBytes(lane - tap) for tap, code in taps.codes.items()
        }
        if len(headers) == 3:
            selects = [LaneSelect(leader, logic, ZERO) for logic in choice]
            inputs = dict(enumerate([self.stream(lane, taps, list(taps.codes)), *headers]))
        elif len(inputs) == 3:
            (spare,) = set(range(4)) - set(inputs)
            selects = [
                LaneSelect(leader, ONE if spare & weight else ZERO, logic)
                for weight, logic in zip((2, 1), taps.selects, strict=True)
            ]
            inputs[spare] = headers[0]
        elif len(inputs) == 2 and choice:
            selects = [in_header, LaneSelect(leader, choice[0], taps.selects[0])]
            inputs |= {2: headers[0], 3: headers[1]}
        else:
            selects = [in_header]
            header = self._mux(choice, dict(enumerate(headers)))
            inputs = {0: self.stream(lane, taps, list(taps.codes)), 1: header}
        return self._mux(selects, inputs)

    def _header(self, branch: Branch | HeaderBytes) -> Tree:
        if isinstance(branch, HeaderBytes):
            return branch
        inputs = {code: self._header(source) for code, source in branch.inputs.items()}
        return self._mux([self._pool.logic(wire) for wire in branch.wires], inputs)

    def _mux(
        self, selects: list[Select] | list[Logic] | tuple[Logic, ...], inputs: dict[int, Tree]
    ) -> Tree:
        """A mux for the codes in `inputs`. No other code can occur."""
        if len(inputs) == 1:
            return next(iter(inputs.values()))
        high, *low = selects
        weight = 1 << len(low)
        if len(inputs) < 2 * weight:
            halves = [
                {code % weight: tree for code, tree in inputs.items() if code // weight == value}
                for value in (0, 1)
            ]
            trees = {value: self._mux(low, half) for value, half in enumerate(halves) if half}
            return self._mux([high], trees)
        numbers, flip = [], 0
        for select in selects:
            # Swapping inputs is free, where an inverted select would take a LUT.
            inverted = isinstance(select, Logic) and _is_inverse(select)
            plain = ~select if inverted and isinstance(select, Logic) else select
            numbers.append(self.selects.setdefault(plain, len(self.selects)))
            flip = 2 * flip + inverted
        return Mux(tuple(numbers), tuple(inputs[code ^ flip] for code in range(len(inputs))))


def _is_inverse(logic: Logic) -> bool:
    return logic.inverted or (logic.literals == 1 and not logic.terms[0][0][1])
