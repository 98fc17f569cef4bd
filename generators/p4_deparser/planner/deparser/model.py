"""A plan: the cascade of stages, down to every mux and select."""

from __future__ import annotations

from dataclasses import dataclass

from p4_deparser.model.header_sets import Allowed
from p4_deparser.model.layout import Layout
from p4_deparser.planner.deparser.logic import Logic


@dataclass(frozen=True)
class HeaderBytes:
    """A header's bytes from `first` on, as many as the lane group has."""

    header: int
    first: int


@dataclass(frozen=True)
class StreamBytes:
    """The bytes of the level before, from lane `first` on.

    Before the first level stands the stage's input. Its negative lanes are the top lanes of the
    previous beat.
    """

    first: int


@dataclass(frozen=True)
class Mux:
    selects: tuple[int, ...]
    """One or two indices into the stage's selects, the high bit first."""
    inputs: tuple[Tree, ...]
    """One for each value of the selects."""


Tree = HeaderBytes | StreamBytes | Mux


@dataclass(frozen=True)
class LaneGroup:
    """Neighbouring lanes that have the same select sequence, and so share their selects."""

    first: int
    count: int
    tree: Tree


@dataclass(frozen=True)
class LaneSelect:
    """A select that depends on whether `lane` takes a header byte in this beat."""

    lane: int
    in_header: Logic
    in_stream: Logic


Select = Logic | LaneSelect


@dataclass(frozen=True)
class Tap:
    """Logic that depends on the shift alone, and steers the stream through the muxes."""

    logic: Logic
    shifts: tuple[int, ...]
    """Those for which it is 1."""


@dataclass(frozen=True)
class LengthTerm:
    """What one emit adds to its layer's length."""

    header: int
    optional: bool
    fixed: int
    """The bits that are set in all of the header's lengths."""
    varying: int
    """The bits that are read from `s_phv_header_length`."""


@dataclass(frozen=True)
class FixedLength:
    length: int
    headers: tuple[int, ...]
    """Valid headers that have this length together."""


@dataclass(frozen=True)
class ByValidity:
    header: int
    if_valid: LengthTree
    if_invalid: LengthTree


LengthTree = FixedLength | ByValidity
Length = LengthTree | tuple[LengthTerm, ...]
"""Exact for the header sets that are allowed."""


@dataclass(frozen=True)
class KeepBit:
    """The payload's last beat spills if it keeps this lane."""

    lane: int


@dataclass(frozen=True)
class ByShiftBit:
    bit: int
    if_clear: KeepMux
    if_set: KeepMux


@dataclass(frozen=True)
class Carry:
    """A last beat spills if adding the shift to the number of its last lane carries."""


KeepMux = KeepBit | ByShiftBit | None
"""None never spills."""
Spill = KeepMux | Carry


@dataclass(frozen=True)
class PathWire:
    """The valid bits of `headers` lead on from `node` of the header-set DAG."""

    logic: Logic
    headers: range
    node: int


@dataclass(frozen=True)
class Check:
    """One stage's share of the test that a packet's header set and lengths are allowed."""

    paths: tuple[PathWire, ...]
    """Wires, each a function of inputs and of earlier wires."""
    legal: tuple[Logic, ...]
    """For each node of the header-set DAG at this stage's outer edge: the rest of the set fits."""
    lengths: tuple[int, ...]
    """The headers whose lengths this stage checks."""


@dataclass(frozen=True)
class Stage:
    """Puts one layer of headers in front of a stream."""

    headers: tuple[int, ...]
    """Valid bits, in emit order."""
    shifts: tuple[int, ...]
    """The values of the layer's length modulo the bus's lanes."""

    length: Length
    """Worked out from the ports, for the schedule."""
    longest: int
    """The layer's greatest length."""
    offsets: tuple[LengthTerm, ...]
    """Only in a layer with very many cases, whose selects build on the running totals of these."""
    spill: Spill

    selects: tuple[Select, ...]
    taps: tuple[Tap, ...]
    levels: tuple[tuple[LaneGroup, ...], ...]
    """The rotator's levels, if any, and then the lane muxes that drive the output."""

    outer_headers: int
    """Headers below this valid bit travel on to later stages."""
    check: Check

    luts: int
    flip_flops: int
    """Without those that carry headers."""
    on_port: tuple[range, ...] = ()
    """The bytes of the PHV that it takes from the port, and not from the stage before."""


@dataclass(frozen=True)
class Cascade:
    layout: Layout
    allowed: Allowed
    width: int
    """In bits."""
    stages: tuple[Stage, ...]
    """In the order that a packet passes them: the innermost headers first."""
    luts: int
    flip_flops: int
    stranded: bool
    """Its enables and selects have a copy for each strand of the bus."""

    @property
    def lanes(self) -> int:
        return self.width // 8

    @property
    def latency(self) -> int:
        """A cycle for each stage, and one because bytes run a cycle behind their control."""
        return len(self.stages) + 1
