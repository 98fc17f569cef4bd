"""Which bytes of the PHV must be copied, because a stage reads them after the PHV's transfer.

The source holds the PHV until the schedule has sent the packet's last beat. When stage k builds a
beat, the schedule is at most k beats further on. So a byte that is followed by k or more beats is
still on the port then. Its *grace* is that number of beats, in the case that has the fewest.
"""

from collections.abc import Sequence
from itertools import groupby

from p4_deparser.planner.deparser.stage.layer import Layer

_NEVER_READ = 2**31


def graces(layers: Sequence[Layer]) -> list[int]:
    """For each byte of the PHV."""
    layout, lanes = layers[0].layout, layers[0].lanes
    # A packet with no rest in any layer may end with its last whole beat.
    may_end_whole = all(0 in layer.shifts for layer in layers)
    found = [_NEVER_READ] * layout.size
    for layer in layers:
        # For a header at one length: the fewest lanes from its first byte to the last beat's top.
        rooms: dict[tuple[int, int], int] = {}
        for case, length in zip(layer.cases, layer.lengths, strict=True):
            room = ((length - may_end_whole) // lanes + 1) * lanes - 1
            for header in layer.headers:
                if size := case[layer.columns[header]]:
                    rooms[header, size] = min(rooms.get((header, size), room), room)
                    room -= size
        longest: dict[int, int] = {}
        for (header, size), room in sorted(rooms.items(), key=lambda item: item[1]):
            for byte in range(longest.get(header, 0), size):
                position = layout.offsets[header] + byte
                found[position] = min(found[position], (room - byte) // lanes)
            longest[header] = max(longest.get(header, 0), size)
    return found


def on_port(grace: Sequence[int], number: int, size: int) -> tuple[range, ...]:
    """The runs, among the PHV's first `size` bytes, that stage `number` can take from the port."""
    runs = []
    for lasts, group in groupby(range(size), key=lambda byte: number <= grace[byte] < _NEVER_READ):
        run = list(group)
        if lasts:
            runs.append(range(run[0], run[-1] + 1))
    return tuple(runs)


def copied_bytes(layers: Sequence[Layer], grace: Sequence[int]) -> int:
    """The byte-wide registers that carry headers to their stages. `layers` are innermost first."""
    layout = layers[0].layout
    stage_of = {header: n for n, layer in enumerate(layers, 1) for header in layer.headers}
    return sum(
        max(number - grace[layout.offsets[header] + byte], 0)
        for header, number in stage_of.items()
        for byte in range(layout.headers[header].size)
    )
