"""Plans what stands behind the cascade: the buffer, and the sum of the payload."""

from dataclasses import dataclass

from p4_deparser.netlist.cost import Cost

_ROOM_DELAY = 2
"""The cycles from the last stage's ready to the beat that it lets through."""
_ROOM_AGE = 3
"""The beats that the buffer takes before `room` has noticed them."""
_READ_CYCLES = 5


@dataclass(frozen=True)
class Buffer:
    longest: int
    """In bytes."""
    lanes: int
    patch_delay: int = 1
    """The cycles from a packet's last beat until its patches are known."""

    @property
    def latency(self) -> int:
        """From a packet's last beat in to its first beat out."""
        return self.patch_delay + _READ_CYCLES

    @property
    def address_bits(self) -> int:
        """Room for the longest packet, and for all that comes until the sink has some of it.

        The beats under way count twice: they must fit when `room` falls, and the sink must have
        as many to take while the input starts again.
        """
        beats = -(-self.longest // self.lanes) + self.latency + 2 * (_ROOM_DELAY + _ROOM_AGE)
        return (beats - 1).bit_length()

    @property
    def sum_bits(self) -> int:
        return 16 + (-(-max(self.longest, self.lanes) // 2)).bit_length()

    @property
    def sum_cycles(self) -> int:
        """From a packet's last beat to the sum of its payload."""
        return 4 + ((self.lanes + 1) // 2 - 1).bit_length()

    def cost(self, patched_lanes: int, *, sums: bool) -> Cost:
        """An estimate. `patched_lanes` counts each lane once for each patch that can land in it."""
        luts = 110 + 2 * self.lanes + 9 * patched_lanes
        cost = Cost(luts, 9 * self.lanes + 130 + 20 * self.patch_delay)
        return cost + Cost(10 * self.lanes + 60, 35 * self.lanes + 150) if sums else cost
