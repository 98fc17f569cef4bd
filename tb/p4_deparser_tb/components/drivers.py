"""What every source and sink does, whichever bus it drives."""

import random
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any, Generic, SupportsBytes, TypeVar

from cocotb.triggers import Event
from cocotb_bus.drivers import Driver

from p4_deparser_tb.components.ports import Part, PhvBus, Ports, StreamBus
from p4_deparser_tb.components.signals import Signal, Value
from p4_deparser_tb.reference.packets import Frame

Item = TypeVar("Item")
Beat = Sequence[Value]
"""A value for each of a bus's `contents`."""


class _Paused:
    _pauses: Iterator[object] = repeat(False)

    def set_pauses(self, pauses: Iterable[object] = ()) -> None:
        """Pauses in each cycle for which `pauses` gives a true value, and never after its end."""
        self._pauses = iter(pauses)


class Source(_Paused, Driver, Generic[Item]):  # type: ignore[misc]
    """Holds each beat until its transfer, and fills whatever has no meaning with garbage."""

    def __init__(self, ports: Ports, bus: PhvBus | StreamBus) -> None:
        super().__init__()
        self.undefined_garbage = False
        """Use 'X' as garbage, in place of random bits."""
        self._manifest = ports.manifest
        self._tvalid, self._tready, self._contents = bus.tvalid, bus.tready, bus.contents
        self._random = random.Random(random.getrandbits(64))
        self._beats: deque[tuple[Beat, Callable[[], None] | None]] = deque()
        self._offering = False
        self._running = False
        self._withdraw()
        ports.drivers.append(Part(self._cycle, self._reset))

    @property
    def idle(self) -> bool:
        return not self._beats

    @property
    def queued(self) -> int:
        """Beats that have yet to be transferred."""
        return len(self._beats)

    def append(
        self,
        transaction: Item,
        callback: Callable[[Item], object] | None = None,
        event: Event | None = None,
    ) -> None:
        """Queues a transaction. `callback` and `event` follow its transfer, or a reset."""

        def finish() -> None:
            if event:
                event.set()
            if callback:
                callback(transaction)

        *beats, last = self._encode(transaction)
        self._beats.extend((beat, None) for beat in beats)
        self._beats.append((last, finish))

    def offer_now(self) -> None:
        """Offers the next beat in this cycle, where `append` alone waits for the next edge."""
        if self._beats:
            self._offering = True
            self._tvalid.write(1)
            for signal, value in zip(self._contents, self._beats[0][0], strict=True):
                signal.write(value)

    def clear(self) -> None:
        """Forgets all that is queued or on offer, as a reset does."""
        beats, self._beats = self._beats, deque()
        self._withdraw()
        for _, finish in beats:
            if finish:
                finish()

    async def _driver_send(self, transaction: Item, sync: bool = True, **_: Any) -> None:
        sent = Event()
        self.append(transaction, event=sent)
        await sent.wait()

    def _encode(self, transaction: Item) -> list[Beat]:
        raise NotImplementedError

    def _among_garbage(self, signal: Signal, pieces: Iterable[tuple[int, int, int]] = ()) -> Value:
        """A value that has a meaning only in the pieces: each a lowest bit, a width and bits."""
        value = mask = 0
        for low, width, bits in pieces:
            value |= bits << low
            mask |= (1 << width) - 1 << low
        if not self.undefined_garbage or mask.bit_count() == signal.width:
            return value | self._random.getrandbits(signal.width) & ~mask
        digits = zip(f"{value:0{signal.width}b}", f"{mask:0{signal.width}b}", strict=True)
        return "".join(digit if meant == "1" else "X" for digit, meant in digits)

    def _cycle(self) -> None:
        self._running = True
        pause = next(self._pauses, False)
        if self._offering:
            if self._tready.read() != 1:
                return
            _, finish = self._beats.popleft()
            if finish:
                finish()
        if self._beats and not pause:
            self.offer_now()
        elif self._offering:
            self._withdraw()

    def _reset(self) -> None:
        # What is queued during a reset is meant for after it.
        if self._running:
            self._running = False
            self.clear()

    def _withdraw(self) -> None:
        self._offering = False
        self._tvalid.write(0)
        for signal in self._contents:
            signal.write(self._among_garbage(signal))


class StreamSource(Source[Frame | SupportsBytes | bytes]):
    def __init__(self, ports: Ports, bus: StreamBus) -> None:
        self._bus = bus
        super().__init__(ports, bus)

    def check(self, frame: Frame) -> None:
        """Raises ValueError if this bus cannot carry the frame."""
        lanes = self._manifest.lanes
        self._bus.error.require(int(frame.error))
        if frame.empty_last_beat and len(frame.data) % lanes:
            raise ValueError(
                f"an empty last beat must follow full beats of {lanes} bytes, "
                f"but the payload has {len(frame.data)}"
            )

    def _encode(self, transaction: Frame | SupportsBytes | bytes) -> list[Beat]:
        frame = transaction if isinstance(transaction, Frame) else Frame(bytes(transaction))
        self.check(frame)
        bus, lanes = self._bus, self._manifest.lanes
        chunks = [frame.data[start : start + lanes] for start in range(0, len(frame.data), lanes)]
        if frame.empty_last_beat or not chunks:
            chunks.append(b"")
        beats: list[Beat] = []
        for number, chunk in enumerate(chunks, 1):
            last = number == len(chunks)
            kept = (0, 8 * len(chunk), int.from_bytes(chunk, "little"))
            tdata = self._among_garbage(bus.tdata, [kept])
            error = int(frame.error) if last else self._among_garbage(bus.error)
            beats.append((tdata, (1 << len(chunk)) - 1, int(last), error, 0, 0))
        return beats


class Sink(_Paused):
    def __init__(self, ports: Ports, bus: PhvBus | StreamBus) -> None:
        self.waits_for_valid = False
        """Raise `tready` only for a beat that is already on offer."""
        self._bus = bus
        self._reset()
        ports.drivers.append(Part(self._cycle, self._reset))

    def _cycle(self) -> None:
        bus = self._bus
        ready = not next(self._pauses, False)
        if self.waits_for_valid:
            ready = ready and bus.tready.read() == 0 and bus.tvalid.read() == 1
        bus.tready.write(int(ready))

    def _reset(self) -> None:
        self._bus.tready.write(0)
