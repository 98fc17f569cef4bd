"""Packets of a chosen length and ending."""

from dataclasses import replace

from p4_deparser_tb.reference.deparser.header_sets import Shape
from p4_deparser_tb.reference.deparser.stimulus import Stimulus
from p4_deparser_tb.reference.packets import Packet
from p4_deparser_tb.suites.session import manifest


def of_length(stimulus: Stimulus, length: int) -> Packet:
    """Or longer, if no legal headers are that short."""
    shapes: list[Shape] = [stimulus.shape(stimulus.legal_set()) for _ in range(3)]
    fitting = (shape for shape in shapes if stimulus.header_bytes(shape) <= length)
    shape = next(fitting, stimulus.shortest_shape)
    return stimulus.packet(shape, max(0, length - stimulus.header_bytes(shape)))


def with_ending(packet: Packet, error: bool) -> Packet:
    """With an empty last beat, where the payload allows one."""
    payload = packet.payload or b""
    if len(payload) % manifest().lanes:
        return replace(packet, error=error)
    return replace(packet, payload=payload, empty_last_beat=True, error=error)
