"""Random packets for any manifest, weighted toward the cases that break deparsers."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from p4_deparser_tb.reference.checksums.contents import Contents
from p4_deparser_tb.reference.deparser import header_sets
from p4_deparser_tb.reference.deparser.header_sets import Bits, Shape
from p4_deparser_tb.reference.deparser.model import Model
from p4_deparser_tb.reference.manifest import LENGTH_BITS, Header, Manifest
from p4_deparser_tb.reference.packets import Packet

Item = TypeVar("Item")
_TRIES = 20


class Stimulus:
    """Without a `seed`, it follows cocotb's."""

    def __init__(self, manifest: Manifest, *, user_width: int = 0, seed: int | None = None) -> None:
        self.manifest = manifest
        self.random = random.Random(random.getrandbits(64) if seed is None else seed)
        self._user_width = user_width
        self._contents = Contents(manifest, self.random)

    def legal(self) -> Packet:
        """A packet with legal headers. It has at least one byte, and no empty beat."""
        return self.fitted(self.packet(self.fitting_shape()))

    def fitting_shape(self) -> Shape:
        """Legal headers that are not too long for the buffer, if there is one."""
        for _ in range(_TRIES):
            shape = self.shape(self.legal_set())
            if self.header_bytes(shape) <= (self.manifest.buffer or self.manifest.longest_headers):
                return shape
        return self.shortest_shape

    def fitted(self, packet: Packet) -> Packet:
        """Cuts off what the payload has too much for the buffer."""
        if self.manifest.buffer is None or packet.payload is None:
            return packet
        room = max(0, self.manifest.buffer - Model(self.manifest).header_bytes(packet))
        return replace(packet, payload=packet.payload[:room] or None)

    def mixed(self) -> Packet:
        """Any packet that a source may offer: also dropped, unsupported and empty ones."""
        rng = self.random
        shape = self.unsupported_shape() if rng.random() < 0.15 else None
        packet = self.packet(self.shape(self.legal_set()) if shape is None else shape)
        kind = rng.random()
        if kind < 0.15:
            payload = rng.randbytes(self.manifest.lanes * rng.randrange(3))
            packet = replace(packet, payload=payload, empty_last_beat=True)
        elif kind < 0.25:
            packet = replace(packet, payload=None)
        error = packet.payload is not None and rng.random() < 0.3
        return replace(packet, drop=rng.random() < 0.1, error=error)

    def packet(self, shape: Shape, payload_length: int | None = None) -> Packet:
        """Random bytes in the given headers. A payload of length 0 is no payload."""
        rng, headers = self.random, self.manifest.headers
        if payload_length is None:
            payload_length = self._payload_length(self.header_bytes(shape))
        packet = Packet(
            {
                headers[bit].name: rng.randbytes(min(length, headers[bit].size)).ljust(length)
                for bit, length in shape.items()
            },
            rng.randbytes(payload_length) or None,
            user=rng.getrandbits(self._user_width),
        )
        return self._contents.varied(packet) if self.manifest.checksums else packet

    def header_bytes(self, shape: Shape) -> int:
        return sum(shape.get(bit, 0) for bit in self.manifest.emit_order)

    def legal_set(self) -> Bits:
        few = 2 / max(4, len(self.manifest.headers))
        density = self.random.choice((few, few, 0.5, 0.5, 0.9))
        return header_sets.walk(self.manifest, self.random, density)

    def shape(self, bits: Iterable[int]) -> Shape:
        """Gives each header a legal length, often its least or its greatest."""
        return {bit: self._length(self.manifest.headers[bit].lengths) for bit in bits}

    @cached_property
    def shortest_shape(self) -> Shape:
        headers = self.manifest.headers
        return {bit: headers[bit].lengths[0] for bit in header_sets.shortest(self.manifest)}

    @cached_property
    def illegal_sets(self) -> list[Bits]:
        return list(header_sets.near_misses(self.manifest, self.random))

    def shape_with(self, header: Header, length: int) -> Shape:
        """A set with this header at this length. The set is legal, if any with the header is."""
        return self.shape(self._sets_with[header.valid_bit]) | {header.valid_bit: length}

    def illegal_lengths(self, header: Header) -> list[int]:
        """Those next to the legal ones, and those that differ from one in a single bit."""
        legal = header.lengths
        some = self.random.choice(legal)
        found = {0, legal[0] - 1, legal[0] + 1, legal[-1] - 1, legal[-1] + 1}
        found |= {legal[0] - legal.step, legal[-1] + legal.step, (1 << LENGTH_BITS) - 1}
        found |= {header.size, header.size + 1, *(some ^ 1 << bit for bit in range(LENGTH_BITS))}
        return sorted(n for n in found if 0 <= n < 1 << LENGTH_BITS and n not in legal)

    def unsupported_shape(self) -> Shape | None:
        """An illegal set or length, or None if the core supports everything."""
        rng, variable = self.random, self.manifest.variable_headers
        if variable and (not self.illegal_sets or rng.random() < 0.5):
            header = rng.choice(variable)
            if lengths := self.illegal_lengths(header):
                return self.shape_with(header, rng.choice(lengths))
        return self.shape(rng.choice(self.illegal_sets)) if self.illegal_sets else None

    def some(self, items: Sequence[Item], limit: int) -> list[Item]:
        """All the items in random order, or `limit` of them if there are more."""
        return self.random.sample(items, min(limit, len(items)))

    @cached_property
    def _sets_with(self) -> dict[int, Bits]:
        return {
            header.valid_bit: header_sets.containing(self.manifest, header.valid_bit, self.random)
            for header in self.manifest.variable_headers
        }

    def _length(self, legal: range) -> int:
        if len(legal) == 1:
            return legal[0]
        return self.random.choice((legal[0], legal[-1], *self.random.choices(legal, k=3)))

    def _payload_length(self, header_bytes: int) -> int:
        """Often one that ends the payload, or the packet, next to the end of a beat."""
        rng, lanes = self.random, self.manifest.lanes
        near = lanes * rng.randrange(3) + rng.randint(-1, 1)
        to_boundary = near + -header_bytes % lanes
        length = rng.choice((near, to_boundary, to_boundary, rng.randint(0, 3 * lanes + 1)))
        return max(length, 0 if header_bytes else 1)
