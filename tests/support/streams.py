"""What stands around a static entity in its bench: sources, sinks and pipelines.

Each has `drive(cycle)`, which gives some inputs, and `observe(cycle, outputs)`.
"""

from collections import deque
from dataclasses import dataclass


def run(dut, cycles, *neighbours):
    """Resets the entity, and gives its outputs in each cycle after that."""
    dut.reset()
    seen = []
    for cycle in range(cycles):
        seen.append(dut.step({k: v for one in neighbours for k, v in one.drive(cycle).items()}))
        for one in neighbours:
            one.observe(cycle, seen[-1])
    return seen


def cycles_with(seen, port):
    return [cycle for cycle, outputs in enumerate(seen) if outputs[port] != 0]


def prefixed(prefix, values):
    return {prefix + name: value for name, value in values.items()}


def stream_ports(prefix, lanes, **more):
    """All but tready."""
    return prefixed(prefix, {"tvalid": 0, "tdata": 8 * lanes, "tkeep": lanes, "tlast": 0} | more)


def pieces(data, lanes):
    """The bytes of each beat. No bytes are one empty beat."""
    return [data[start : start + lanes] for start in range(0, len(data), lanes)] or [b""]


def beats_of(data, lanes, rng, *, empty_last=False):
    """Unkept lanes hold noise. With `empty_last`, data of whole beats ends in an empty one."""
    parts = pieces(data, lanes)
    parts += [b""] * (empty_last and len(parts[-1]) == lanes)
    return [
        {
            "tdata": int.from_bytes(part + rng.randbytes(lanes - len(part)), "little"),
            "tkeep": 2 ** len(part) - 1,
            "tlast": number == len(parts),
        }
        for number, part in enumerate(parts, 1)
    ]


def never(_cycle):
    return False


def sometimes(rng, odds):
    return lambda _cycle: rng.random() < odds


class Source:
    """Offers each beat until it is taken. `taken` has the cycles."""

    def __init__(self, prefix, beats, pauses=never):
        self._prefix, self._beats, self._pauses = prefix, deque(beats), pauses
        self._offers = False
        self.taken = []

    def drive(self, cycle):
        self._offers = self._offers or bool(self._beats and not self._pauses(cycle))
        beat = self._beats[0] if self._offers else {}
        return prefixed(self._prefix, beat | {"tvalid": self._offers})

    def observe(self, cycle, outputs):
        if self._offers and outputs[f"{self._prefix}tready"]:
            self._beats.popleft()
            self._offers = False
            self.taken.append(cycle)


@dataclass
class Packet:
    parts: list[bytes]
    beats: list[dict]

    @property
    def data(self):
        return b"".join(self.parts)

    def column(self, name):
        return [beat[name] for beat in self.beats]


class Sink:
    """Asserts that a beat holds in a stall. Each of `beats` has the `cycle` of its transfer."""

    def __init__(self, prefix, stalls=never):
        self._prefix, self._stalls = prefix, stalls
        self._ready, self._waiting = False, None
        self.beats = []

    def drive(self, cycle):
        self._ready = not self._stalls(cycle)
        return {f"{self._prefix}tready": self._ready}

    def observe(self, cycle, outputs):
        ours = (name for name in outputs if name.startswith(self._prefix))
        beat = {name.removeprefix(self._prefix): outputs[name] for name in ours}
        assert beat["tvalid"] is not None, cycle
        assert self._waiting in (None, beat), cycle
        self._waiting = beat if beat["tvalid"] and not self._ready else None
        if beat["tvalid"] and self._ready:
            self.beats.append(beat | {"cycle": cycle})

    def packets(self, lanes):
        packets, packet = [], Packet([], [])
        for beat in self.beats:
            count = beat["tkeep"].bit_length()
            assert beat["tkeep"] == 2**count - 1
            assert beat["tlast"] or count == lanes
            packet.parts.append(beat["tdata"].to_bytes(lanes, "little")[:count])
            packet.beats.append(beat)
            if beat["tlast"]:
                packets.append(packet)
                packet = Packet([], [])
        assert not packet.beats
        return packets


class Pipeline:
    """Gives the entity what `function` made of its outputs `latency` cycles before."""

    def __init__(self, latency, function):
        self._function, self._results = function, deque([{}] * latency)

    def drive(self, _cycle):
        return self._results.popleft()

    def observe(self, _cycle, outputs):
        self._results.append(self._function({name: n or 0 for name, n in outputs.items()}))


class Script:
    """Drives one dict of inputs in each cycle, and `afterwards` when they have run out."""

    def __init__(self, cycles, afterwards):
        self._cycles, self._afterwards = cycles, afterwards

    def drive(self, cycle):
        return self._cycles[cycle] if cycle < len(self._cycles) else self._afterwards

    def observe(self, _cycle, _outputs):
        pass
