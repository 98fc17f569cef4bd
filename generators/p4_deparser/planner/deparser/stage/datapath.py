"""Derives a stage's muxes and selects from its layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from p4_deparser.planner.deparser.logic import ONE, ZERO, Logic, Space, mask_of, members
from p4_deparser.planner.deparser.model import (
    HeaderBytes,
    LaneGroup,
    LaneSelect,
    Mux,
    Select,
    StreamBytes,
    Tap,
    Tree,
)
from p4_deparser.planner.deparser.stage.lanes import header_sources, lane_groups
from p4_deparser.planner.deparser.stage.layer import Layer
from p4_deparser.planner.deparser.stage.packing import Headers, PackedLane, best_rotator, pack_lane
from p4_deparser.planner.deparser.stage.rotator import Rotator
from p4_deparser.planner.deparser.stage.selects import Branch, SelectPool


@dataclass(frozen=True)
class Datapath:
    selects: tuple[Select, ...]
    taps: tuple[Tap, ...]
    levels: tuple[tuple[LaneGroup, ...], ...]


@dataclass(frozen=True)
class _Taps:
    """How one level of the rotator picks its step."""

    selects: tuple[Logic, ...]
    codes: dict[int, int]


def build_datapath(layer: Layer, cases: Space) -> Datapath:
    rotator, _ = best_rotator(layer)
    taps = _encode_taps(layer, rotator, cases)

    pool = SelectPool(layer.beat_space())
    groups = lane_groups(layer)
    roots = [
        pack_lane(header_sources(layer, lanes.start), len(taps[-1].codes), pool) for lanes in groups
    ]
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
    for lanes, root in zip(groups, roots, strict=True):
        # Lanes between two shifts are in the header in the same beats.
        leader = max(shift for shift in (0, *layer.shifts) if shift <= lanes.start)
        tree = wiring.lane(lanes.start, leader, taps[-1], root)
        output.append(LaneGroup(lanes.start, len(lanes), tree))
    steering = dict.fromkeys(_tap(layer, cases, logic) for level in taps for logic in level.selects)
    return Datapath(tuple(wiring.selects), tuple(steering), (*levels, tuple(output)))


def _tap(layer: Layer, cases: Space, logic: Logic) -> Tap:
    plain = ~logic if _is_inverse(logic) else logic
    shifts = {layer.case_shifts[case] for case in members(cases.evaluate(plain))}
    return Tap(plain, tuple(sorted(shifts)))


def _encode_taps(layer: Layer, rotator: Rotator, cases: Space) -> list[_Taps]:
    pool = SelectPool(cases)
    steps = dict(zip(layer.shifts, rotator.steps, strict=True))
    levels = []
    for level in range(rotator.level_count):
        taken = [steps[shift][level] for shift in layer.case_shifts]
        taps = rotator.taps(level)
        # In binary order such taps are two levels of 2:1 muxes that neighbouring lanes can share.
        # Synthesis then keeps those levels, at two LUTs for each bit instead of one.
        gray = len(taps) == 4 and taps[1] - taps[0] == taps[3] - taps[2]
        wanted = [mask_of([step == tap for step in taken]) for tap in taps]
        wires, codes = pool.encode(wanted, gray=gray)
        levels.append(_Taps(tuple(map(pool.logic, wires)), dict(zip(taps, codes, strict=True))))
    return levels


class _Wiring:
    """Makes the final muxes, and numbers their selects so that equal ones are one register."""

    def __init__(self, pool: SelectPool) -> None:
        self._pool = pool
        self.selects: dict[Select, int] = {}

    def stream(self, lane: int, taps: _Taps, needed: list[int]) -> Tree:
        return self._mux(taps.selects, {taps.codes[tap]: StreamBytes(lane - tap) for tap in needed})

    def lane(self, lane: int, leader: int, taps: _Taps, packed: PackedLane) -> Tree:
        """`leader` is a lane that is in the header in the same beats."""
        inputs: dict[int, Tree] = {
            code: StreamBytes(lane - tap) for tap, code in taps.codes.items()
        }
        if len(inputs) == 1 or not packed.beside_taps.trees:
            tree = self._in_front(self._mux(taps.selects, inputs), leader, packed.beside_taps)
        else:
            tree = self._beside(inputs, leader, taps.selects, packed.beside_taps)
        return self._in_front(tree, leader, packed.in_front)

    def _beside(
        self, taps: dict[int, Tree], leader: int, selects: tuple[Logic, ...], headers: Headers
    ) -> Tree:
        """One mux for two or three taps, with header bytes at the codes that they leave free."""
        trees = [self._header(branch) for branch in headers.trees]
        if len(taps) == 3:
            (spare,) = set(range(4)) - set(taps)
            forced = [ONE if spare & weight else ZERO for weight in (2, 1)]
            return self._mux(
                [LaneSelect(leader, *pair) for pair in zip(forced, selects, strict=True)],
                taps | {spare: trees[0]},
            )
        low: Select = selects[0]
        if len(trees) == 2:
            low = LaneSelect(leader, self._pool.logic(headers.wires[-1]), selects[0])
        return self._mux([LaneSelect(leader, ONE, ZERO), low], taps | dict(enumerate(trees, 2)))

    def _in_front(self, behind: Tree, leader: int, headers: Headers) -> Tree:
        """A mux that has `behind` at code 0, and header bytes at the highest codes."""
        trees = [self._header(branch) for branch in headers.trees]
        choice = [self._pool.logic(wire) for wire in headers.wires]
        selects: list[Select] = [LaneSelect(leader, logic, ZERO) for logic in choice]
        if len(trees) == 2:
            selects[1] = choice[1]
        return self._mux(selects, {0: behind} | dict(enumerate(trees, 2 if len(trees) == 2 else 1)))

    def _header(self, branch: Branch | HeaderBytes) -> Tree:
        if isinstance(branch, HeaderBytes):
            return branch
        inputs = {code: self._header(source) for code, source in branch.inputs.items()}
        return self._mux([self._pool.logic(wire) for wire in branch.wires], inputs)

    def _mux(self, selects: Sequence[Select], inputs: dict[int, Tree]) -> Tree:
        """A mux for the codes in `inputs`. No other code can occur."""
        if len(inputs) == 1:
            return next(iter(inputs.values()))
        if len(inputs) == 2 and len(selects) == 2:
            low, high = sorted(inputs)
            if low // 2 != high // 2:
                return self._mux(selects[:1], {0: inputs[low], 1: inputs[high]})
            return self._mux(selects[1:], {0: inputs[low], 1: inputs[high]})
        # An unused code takes its neighbour's input, which leaves the low select out of that half.
        inputs = {code ^ 1: tree for code, tree in inputs.items()} | inputs
        numbers, flip = [], 0
        for select in selects:
            if isinstance(select, LaneSelect) and select.in_header == select.in_stream:
                select = select.in_header
            # Swapping inputs is free, where an inverted select would take a LUT.
            inverted = isinstance(select, Logic) and _is_inverse(select)
            plain = ~select if inverted and isinstance(select, Logic) else select
            numbers.append(self.selects.setdefault(plain, len(self.selects)))
            flip = 2 * flip + inverted
        return Mux(tuple(numbers), tuple(inputs[code ^ flip] for code in range(len(inputs))))


def _is_inverse(logic: Logic) -> bool:
    return logic.inverted or (logic.literals == 1 and not logic.terms[0][0][1])
