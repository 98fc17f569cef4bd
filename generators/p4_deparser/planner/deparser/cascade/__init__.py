"""Plans the cascade of stages for a PHV layout and the header sets that it must emit."""

from collections.abc import Sequence
from itertools import pairwise

from p4_deparser.errors import DeparserError
from p4_deparser.model.header_sets import Allowed
from p4_deparser.model.layout import Layout
from p4_deparser.planner.deparser.cascade.cuts import CASE_LIMITS, choose_cut
from p4_deparser.planner.deparser.cascade.stages import Cut, StageBuilder
from p4_deparser.planner.deparser.cascade.waiting import NO_WAITS, Waits
from p4_deparser.planner.deparser.model import Cascade
from p4_deparser.system.progress import Progress

__all__ = ["LEAST_LATENCY", "plan"]

LEAST_LATENCY = 2


def plan(
    layout: Layout,
    allowed: Allowed,
    *,
    width: int,
    max_latency: int | None = None,
    cuts: Sequence[int] | None = None,
    progress: Progress | None = None,
    waits: Waits = NO_WAITS,
) -> Cascade:
    """`cuts` forces the positions in the emit order at which a new layer starts.

    `waits` may put idle stages in front, which `max_latency` does not count.
    """
    if max_latency is not None and max_latency < LEAST_LATENCY:
        raise DeparserError(
            f"a latency of {max_latency} is out of reach: one stage takes {LEAST_LATENCY} cycles"
        )
    builder = StageBuilder(layout, allowed, width // 8)
    if cuts is not None or not layout.emit_order:
        cut = _forced_cut(builder, cuts or ())
    else:
        max_stages = None if max_latency is None else max_latency - 1
        cut = choose_cut(builder, max_stages, progress or (lambda task, done, total: None))
    return builder.plan(cut, waits)


def _forced_cut(builder: StageBuilder, cuts: Sequence[int]) -> Cut:
    count = len(builder.layout.emit_order)
    if not all(0 < position < count for position in cuts):
        raise DeparserError(f"cuts must lie between 1 and {count - 1}, but are {list(cuts)}")
    cut = []
    for start, stop in pairwise([0, *sorted(set(cuts)), count]):
        layer = builder.layer(range(start, stop), CASE_LIMITS[-1])
        if layer is None:
            raise DeparserError(
                f"emits {start} to {stop - 1} have too many header sets to share a stage"
            )
        cut.append((range(start, stop), layer))
    return cut
