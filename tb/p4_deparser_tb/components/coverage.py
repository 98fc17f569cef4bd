"""Counts what a run has exercised."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from p4_deparser_tb.components.parser.coverage import ParserTally
from p4_deparser_tb.components.parser.coverage import rows as parser_rows
from p4_deparser_tb.reference.deparser import header_sets
from p4_deparser_tb.reference.manifest import Manifest
from p4_deparser_tb.reference.packets import Frame, Packet


@dataclass(frozen=True, kw_only=True)
class Coverage:
    packets: int
    emitted: int
    flagged: int
    replayed: int
    """Recorded packets that came out as BMv2's did."""
    cycles: int
    header_sets: int
    legal_header_sets: int
    shifts: int
    possible_shifts: int
    full_rate_beats: int
    idle_cycles: int
    """Cycles without a beat, among the `full_rate_beats`."""
    latencies: list[int]
    """Each value that was measured."""
    oversize: int = 0
    """Packets that were too long for the buffer."""
    parser: dict[str, int] | None = None
    """With a parser: `frames`, `states`, `possible_states`, `transitions` and so on."""

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self), indent=2) + "\n", encoding="utf-8")

    @classmethod
    def load(cls, path: Path) -> Coverage:
        return cls(**json.loads(path.read_bytes()))

    def rows(self) -> list[tuple[str, str]]:
        silent = self.packets - self.emitted - self.flagged
        fates = (
            f"{self.emitted:,} emitted, {self.flagged:,} unsupported, {silent:,} dropped or empty"
        )
        rows = [
            ("packets", f"{self.packets:,} in {self.cycles:,} cycles ({fates})"),
            ("header sets", f"{self.header_sets:,} of {_large(self.legal_header_sets)}"),
            ("shifts", f"{self.shifts:,} of {self.possible_shifts:,}"),
        ]
        if self.oversize:
            rows.append(("oversize", f"{self.oversize:,} of the dropped packets"))
        if self.replayed:
            rows.append(("replayed", f"{self.replayed:,} packets match BMv2's"))
        if self.full_rate_beats:
            rate = f"{self.idle_cycles} in {self.full_rate_beats:,} beats at full rate"
            rows.append(("idle cycles", rate))
        if self.latencies:
            unit = "cycle" if self.latencies == [1] else "cycles"
            rows.append(("latency", f"{', '.join(map(str, self.latencies))} {unit}"))
        return rows + (parser_rows(self.parser) if self.parser else [])


class Tally:
    """Adds up the tests of one simulation."""

    def __init__(self, manifest: Manifest) -> None:
        self.oversize = self.replayed = self.cycles = self.full_rate_beats = self.idle_cycles = 0
        self.latencies: set[int] = set()
        self.parser = ParserTally(manifest.parser) if manifest.parser else None
        self._manifest = manifest
        self._packets = self._emitted = self._flagged = 0
        self._sets: set[frozenset[str]] = set()
        self._shifts: set[tuple[int, int]] = set()
        self._stages = [[manifest.headers[b].name for b in s.headers] for s in manifest.stages]

    def add(self, packet: Packet, frame: Frame | None, flagged: bool) -> None:
        self._packets += 1
        self._flagged += flagged
        self._emitted += frame is not None
        if packet.drop or flagged:
            return
        headers = packet.headers
        self._sets.add(frozenset(headers))
        for index, names in enumerate(self._stages):
            length = sum(len(headers[name]) for name in names if name in headers)
            self._shifts.add((index, length % self._manifest.lanes))

    def coverage(self) -> Coverage:
        manifest = self._manifest
        possible = {
            (index, shift % manifest.lanes)
            for index, stage in enumerate(manifest.stages)
            for shift in stage.shifts
        }
        return Coverage(
            packets=self._packets,
            emitted=self._emitted,
            flagged=self._flagged,
            replayed=self.replayed,
            oversize=self.oversize,
            cycles=self.cycles,
            header_sets=len(self._sets),
            legal_header_sets=header_sets.count(manifest),
            shifts=len(self._shifts & possible),
            possible_shifts=len(possible),
            full_rate_beats=self.full_rate_beats,
            idle_cycles=self.idle_cycles,
            latencies=sorted(self.latencies),
            parser=self.parser.counts() if self.parser else None,
        )


def _large(count: int) -> str:
    if count < 10**9:
        return f"{count:,}"
    power = f"2^{count.bit_length() - 1}"
    return f"over {power}" if count & count - 1 else power
