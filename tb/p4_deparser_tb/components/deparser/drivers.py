"""Sources for the PHV and the payload, and a sink for packets."""

from p4_deparser_tb.components.drivers import Beat, Sink, Source, StreamSource
from p4_deparser_tb.components.ports import Ports
from p4_deparser_tb.reference.checksums.updates import Updates
from p4_deparser_tb.reference.manifest import LENGTH_BITS
from p4_deparser_tb.reference.packets import Phv


class PhvSource(Source[Phv]):
    """Drives `s_phv`."""

    def __init__(self, ports: Ports) -> None:
        self._bus = ports.phv
        self._read_when_invalid = Updates(ports.manifest).read_when_invalid
        super().__init__(ports, ports.phv)

    def _encode(self, transaction: Phv) -> list[Beat]:
        bus = self._bus
        valid = 0
        slots, lengths = [], []
        for name, data in transaction.headers.items():
            header = self._manifest.header(name)
            valid |= 1 << header.valid_bit
            header.check_length(len(data))
            if header.length_slice is not None:
                lengths.append((LENGTH_BITS * header.length_slice, LENGTH_BITS, len(data)))
            held = data[: header.size]
            slots.append((8 * header.offset, 8 * len(held), int.from_bytes(held, "little")))
        for header in map(self._manifest.header, self._read_when_invalid):
            if header.name not in transaction.headers:
                data = transaction.invalid_headers.get(header.name, bytes(header.size))
                header.check_length(len(data))
                slots.append((8 * header.offset, 8 * header.size, int.from_bytes(data, "little")))
                if header.length_slice is not None:
                    lengths.append((LENGTH_BITS * header.length_slice, LENGTH_BITS, len(data)))
        metadata = self._manifest.metadata.pack(transaction.metadata) * self._manifest.checksums
        flags = (int(transaction.has_payload), int(transaction.drop), transaction.user, metadata)
        for signal, value in zip(bus.contents[-len(flags) :], flags, strict=True):
            signal.require(value)
        tdata = self._among_garbage(bus.tdata, slots)
        return [(tdata, valid, self._among_garbage(bus.header_length, lengths), *flags)]


class PayloadSource(StreamSource):
    """Drives `s_payload` with frames, bytes or Scapy packets."""

    def __init__(self, ports: Ports) -> None:
        super().__init__(ports, ports.payload)


class PacketSink(Sink):
    """Drives `m_packet_tready`."""

    def __init__(self, ports: Ports) -> None:
        super().__init__(ports, ports.packet)
