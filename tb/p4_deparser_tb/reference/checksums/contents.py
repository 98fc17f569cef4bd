"""Fills random packets with what random bytes seldom give a checksum."""

import random
from dataclasses import replace

from p4_deparser_tb.reference.checksums.updates import Updates
from p4_deparser_tb.reference.manifest import Header, Manifest
from p4_deparser_tb.reference.metadata import LENGTH
from p4_deparser_tb.reference.packets import Packet


class Contents:
    def __init__(self, manifest: Manifest, rng: random.Random) -> None:
        self._manifest, self._random = manifest, rng
        self._updates = Updates(manifest)

    def varied(self, packet: Packet) -> Packet:
        """With metadata, with fields that meet conditions, and at times nearly all 0s or 1s."""
        rng = self._random
        fill = rng.choice((None, None, None, None, 0, 0xFF))
        noise = rng.choice((0, 0.02, 0.1))

        def data(length: int) -> bytes:
            if fill is None:
                return rng.randbytes(length)
            return bytes(fill ^ (rng.random() < noise) for _ in range(length))

        def header(name: str, length: int) -> bytes:
            declared = self._manifest.header(name)
            return (
                self._telling(declared, data(length))
                if length in declared.lengths
                else data(length)
            )

        invalid = (name for name in self._updates.read_when_invalid if name not in packet.headers)
        layout = self._manifest.metadata
        metadata = layout.unpack(int.from_bytes(data(layout.width // 8 + 1), "little"))
        for field in layout.fields:
            value = self._value(field.header, field.field, metadata[field.name])
            metadata[field.name] = value % (1 << field.width)
            if field.variable:
                length = field.fixed_bytes + rng.randint(0, field.width // 8)
                metadata[f"{field.header}.{LENGTH}"] = length
        return replace(
            packet,
            headers={name: header(name, len(old)) for name, old in packet.headers.items()},
            payload=packet.payload and data(len(packet.payload)),
            metadata=metadata,
            invalid_headers={
                name: header(name, rng.choice(self._manifest.header(name).lengths))
                for name in invalid
            },
        )

    def _telling(self, header: Header, data: bytes) -> bytes:
        bits, after = int.from_bytes(data, "big"), 8 * len(data)
        for name, width in header.field_widths(len(data)).items():
            after -= width
            old = bits >> after & (1 << width) - 1
            bits ^= (old ^ self._value(header.name, name, old) % (1 << width)) << after
        return bits.to_bytes(len(data), "big")

    def _value(self, header: str, field: str, otherwise: int) -> int:
        telling = self._updates.telling_values.get((header, field))
        if not telling or self._random.random() < 0.4:
            return otherwise
        return self._random.choice(telling) + self._random.choice((0, 0, 0, 0, 1, -1))
