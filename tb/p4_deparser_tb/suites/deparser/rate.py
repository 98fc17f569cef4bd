"""Counts the cycles that packets take at full rate, apart from the checker's own accounts."""

from collections.abc import Iterable, Iterator

from p4_deparser_tb.components.deparser.bench import Bench
from p4_deparser_tb.components.ports import Part
from p4_deparser_tb.reference.deparser.model import Model
from p4_deparser_tb.reference.packets import Packet
from p4_deparser_tb.suites.session import manifest, tally


async def run_at_full_rate(bench: Bench, packets: Iterable[Packet]) -> None:
    """The packets have legal headers, and no empty beat."""
    ports, model = bench.ports, Model(manifest())
    offered: list[int] = []
    busy: list[int] = []
    own_beats: list[int] = []

    def note_cycle() -> None:
        if bench.checker.phv.valid and not offered:
            offered.append(ports.cycle)
        if bench.checker.packet.valid:
            busy.append(ports.cycle)

    def measured() -> Iterator[Packet]:
        for packet in packets:
            length = model.header_bytes(packet) + len(packet.payload or b"")
            own_beats.append(manifest().beats(max(length, manifest().min_length or 0)))
            yield packet

    counter = Part(note_cycle, busy.clear)
    ports.observers.append(counter)
    frames = await bench.run(measured())
    ports.observers.remove(counter)
    beats = sum(manifest().beats(len(frame.data)) for frame in frames)
    assert len(busy) == beats, f"{len(frames)} packets of {beats} beats took {len(busy)}"
    if not busy:
        return  # A small buffer has dropped them all.
    cycles = busy[-1] - busy[0] + 1
    tally().full_rate_beats += beats
    tally().idle_cycles += cycles - beats
    if manifest().buffer:
        taken = busy[-1] - offered[0] + 1
        most = sum(own_beats) + max(own_beats) + manifest().latency
        assert taken <= most, f"buffer: the packets took {taken} cycles, and may take {most}"
    else:
        assert cycles == beats, (
            f"rule 7: {len(frames)} packets of {beats} beats took {cycles} cycles"
        )
