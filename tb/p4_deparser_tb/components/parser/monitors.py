"""Monitors for a parser's input and its PHVs. `PayloadMonitor` serves for its payloads."""

import re

from p4_deparser_tb.components.monitors import BusMonitor, PhvMonitor
from p4_deparser_tb.components.parser.ports import ParserPorts
from p4_deparser_tb.components.signals import Value, bits_of, bytes_of
from p4_deparser_tb.reference.metadata import LENGTH
from p4_deparser_tb.reference.parser.frames import InputFrame


class FrameMonitor(BusMonitor):
    """Gives an `InputFrame` for each frame on `s_frame`."""

    def __init__(self, ports: ParserPorts) -> None:
        super().__init__(ports, ports.frame, holding_rule=5)
        self.chunks: list[bytes] = []
        """The kept bytes of each beat of the unfinished frame."""
        self._bus = ports.frame
        self._user = self._metadata = 0

    def _offered(self) -> None:
        """A beat counts once it is transferred."""

    def _transferred(self) -> None:
        bus, manifest = self._bus, self._ports.manifest
        tdata, tkeep, tlast, error, tuser, metadata = self.values
        keep, last = self._defined(bus.tkeep, tkeep), self._defined(bus.tlast, tlast)
        count = keep.bit_length()
        if keep & keep + 1 or not (last or count == manifest.lanes) or not (count or self.chunks):
            self._fail(2, f"{bus.tkeep.name} cannot be {keep:#x} on beat {len(self.chunks)}")
        if not self.chunks:
            self._user = self._defined(bus.tuser, tuser)
            self._metadata = self._defined(bus.metadata, metadata)
        data = bytes_of(tdata, 0, count)
        if data is None:
            lane = next(lane for lane in range(count) if bytes_of(tdata, lane, 1) is None)
            place = f"lane {lane} of beat {len(self.chunks)}"
            self._fail(5, f"{bus.tdata.name} is undefined in {place}, which is kept")
        self.chunks.append(data)
        if last:
            data, self.chunks = b"".join(self.chunks), []
            frame = InputFrame(
                data,
                user=self._user,
                error=bool(self._defined(bus.error, error)),
                empty_last_beat=not keep,
                metadata=manifest.metadata.unpack(self._metadata),
            )
            self._recv(frame)

    def _reset(self) -> None:
        super()._reset()
        self.chunks = []


class ParsedPhvMonitor(PhvMonitor):
    """Gives a `Phv` and the name of its parser error for each transfer on `m_phv`."""

    def __init__(self, ports: ParserPorts) -> None:
        super().__init__(ports)
        self._model = ports.model
        self._error = ports.phv.parser_error

    def _metadata(self, vector: Value) -> dict[str, int]:
        """What follows the end of a variable-length field is left as zeros."""
        values: dict[str, int] = {}
        for field in self._ports.manifest.metadata.fields:
            unused = 0
            if field.variable:
                used = 8 * (values[f"{field.header}.{LENGTH}"] - field.fixed_bytes)
                unused = field.width - max(0, min(used, field.width))
            value = bits_of(vector, field.offset + unused, field.width - unused)
            if value is None:
                self._fail(5, f"the metadata field {field.name} is undefined")
            values[field.name] = value << unused
        return values

    def _invalid_headers(self, tdata: Value, lengths: Value, valid: int) -> dict[str, bytes]:
        """Only some of a header's fields may be read, so undefined bits count as zeros."""
        defined = int(re.sub("[^1]", "0", tdata), 2) if isinstance(tdata, str) else tdata
        return super()._invalid_headers(defined, lengths, valid)

    def _transferred(self) -> None:
        code = self._defined(self._error, self.values[-1])
        self._recv((self.phv, self._model.error_name(code)))
