"""Chooses where to cut the emit order into layers: a shortest path over the cut points."""

from itertools import groupby, pairwise

from p4_deparser.errors import DeparserError
from p4_deparser.netlist.cost import FLIP_FLOPS_PER_SITE, Cost
from p4_deparser.planner.deparser.cascade.stages import Cut, StageBuilder
from p4_deparser.planner.deparser.stage.layer import USUAL_CASES, Layer
from p4_deparser.planner.deparser.stage.rotator import MAX_TAPS
from p4_deparser.planner.deparser.strands import copies_on
from p4_deparser.system.progress import Progress

# The most cases in one layer. Only a latency limit makes the larger ones worth their time.
CASE_LIMITS = (USUAL_CASES, 1024, 4096)
_MAX_CUT_POINTS_IN_LAYER = 16
# With more placements and beats than this, selects are large, slow, and slow to find.
_USUAL_POINTS = 640
# Layers stop growing once they cost this much more than a stage for each of their parts.
_HOPELESS = 1.3
# A longer run of headers that fill up from the front, as a stack does, is cut only now and then.
_LONG_RUN = 12
_RUN_STRIDE = 64
_RUN_POINTS = 2048
# The most cuts whose selects are worked out, and the stages in them past which no more are tried.
_REFINEMENTS = 8
_REFINED_STAGES = 24
# What a wide bus may spend on shifters of one level: this many stages, and this factor in sites.
_MOST_SHALLOW_STAGES = 5
_SHALLOW_SITES = 1.03


def choose_cut(builder: StageBuilder, max_stages: int | None, progress: Progress) -> Cut:
    points = _cut_points(builder)
    layers = _promising_layers(builder, points, progress)
    cut = _cheapest(builder, layers, None, progress)
    cost = _cost(builder, cut)
    if cost.flip_flops > FLIP_FLOPS_PER_SITE * cost.luts and _fewest(layers, points[-1]) < len(cut):
        # The flip-flops decide its size, and most of them come with the stages.
        shorter = _cheapest(builder, layers, len(cut) - 1, progress)
        cut = shorter if _cost(builder, shorter).total < cost.total else cut
    if copies_on(builder.lanes) > 1:
        most = min(max_stages or _MOST_SHALLOW_STAGES, _MOST_SHALLOW_STAGES)
        cut = _shallow_if_cheap(builder, layers, cut, most, progress)
    if max_stages is None or len(cut) <= max_stages:
        return cut
    for case_limit in CASE_LIMITS:
        reach = _longest_layers(builder, points, case_limit)
        if len(reach) - 1 <= max_stages:
            layers = _layers_within(builder, points, reach, case_limit, max_stages, progress)
            return _cheapest(builder, layers, max_stages, progress)
    raise DeparserError(
        f"a latency of {max_stages + 1} is out of reach: too many header sets would share a "
        f"stage. The least for this program, width and choice of paths is "
        f"{min(len(reach), len(cut) + 1)}"
    )


def _shallow_if_cheap(
    builder: StageBuilder, layers: dict[range, Layer], cut: Cut, max_stages: int, progress: Progress
) -> Cut:
    """On a wide bus, the wires between a shifter's levels are the ones that routing delays most."""
    shallow = {span: layer for span, layer in layers.items() if len(layer.shifts) <= MAX_TAPS}
    reached = {0}
    for _ in range(max_stages):
        reached |= {span.stop for span in shallow if span.start in reached}
    if all(span in shallow for span, _ in cut) or cut[-1][0].stop not in reached:
        return cut
    other = _cheapest(builder, shallow, max_stages, progress)
    is_cheap = _cost(builder, other).sites <= _SHALLOW_SITES * _cost(builder, cut).sites
    return other if is_cheap else cut


def _cut_points(builder: StageBuilder) -> list[int]:
    emit_order, sets = builder.layout.emit_order, builder.allowed.sets

    def extends_run(position: int) -> bool:
        """The header here is never valid without the one before it."""
        before, header = emit_order[position - 1 : position + 1]
        return header == before + 1 and all(
            absent is None or sets.levels[header][absent][1] is None
            for absent, _ in sets.levels[before]
        )

    points = [0]
    for in_run, group in groupby(range(1, len(emit_order)), key=extends_run):
        run = list(group)
        if not in_run or len(run) <= _LONG_RUN:
            points += run
            continue
        points.append(run[0])
        size = 0
        for position in run:
            size += builder.layout.headers[emit_order[position]].size
            count = position - points[-1] + 1
            if count > _RUN_STRIDE or (count > 1 and count * size > _RUN_POINTS * builder.lanes):
                points.append(position)
                size = builder.layout.headers[emit_order[position]].size
    return [*points, len(emit_order)]


