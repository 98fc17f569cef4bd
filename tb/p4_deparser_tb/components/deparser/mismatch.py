"""Says where a frame differs from the one that was expected."""

from collections.abc import Iterator

from p4_deparser_tb.reference.manifest import Manifest
from p4_deparser_tb.reference.packets import Frame, Packet


def describe_mismatch(manifest: Manifest, packet: Packet, expected: bytes, got: Frame) -> str:
    """Names the first field or payload byte in which `got` differs."""
    lengths = f"expected {len(expected)} bytes, got {len(got.data)}"
    pairs = enumerate(zip(expected, got.data, strict=False))
    index = next((i for i, (want, have) in pairs if want != have), None)
    if index is None and len(got.data) > len(expected):
        return f"{lengths}: after the end came 0x{got.data[len(expected) :][:16].hex()}"
    if index is None:
        bit = 8 * len(got.data)
    else:
        bit = 8 * index + 8 - (expected[index] ^ got.data[index]).bit_length()
    places = (p for p in _places(manifest, packet) if p[1] + p[2] > bit)
    place, start, width = next(places, ("the padding", bit - bit % 8, 8))
    if index is None:
        return f"{lengths}: the packet ends before the end of {place}"
    found = (
        f"{place}: expected {_bits(expected, start, width)}, got {_bits(got.data, start, width)} "
        f"(byte {index}: beat {index // manifest.lanes}, lane {index % manifest.lanes})"
    )
    return found if len(expected) == len(got.data) else f"{found}; {lengths}"


def _places(manifest: Manifest, packet: Packet) -> Iterator[tuple[str, int, int]]:
    """Each field and payload byte on the wire, with its first bit and its width."""
    start = 0
    for header in manifest.emitted:
        if header.name in packet.headers:
            for name, width in header.field_widths(len(packet.headers[header.name])).items():
                yield f"header {header.name}, field {name}", start, width
                start += width
    for index in range(len(packet.payload or b"")):
        yield f"payload byte {index}", start + 8 * index, 8


def _bits(data: bytes, start: int, width: int) -> str:
    after = 8 * len(data) - start - width
    if after < 0:
        return "only a part of it"
    value = int.from_bytes(data, "big") >> after & (1 << width) - 1
    return f"0x{value:0{-(-width // 4)}x}"
