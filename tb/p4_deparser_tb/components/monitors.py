"""Monitors that turn transfers into transactions, and check the rules of a single bus."""

from typing import NoReturn

from cocotb_bus.monitors import Monitor

from p4_deparser_tb.components.faults import ContractError
from p4_deparser_tb.components.places import Places
from p4_deparser_tb.components.ports import Part, PhvBus, Ports, StreamBus
from p4_deparser_tb.components.signals import Signal, Value, bits_of, bytes_of, show
from p4_deparser_tb.reference.checksums.updates import Updates
from p4_deparser_tb.reference.manifest import LENGTH_BITS
from p4_deparser_tb.reference.packets import Frame, Phv


class BusMonitor(Monitor):  # type: ignore[misc]
    """Follows the handshake. Its attributes describe the cycle that has just ended."""

    def __init__(self, ports: Ports, bus: PhvBus | StreamBus, holding_rule: int) -> None:
        super().__init__()
        self.name = bus.tvalid.name.removesuffix("_tvalid")
        self.valid = False
        self.ready = False
        self.fresh = False
        """A beat was on offer for the first time."""
        self.values: list[Value] = []
        """The bus's `contents` in the latest beat."""
        self._ports = ports
        self._watched = bus
        self._tvalid, self._tready, self._contents = bus.tvalid, bus.tready, bus.contents
        self._holding_rule = holding_rule
        self._awake = False
        ports.observers.append(Part(self._cycle, self._reset))

    async def _monitor_recv(self) -> None:
        """`Ports` runs the monitor, so it needs no coroutine of its own."""

    @property
    def places(self) -> Places:
        """Words for a fault in the latest beat."""
        return Places(self._ports.manifest, self._watched, self.values)

    def _offered(self) -> None:
        raise NotImplementedError

    def _transferred(self) -> None:
        raise NotImplementedError

    def _cycle(self) -> None:
        held = self.valid and not self.ready
        valid, ready = self._tvalid.read(), self._tready.read()
        if isinstance(valid, str) and not self._awake:
            return  # Nothing is defined before the first reset.
        self._awake = True
        self.valid = self._defined(self._tvalid, valid) == 1
        self.ready = ready == 1
        self.fresh = self.valid and not held
        if not self.valid:
            if held:
                self._fail(self._holding_rule, f"{self._tvalid.name} fell before its transfer")
            return
        self._defined(self._tready, ready)
        values = [signal.read() for signal in self._contents]
        if self.fresh:
            self.values = values
            self._offered()
        elif values != self.values:
            for signal, before, now in zip(self._contents, self.values, values, strict=True):
                if before != now:
                    self._fail(self._holding_rule, self.places.change(signal, now))
        if self.ready:
            self._transferred()

    def _reset(self) -> None:
        self._awake = True
        self.valid = self.ready = self.fresh = False

    def _defined(self, signal: Signal, value: Value) -> int:
        if isinstance(value, str):
            if signal in self._contents:
                self._fail(5, self.places.undefined(signal))
            self._fail(5, f"{signal.name} is undefined: {show(value)}")
        return value

    def _fail(self, rule: int | str, detail: str) -> NoReturn:
        raise ContractError(rule, self._ports.cycle, detail)


