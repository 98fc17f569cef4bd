"""Plans the deparser: fits its cascade, checksums, buffer and padding together, cycle by cycle.

Cycle 0 is the ports, and stage *n* reads the registers of cycle *n*.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from p4_deparser.errors import DeparserError
from p4_deparser.model.header_sets import Allowed
from p4_deparser.model.layout import Layout
from p4_deparser.model.metadata import MetadataLayout
from p4_deparser.model.program import Deparser, Program
from p4_deparser.model.program.updates import Update
from p4_deparser.netlist.cost import Cost, pipeline_cost
from p4_deparser.options import Options
from p4_deparser.planner.checksums import PAYLOAD_START, Checksums, PayloadInput, plan_checksums
from p4_deparser.planner.deparser import cascade
from p4_deparser.planner.deparser.cascade.waiting import Waits
from p4_deparser.planner.deparser.framing import Buffer
from p4_deparser.planner.deparser.model import Cascade
from p4_deparser.system.progress import Progress

__all__ = ["DeparserPlan", "plan"]


@dataclass(frozen=True)
class DeparserPlan:
    name: str
    """In the program."""
    paths: str
    const_entries: bool
    allowed: Allowed
    cascade: Cascade
    checksums: Checksums | None = None
    buffer: Buffer | None = None
    min_length: int | None = None

    @property
    def latency(self) -> int:
        """With a buffer, that of a packet of one beat."""
        framing = (self.buffer.latency if self.buffer else 0) + bool(self.min_length)
        return self.cascade.latency + framing

    @property
    def cost(self) -> Cost:
        lanes, checksums = self.cascade.lanes, self.checksums
        cost = Cost(self.cascade.luts, self.cascade.flip_flops)
        if checksums:
            cost += pipeline_cost(checksums.pipeline, has_enables=True)
        if self.buffer:
            patched = sum(len(patch.lanes) for patch in checksums.patches) if checksums else 0
            cost += self.buffer.cost(patched, sums=bool(checksums and checksums.sums_payload))
        if self.min_length:
            cost += Cost(2 * min(lanes, self.min_length) + 20, 9 * lanes + 20)
        return cost


def plan(
    program: Program,
    deparser: Deparser,
    updates: Sequence[Update],
    metadata: MetadataLayout,
    allowed: Allowed,
    options: Options,
    *,
    cuts: Sequence[int] | None = None,
    progress: Progress | None = None,
) -> DeparserPlan:
    layout, lanes = deparser.layout, options.width // 8
    buffer = Buffer(options.buffer, lanes) if options.buffer else None
    if buffer and buffer.longest < (least := _shortest_headers(layout, allowed)):
        raise DeparserError(
            f"{program.source}: a buffer of {buffer.longest} bytes would drop every packet: "
            f"the shortest headers have {least}"
        )

    def checksums_behind(cascade_latency: int) -> Checksums | None:
        if not options.checksums:
            return None
        payload = None
        if buffer:
            payload = PayloadInput(buffer.sum_bits, cascade_latency + buffer.sum_cycles)
        return plan_checksums(program, deparser, updates, metadata, allowed, lanes, payload)

    # When the payload's sum comes has no bearing on what the cascade must wait for.
    waits = _waits(checksums_behind(cascade.LEAST_LATENCY))

    def plan_within(limit: int | None) -> DeparserPlan:
        stages = cascade.plan(
            layout,
            allowed,
            width=options.width,
            max_latency=limit,
            cuts=cuts,
            progress=progress,
            waits=waits,
        )
        planned = DeparserPlan(
            deparser.name,
            options.paths,
            options.const_entries,
            allowed,
            stages,
            checksums_behind(stages.latency),
            buffer,
            options.min_length,
        )
        return _in_step(planned)

    limit = options.max_latency
    planned = plan_within(limit)
    while limit is not None and cuts is None and planned.latency > limit:
        # Waiting stages have no headers. Fewer of the others may end the cascade sooner.
        try:
            planned = plan_within(sum(bool(stage.headers) for stage in planned.cascade.stages))
        except DeparserError as error:
            raise DeparserError(
                f"a latency of {limit} is out of reach: "
                f"with these options the core takes {planned.latency} cycles"
            ) from error
    return planned


def _waits(checksums: Checksums | None) -> Waits:
    if checksums is None:
        return Waits()
    pipeline, headers = checksums.pipeline, dict[int, int]()
    for replacement in checksums.replacements:
        ready = pipeline.registered_by(replacement.bits)
        headers[replacement.header] = max(ready, headers.get(replacement.header, 0))
    stages = pipeline.registered_by(pipeline.outputs.get(PAYLOAD_START, ())) - 1
    return Waits(tuple(headers.items()), stages)


def _in_step(planned: DeparserPlan) -> DeparserPlan:
    """Makes each result due when its reader needs it. The buffer waits for the last patch."""
    stages, checksums, buffer = planned.cascade, planned.checksums, planned.buffer
    if checksums is None:
        return planned
    pipeline = checksums.pipeline
    words = (word for patch in checksums.patches for word in patch.parts.values())
    patched = max([stages.latency + 1, *map(pipeline.registered_by, words)])
    due = {name: stages.latency if name == PAYLOAD_START else patched for name in pipeline.outputs}
    for new in checksums.replacements:
        numbered = enumerate(stages.stages, 1)
        due[new.name] = next(number for number, stage in numbered if new.header in stage.headers)
    return replace(
        planned,
        checksums=replace(checksums, pipeline=replace(pipeline, due=due)),
        buffer=buffer and replace(buffer, patch_delay=patched - stages.latency),
    )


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