def _promising_layers(
    builder: StageBuilder, points: list[int], progress: Progress
) -> dict[range, Layer]:
    layers: dict[range, Layer] = {}
    areas: dict[range, float] = {}
    for first in reversed(range(len(points) - 1)):
        progress("Planning stages", len(points) - 2 - first, len(points) - 1)
        apart = 0.0
        for start, stop in pairwise(points[first : first + _MAX_CUT_POINTS_IN_LAYER + 1]):
            span = range(points[first], stop)
            layer = builder.layer(span, CASE_LIMITS[0])
            if layer is None:
                if start == span.start:
                    layers |= _single_headers(builder, span)
                break
            if start > span.start and layer.point_count > _USUAL_POINTS:
                break
            layers[span] = layer
            areas[span] = _least_area(builder, span, layer)
            apart += areas.get(range(start, stop), 0)
            if areas[span] > _HOPELESS * apart:
                break
    return layers


def _single_headers(builder: StageBuilder, span: range) -> dict[range, Layer]:
    singles = (range(position, position + 1) for position in span)
    return {single: layer for single in singles if (layer := builder.layer(single, 2))}


def _longest_layers(builder: StageBuilder, points: list[int], case_limit: int) -> list[int]:
    """The cut with the fewest layers, from `points[0]` to `points[-1]` in either direction."""
    step = 1 if points[0] < points[-1] else -1
    reach = [points[0]]
    while reach[-1] != points[-1]:
        fits, fails = 1, abs(points[-1] - reach[-1]) + 1
        while fails - fits > 1:
            size = min(2 * fits, (fits + fails) // 2)
            span = range(*sorted((reach[-1], reach[-1] + step * size)))
            fits, fails = (size, fails) if builder.layer(span, case_limit) else (fits, size)
        reach.append(reach[-1] + step * fits)
    return reach


def _layers_within(
    builder: StageBuilder,
    points: list[int],
    forward: list[int],
    case_limit: int,
    max_stages: int,
    progress: Progress,
) -> dict[range, Layer]:
    """The layers that can be part of a cut into at most `max_stages`.

    `forward` is the cut with the longest layers, from the first header on.
    """
    backward = _longest_layers(builder, points[::-1], case_limit)
    points = sorted({*points, *forward})
    layers = {}
    for first, start in enumerate(points[:-1]):
        progress("Meeting the latency limit", first, len(points) - 1)
        before = sum(edge < start for edge in forward)
        for stop in points[first + 1 :]:
            if before + 1 + sum(edge > stop for edge in backward) > max_stages:
                continue
            layer = builder.layer(range(start, stop), case_limit)
            if layer is None:
                break
            layers[range(start, stop)] = layer
    return layers


def _cheapest(
    builder: StageBuilder, layers: dict[range, Layer], max_stages: int | None, progress: Progress
) -> Cut:
    """Select logic is slow to cost, so it is added only to the layers of the best cuts so far."""
    areas = {span: _least_area(builder, span, layer) for span, layer in layers.items()}
    tried: list[list[range]] = []
    # Long cuts take long to cost, and gain little from another try.
    while len(tried) < _REFINEMENTS and sum(map(len, tried)) < _REFINED_STAGES:
        spans = _shortest_path(areas, len(builder.layout.emit_order), max_stages)
        if spans in tried:
            break
        tried.append(spans)
        for done, span in enumerate(spans):
            progress("Deriving selects", done, len(spans))
            stage = builder.stage(span, layers[span])
            areas[span] = (Cost(stage.luts, stage.flip_flops) + builder.carrying_cost(span)).area
    cuts = ([(span, layers[span]) for span in spans] for spans in tried)
    return min(cuts, key=lambda cut: _cost(builder, cut).total)


def _least_area(builder: StageBuilder, span: range, layer: Layer) -> float:
    return (builder.least_cost(span, layer) + builder.carrying_cost(span)).area


def _cost(builder: StageBuilder, cut: Cut) -> Cost:
    plan = builder.plan(cut)
    return Cost(plan.luts, plan.flip_flops)


def _fewest(layers: dict[range, Layer], end: int) -> int:
    return len(_shortest_path(dict.fromkeys(layers, 1.0), end, None))


def _shortest_path(areas: dict[range, float], end: int, max_stages: int | None) -> list[range]:
    # For each cut point, and each count of stages if that matters: the least area, and last span.
    best: dict[int, dict[int, tuple[float, range]]] = {0: {0: (0.0, range(0))}}
    counted = max_stages is not None
    for span in sorted(areas, key=lambda span: (span.start, span.stop)):
        for count, (area, _) in best.get(span.start, {}).items():
            if max_stages is None or count < max_stages:
                ways = best.setdefault(span.stop, {})
                way = area + areas[span], span
                ways[count + counted] = min(ways.get(count + counted, way), way, key=lambda w: w[0])
    position = end
    count = min(best[position], key=lambda count: best[position][count][0])
    spans = []
    while position:
        spans.append(best[position][count][1])
        position, count = spans[-1].start, count - counted
    return spans[::-1]
