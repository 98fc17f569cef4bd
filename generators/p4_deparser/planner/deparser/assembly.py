"""Fits the cascade, the checksums, the buffer and the padding together, cycle by cycle.

Cycle 0 is the ports, and stage *n* reads the registers of cycle *n*.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from p4_deparser.errors import DeparserError
from p4_deparser.model.header_sets import Allowed
from p4_deparser.model.layout import Layout
from p4_deparser.model.program import Deparser, Program
from p4_deparser.model.program.updates import Update
from p4_deparser.options import Options
from p4_deparser.planner.checksums import Checksums, PayloadInput, plan_checksums
from p4_deparser.planner.checksums.cost import checksums_cost
from p4_deparser.planner.checksums.netlist import registered_by
from p4_deparser.planner.deparser import cascade
from p4_deparser.planner.deparser.cascade.cost import Cost
from p4_deparser.planner.deparser.cascade.waiting import Waits
from p4_deparser.planner.deparser.framing import Buffer
from p4_deparser.planner.deparser.model import Plan
from p4_deparser.system.progress import Progress


@dataclass(frozen=True)
class Extras:
    """What the options add to the cascade."""

    checksums: Checksums | None = None
    buffer: Buffer | None = None
    min_length: int | None = None

    @property
    def latency(self) -> int:
        """Beyond the cascade's."""
        return (self.buffer.latency if self.buffer else 0) + bool(self.min_length)

    def cost(self, plan: Plan) -> Cost:
        """An estimate, beyond the cascade's."""
        lanes, cost = plan.lanes, Cost(0, 0)
        patches = self.checksums.patches if self.checksums else ()
        if self.checksums:
            delay = self.buffer.patch_delay if self.buffer else 0
            cost += checksums_cost(self.checksums, plan.latency + delay)
        if self.buffer:
            sums = bool(self.checksums and self.checksums.payload_start)
            cost += self.buffer.cost(sum(len(patch.lanes) for patch in patches), sums=sums)
        if self.min_length:
            cost += Cost(2 * min(lanes, self.min_length) + 20, 9 * lanes + 20)
        return cost


def assemble(
    program: Program,
    deparser: Deparser,
    updates: Sequence[Update],
    allowed: Allowed,
    options: Options,
    *,
    cuts: Sequence[int] | None = None,
    progress: Progress | None = None,
) -> tuple[Plan, Extras]:
    layout, lanes = deparser.layout, options.width // 8
    buffer = Buffer(options.buffer, lanes) if options.buffer else None
    if buffer and buffer.longest < (least := _shortest_headers(layout, allowed)):
        raise DeparserError(
            f"{program.source}: a buffer of {buffer.longest} bytes would drop every packet: "
            f"the shortest headers have {least}"
        )

    def extras_behind(cascade_latency: int) -> Extras:
        if not options.checksums:
            return Extras(None, buffer, options.min_length)
        payload = None
        if buffer:
            payload = PayloadInput(buffer.sum_bits, cascade_latency + buffer.sum_cycles)
        checksums = plan_checksums(program, deparser, updates, allowed, lanes, payload)
        patched = registered_by(*(patch.bits for patch in checksums.patches))
        delay = max(1, patched - cascade_latency)
        return Extras(checksums, buffer and replace(buffer, patch_delay=delay), options.min_length)

    # When the payload's sum comes has no bearing on what the cascade must wait for.
    waits = _waits(extras_behind(cascade.LEAST_LATENCY).checksums)
    plan_within = partial(
        cascade.plan,
        layout,
        allowed,
        width=options.width,
        cuts=cuts,
        progress=progress,
        waits=waits,
    )
    limit = options.max_latency
    plan = plan_within(max_latency=limit)
    extras = extras_behind(plan.latency)
    while limit is not None and cuts is None and plan.latency + extras.latency > limit:
        # Waiting stages have no headers. Fewer of the others may end the cascade sooner.
        working = sum(bool(stage.headers) for stage in plan.stages)
        try:
            plan = plan_within(max_latency=working)
        except DeparserError as error:
            raise DeparserError(
                f"a latency of {limit} is out of reach: "
                f"with these options the core takes {plan.latency + extras.latency} cycles"
            ) from error
        extras = extras_behind(plan.latency)
    return plan, extras


def _waits(checksums: Checksums | None) -> Waits:
    if checksums is None:
        return Waits()
    headers: dict[int, int] = {}
    for replacement in checksums.replacements:
        ready = registered_by(replacement.bits)
        headers[replacement.header] = max(ready, headers.get(replacement.header, 0))
    return Waits(tuple(headers.items()), registered_by(checksums.payload_start) - 1)


def _shortest_headers(layout: Layout, allowed: Allowed) -> int:
    least = [0]
    for bit, level in reversed(list(enumerate(allowed.sets.levels))):
        size = allowed.lengths[bit].least * layout.emit_order.count(bit)
        least = [
            min(
                least[child] + size * valid for valid, child in enumerate(node) if child is not None
            )
            for node in level
        ]
    return least[0]