class PhvMonitor(BusMonitor):
    """Gives a `Phv` for each transfer on `s_phv`."""

    def __init__(self, ports: Ports) -> None:
        super().__init__(ports, ports.phv, holding_rule=5)
        self.phv = Phv()
        """The latest one on offer."""
        self._read_when_invalid = Updates(ports.manifest).read_when_invalid

    def _offered(self) -> None:
        bus = self._ports.phv
        tdata, header_valid, lengths, has_payload, drop, tuser, metadata, *_ = self.values
        valid = self._defined(bus.header_valid, header_valid)
        headers = {}
        for header in self._ports.manifest.headers:
            if not valid >> header.valid_bit & 1:
                continue
            length: int | None = header.size
            if header.length_slice is not None:
                length = bits_of(lengths, LENGTH_BITS * header.length_slice, LENGTH_BITS)
            if length is None:
                self._fail(5, f"the length of the valid header {header.name} is undefined")
            data = bytes_of(tdata, header.offset, min(length, header.size))
            if data is None:
                self._fail(5, f"in a valid header, {self.places.undefined(bus.tdata, header)}")
            headers[header.name] = data.ljust(length, b"\0")
        self.phv = Phv(
            headers,
            has_payload=bool(self._defined(bus.has_payload, has_payload)),
            drop=bool(self._defined(bus.drop, drop)),
            user=self._defined(bus.tuser, tuser),
            metadata=self._metadata(metadata),
            invalid_headers=self._invalid_headers(tdata, lengths, valid),
        )

    def _metadata(self, vector: Value) -> dict[str, int]:
        """Undefined fields are left out. If one matters, the packet will show it."""
        manifest = self._ports.manifest
        fields = manifest.metadata.fields if manifest.checksums else ()
        values = {field.name: bits_of(vector, field.offset, field.width) for field in fields}
        return {name: value for name, value in values.items() if value is not None}

    def _invalid_headers(self, tdata: Value, lengths: Value, valid: int) -> dict[str, bytes]:
        found = {}
        for header in map(self._ports.manifest.header, self._read_when_invalid):
            length: int | None = header.size
            if header.length_slice is not None:
                length = bits_of(lengths, LENGTH_BITS * header.length_slice, LENGTH_BITS)
            length = length if length is not None and length in header.lengths else header.size
            data = bytes_of(tdata, header.offset, length)
            if not valid >> header.valid_bit & 1 and data and any(data):
                found[header.name] = data
        return found

    def _transferred(self) -> None:
        self._recv(self.phv)


class _StreamMonitor(BusMonitor):
    def __init__(self, ports: Ports, bus: StreamBus, holding_rule: int) -> None:
        super().__init__(ports, bus, holding_rule)
        self.chunks: list[bytes] = []
        """The kept bytes of each beat that the unfinished frame has offered."""
        self._bus = bus
        self._lanes = ports.manifest.lanes
        self._user = 0
        self.length = 0
        """What the length port says of the latest frame."""

    def _offered(self) -> None:
        bus = self._bus
        tdata, tkeep, tlast, error, tuser, length = self.values
        keep = self._defined(bus.tkeep, tkeep)
        count = keep.bit_length()
        if keep & keep + 1:
            self._fail(2, f"the ones of {bus.tkeep.name} do not run from lane 0: {keep:#x}")
        if self._defined(bus.tlast, tlast):
            self._defined(bus.error, error)
        elif count != self._lanes:
            self._fail(2, f"{bus.tkeep.name} is {keep:#x} on a beat that is not the last")
        user = self._defined(bus.tuser, tuser)
        if self.chunks and user != self._user:
            self._fail(bus.tuser.name, f"changed from {self._user:#x} to {user:#x} in a packet")
        self._user = user
        length = self._defined(bus.length, length)
        if self.chunks and length != self.length:
            self._fail(bus.length.name, f"changed from {self.length} to {length} in a packet")
        self.length = length
        data = bytes_of(tdata, 0, count)
        if data is None:
            lane = next(lane for lane in range(count) if bytes_of(tdata, lane, 1) is None)
            place = f"lane {lane} of beat {len(self.chunks)}"
            self._fail(5, f"{bus.tdata.name} is undefined in {place}, which is kept")
        self.chunks.append(data)

    def _transferred(self) -> None:
        _, tkeep, tlast, error, *_ = self.values
        if tlast:
            data, self.chunks = b"".join(self.chunks), []
            self._recv(Frame(data, user=self._user, error=bool(error), empty_last_beat=not tkeep))

    def _reset(self) -> None:
        super()._reset()
        self.chunks = []


class PayloadMonitor(_StreamMonitor):
    """Gives a `Frame` for each frame on `s_payload`."""

    def __init__(self, ports: Ports) -> None:
        super().__init__(ports, ports.payload, holding_rule=5)


class PacketMonitor(_StreamMonitor):
    """Gives a `Frame` for each frame on `m_packet`."""

    def __init__(self, ports: Ports) -> None:
        super().__init__(ports, ports.packet, holding_rule=6)
