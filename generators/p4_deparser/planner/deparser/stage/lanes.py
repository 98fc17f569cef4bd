"""Each byte lane's sub-DAG: the header bytes that can land on it, and when."""

from collections import defaultdict
from itertools import accumulate, pairwise

from p4_deparser.planner.deparser.model import HeaderBytes
from p4_deparser.planner.deparser.stage.layer import Layer


def lane_groups(layer: Layer) -> list[range]:
    """Runs of lanes inside which no header ever starts or ends."""
    edges = {0, layer.lanes, *layer.shifts}
    for piece in layer.pieces:
        edges |= {piece.offset % layer.lanes, (piece.offset + piece.length) % layer.lanes}
    return [range(start, stop) for start, stop in pairwise(sorted(edges))]


def header_sources(layer: Layer, lane: int) -> dict[HeaderBytes, int]:
    """A lane's header bytes, and the points of the layer's beat space that want each."""
    sources: dict[HeaderBytes, int] = defaultdict(int)
    for piece, placements in sorted(layer.pieces.items()):
        for byte in range((lane - piece.offset) % layer.lanes, piece.length, layer.lanes):
            beat = (piece.offset + byte) // layer.lanes
            sources[HeaderBytes(piece.header, byte)] |= layer.at_beat(placements, beat)
    return sources


def header_source_counts(layer: Layer) -> list[int]:
    """The length of `header_sources` for every lane, without working them out."""
    longest: dict[tuple[int, int], int] = defaultdict(int)
    for header, offset, length in layer.pieces:
        place = header, offset % layer.lanes
        longest[place] = max(longest[place], length)
    changes = [0] * (layer.lanes + 1)
    for (_, start), length in longest.items():
        laps, stop = divmod(start + length, layer.lanes)
        changes[0] += laps
        changes[start] += 1
        changes[stop] -= 1
    return list(accumulate(changes[:-1]))
