"""Works out the stage for any span of the emit order."""

from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from operator import mul

from p4_deparser.model.header_sets import Allowed
from p4_deparser.model.layout import Layout
from p4_deparser.netlist.cost import Cost
from p4_deparser.planner.deparser.cascade.cost import (
    carrying_cost,
    check_cost,
    layer_cost,
    length_cost,
    ports_cost,
    select_cost,
)
from p4_deparser.planner.deparser.cascade.lifetimes import copied_bytes, graces, on_port
from p4_deparser.planner.deparser.cascade.waiting import NO_WAITS, Waits
from p4_deparser.planner.deparser.model import Cascade, Stage
from p4_deparser.planner.deparser.stage.check import build_check
from p4_deparser.planner.deparser.stage.datapath import build_datapath
from p4_deparser.planner.deparser.stage.lanes import header_source_counts
from p4_deparser.planner.deparser.stage.layer import Layer
from p4_deparser.planner.deparser.stage.length import length_terms, plan_length
from p4_deparser.planner.deparser.stage.spill import plan_spill
from p4_deparser.planner.deparser.strands import copies_on

# Each source needs selects that are tables over placements and beats. These limits bound the time
# that a stage takes to plan.
_MAX_POINTS = 2**16
_MAX_SOURCES_TIMES_POINTS = 2**24
_BEATS_COPIED = 2

Cut = list[tuple[range, Layer]]
"""Spans of the emit order with their layers, outermost first."""


class StageBuilder:
    def __init__(self, layout: Layout, allowed: Allowed, lanes: int) -> None:
        self.layout = layout
        self.allowed = allowed
        self.lanes = lanes
        self._least_costs: dict[range, Cost] = {}
        self._stages: dict[range, Stage] = {}

    def layer(self, span: range, case_limit: int) -> Layer | None:
        """None if the span is too much for one stage. A single header never is."""
        headers = self.layout.emit_order[span.start : span.stop]
        layer = Layer.project(self.layout, self.allowed, self.lanes, headers, case_limit)
        if layer is None or len(span) == 1:
            return layer
        points = layer.point_count
        work = points * sum(header_source_counts(layer))
        return layer if points <= _MAX_POINTS and work <= _MAX_SOURCES_TIMES_POINTS else None

    def least_cost(self, span: range, layer: Layer) -> Cost:
        if span not in self._least_costs:
            self._least_costs[span] = layer_cost(layer)
        return self._least_costs[span]

    def carrying_cost(self, span: range) -> Cost:
        """A guess at the registers that carry outer headers past this span's stage."""
        return Cost(0, 8 * self._bytes_carried[self._headers_before[span.start]])

    def plan(self, cut: Cut, waits: Waits = NO_WAITS) -> Cascade:
        end = range(len(self.layout.emit_order), len(self.layout.emit_order))
        if idle := waits.idle_stages([layer for _, layer in reversed(cut)]):
            no_headers = self.layer(end, 1)
            assert no_headers
            cut = cut + [(end, no_headers)] * idle
        layers = [layer for _, layer in reversed(cut)]
        grace = graces(layers)
        # A second emit must get the new bytes from the stage of the first, and not from the port.
        for header in (h for h, _ in waits.headers if self.layout.emit_order.count(h) > 1):
            first, size = self.layout.offsets[header], self.layout.headers[header].size
            grace[first : first + size] = [0] * size
        ends = (*self.layout.offsets, self.layout.size)
        stages = tuple(
            replace(
                self.stage(span, layer, waits=number > 1 and span.stop == end.stop),
                on_port=on_port(grace, number, ends[self._headers_before[span.stop]]),
            )
            for number, (span, layer) in enumerate(reversed(cut), 1)
        )
        shared = ports_cost(self.lanes) + carrying_cost(layers, copied_bytes(layers, grace))
        return Cascade(
            layout=self.layout,
            allowed=self.allowed,
            width=8 * self.lanes,
            stages=stages,
            luts=round(shared.luts) + sum(stage.luts for stage in stages),
            flip_flops=shared.flip_flops + sum(stage.flip_flops for stage in stages),
            stranded=copies_on(self.lanes) > 1,
        )

    def stage(self, span: range, layer: Layer, *, waits: bool = False) -> Stage:
        """`waits` if the span is the innermost, and idle stages stand between it and the ports."""
        if waits:
            return self._build(span, layer, from_ports=False)
        if span not in self._stages:
            self._stages[span] = self._build(
                span, layer, from_ports=span.stop == len(self.layout.emit_order)
            )
        return self._stages[span]

    @cached_property
    def _headers_before(self) -> list[int]:
        """For each position of the emit order: how many headers were first emitted before it."""
        return list(accumulate((bit + 1 for bit in self.layout.emit_order), max, initial=0))

    @cached_property
    def _bytes_carried(self) -> list[int]:
        """For each valid bit: the bytes of the headers below it that are likely to be copied."""
        sizes = (
            min(lengths.greatest, _BEATS_COPIED * self.lanes) for lengths in self.allowed.lengths
        )
        emitted = (
            any(present is not None for _, present in level) for level in self.allowed.sets.levels
        )
        return list(accumulate(map(mul, sizes, emitted), initial=0))

    def _build(self, span: range, layer: Layer, *, from_ports: bool) -> Stage:
        datapath = build_datapath(layer, layer.case_space(with_shift=not from_ports))
        own = range(self._headers_before[span.start], self._headers_before[span.stop])
        check = build_check(self.layout, self.allowed.sets, own)
        select_copies = len(datapath.selects) * (copies_on(self.lanes) - 1)
        cost = (
            self.least_cost(span, layer)
            + length_cost(layer)
            + select_cost(datapath.selects)
            + check_cost(check)
            + Cost(0, own.start + len(datapath.taps) + select_copies)
        )
        return Stage(
            headers=layer.headers,
            shifts=layer.shifts,
            length=plan_length(layer),
            longest=max(layer.lengths),
            offsets=length_terms(layer) if layer.adds_offsets else (),
            spill=plan_spill(layer.shifts, self.lanes, from_ports=from_ports),
            selects=datapath.selects,
            taps=datapath.taps,
            levels=datapath.levels,
            outer_headers=own.start,
            check=check,
            luts=round(cost.luts),
            flip_flops=cost.flip_flops,
        )
