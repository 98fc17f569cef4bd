"""Names the field, header or lane in which a wide port is at fault."""

from collections.abc import Iterator, Sequence

from p4_deparser_tb.components.ports import PhvBus, StreamBus
from p4_deparser_tb.components.signals import Signal, Value, bits_of, show
from p4_deparser_tb.reference.manifest import LENGTH_BITS, Header, Manifest

_Place = tuple[str, Sequence[int]]
"""A name, and its bits in the port from the most significant down."""
_WIDEST = 128
"""A wider place is named by its bytes."""


class Places:
    """Of a bus's `contents`, in a beat that has these `values`."""

    def __init__(
        self, manifest: Manifest, bus: PhvBus | StreamBus, values: Sequence[Value]
    ) -> None:
        self._manifest, self._bus = manifest, bus
        self._values = dict(zip(bus.contents, values, strict=True))

    def change(self, signal: Signal, now: Value) -> str:
        pairs = zip(self._read(signal, self._values[signal]), self._read(signal, now), strict=True)
        changes = [(name, old, new) for (name, old), (_, new) in pairs if old != new]
        name, old, new = changes[0]
        text = f"{signal.name} changed from {show(old)} to {show(new)}"
        return f"{text} before its transfer{_where(name, len(changes))}"

    def undefined(self, signal: Signal, within: Header | None = None) -> str:
        places = list(self._fields(within)) if within else None
        read = self._read(signal, self._values[signal], places)
        found = [(name, value) for name, value in read if isinstance(value, str)]
        name, value = found[0]
        return f"{signal.name} is undefined{_where(name, len(found))}: {show(value)}"

    def _read(
        self, signal: Signal, value: Value, places: Sequence[_Place] | None = None
    ) -> Iterator[tuple[str, Value]]:
        digits = value if isinstance(value, str) else f"{value:0{signal.width}b}"
        for name, bits in places or self._places(signal):
            step = 8 if len(bits) > _WIDEST else _WIDEST
            for start in range(0, len(bits), step):
                text = "".join(digits[~bit] for bit in bits[start : start + step])
                part = f"{name}, byte {start // 8}" if step == 8 else name
                yield part, text if text.strip("01") else int(text, 2)

    def _places(self, signal: Signal) -> Iterator[_Place]:
        bus, manifest = self._bus, self._manifest
        if signal is getattr(bus, "metadata", None) and signal.width == manifest.metadata.width:
            for field in manifest.metadata.fields:
                yield f"field {field.name}", _span(field.offset, field.width)
        elif isinstance(bus, PhvBus) and signal is bus.tdata:
            for header in manifest.headers:
                yield from self._fields(header)
                unused = range(8 * self._length(header), 8 * header.size)
                yield f"the unused end of header {header.name}", _on_wire(header, unused)
        elif isinstance(bus, PhvBus) and signal is bus.header_valid:
            yield from ((f"header {one.name}", [one.valid_bit]) for one in manifest.headers)
        elif isinstance(bus, PhvBus) and signal is bus.header_length:
            for header in manifest.variable_headers:
                yield f"header {header.name}", _span(_length_at(header), LENGTH_BITS)
        elif signal is bus.tdata or (signal is getattr(bus, "tkeep", None)):
            width = signal.width // manifest.lanes
            yield from ((f"lane {n}", _span(n * width, width)) for n in range(manifest.lanes))
        elif signal.width > _WIDEST:
            yield from ((f"bit {bit}", [bit]) for bit in range(signal.width))
        else:
            yield "", _span(0, signal.width)

    def _fields(self, header: Header) -> Iterator[_Place]:
        start = 0
        for name, width in header.field_widths(self._length(header)).items():
            yield (
                f"header {header.name}, field {name}",
                _on_wire(header, range(start, start + width)),
            )
            start += width

    def _length(self, header: Header) -> int:
        """Its size, unless the beat gives it a length that its fields can have."""
        if header.length_slice is None or not isinstance(self._bus, PhvBus):
            return header.size
        length = bits_of(self._values[self._bus.header_length], _length_at(header), LENGTH_BITS)
        if length is None or length > header.size or min(header.field_widths(length).values()) < 0:
            return header.size
        return length


def _length_at(header: Header) -> int:
    return LENGTH_BITS * (header.length_slice or 0)


def _span(low: int, width: int) -> Sequence[int]:
    return range(low + width - 1, low - 1, -1)


def _on_wire(header: Header, bits: range) -> list[int]:
    """The wire takes each byte from its top bit down."""
    return [8 * header.offset + (bit ^ 7) for bit in bits]


def _where(name: str, count: int) -> str:
    return f", in {name}" * bool(name) + f" (the first of {count} places)" * (count > 1)
