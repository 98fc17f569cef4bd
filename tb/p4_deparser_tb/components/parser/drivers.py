"""A source of frames, and sinks for what a parser makes of them."""

from typing import SupportsBytes

from p4_deparser_tb.components.drivers import Beat, Sink, StreamSource
from p4_deparser_tb.components.parser.ports import ParserPorts
from p4_deparser_tb.reference.packets import Frame
from p4_deparser_tb.reference.parser.frames import InputFrame


class FrameSource(StreamSource):
    """Drives `s_frame`. Bytes and Scapy packets get the metadata of a frame from port 0."""

    def __init__(self, ports: ParserPorts) -> None:
        self._model = ports.model
        self._frame_bus = ports.frame
        super().__init__(ports, ports.frame)

    def _encode(self, transaction: Frame | SupportsBytes | bytes) -> list[Beat]:
        frame = transaction if isinstance(transaction, Frame) else self._model.arriving(transaction)
        if not frame.data:
            raise ValueError("a frame must have one byte or more")
        given = frame.metadata if isinstance(frame, InputFrame) else {}
        sidebands = (self._frame_bus.tuser, self._frame_bus.metadata)
        values = (frame.user, self._manifest.metadata.pack(given))
        for signal, value in zip(sidebands, values, strict=True):
            signal.require(value)
        first, *rest = (beat[:4] for beat in super()._encode(frame))
        return [(*first, *values), *((*b, *map(self._among_garbage, sidebands)) for b in rest)]


class PhvSink(Sink):
    """Drives `m_phv_tready`."""

    def __init__(self, ports: ParserPorts) -> None:
        super().__init__(ports, ports.phv)


class PayloadSink(Sink):
    """Drives `m_payload_tready`."""

    def __init__(self, ports: ParserPorts) -> None:
        super().__init__(ports, ports.payload)
