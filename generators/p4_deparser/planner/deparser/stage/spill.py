"""How a stage tells that its shift pushes a kept byte out of a packet's last beat."""

from p4_deparser.planner.deparser.logic import members
from p4_deparser.planner.deparser.model import ByShiftBit, Carry, KeepBit, KeepMux, Spill


def plan_spill(shifts: tuple[int, ...], lanes: int, *, from_ports: bool) -> Spill:
    """At the ports, reading one bit of tkeep is quicker than waiting for the last lane's number."""
    if shifts != (0,) and not from_ports:
        return Carry()
    telling = lanes - 1
    for bit in members(lanes - 1):
        if len({shift & telling & ~(1 << bit) for shift in shifts}) == len(shifts):
            telling &= ~(1 << bit)
    return _mux(list(shifts), lanes, members(telling)[::-1])


def _mux(shifts: list[int], lanes: int, bits: list[int]) -> KeepMux:
    if len(shifts) == 1:
        return KeepBit(lanes - shifts[0]) if shifts[0] else None
    bit, *lower = bits
    low, high = ([shift for shift in shifts if shift >> bit & 1 == side] for side in (0, 1))
    if not (low and high):
        return _mux(shifts, lanes, lower)
    return ByShiftBit(bit, _mux(low, lanes, lower), _mux(high, lanes, lower))
