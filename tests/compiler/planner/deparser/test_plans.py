"""Plans are interpreted here byte by byte, which covers far more shapes than simulation can."""

from itertools import product

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from p4_deparser import DeparserError, api
from p4_deparser.model.header_sets import Allowed, HeaderSets
from p4_deparser.model.layout import Field, Header, Layout
from p4_deparser.options import Options
from p4_deparser.planner.deparser import cascade
from p4_deparser.planner.deparser.logic import Signal
from p4_deparser.planner.deparser.model import (
    ByShiftBit,
    ByValidity,
    Carry,
    HeaderBytes,
    LaneSelect,
    Mux,
)
from p4_deparser.planner.deparser.stage.lane_graph import lane_graph
from verification.paths import PROGRAMS

T3_SIZES = [14, 4, 4, 4, 4, 20, 40, 4, 4, 20, 8]


def plan(sizes, width, sets=None, order=None, **options):
    """A negative size is a variable-length header."""
    fields = [Field("data", 8 * abs(size), variable=size < 0) for size in sizes]
    headers = tuple(Header(f"h{n}", (field,)) for n, field in enumerate(fields))
    layout = Layout(headers, tuple(order or range(len(sizes))))
    family = HeaderSets.of(len(sizes), sets) if sets else HeaderSets.everything(len(sizes))
    allowed = Allowed(family, tuple(header.all_lengths for header in headers))
    return cascade.plan(layout, allowed, width=width, **options)


def prefixes(count):
    return [range(length) for length in range(count + 1)]


def value(logic, signals):
    terms = (all(signals[signal] == level for signal, level in term) for term in logic.terms)
    return any(terms) != logic.inverted


def length_of(length, lengths):
    while isinstance(length, ByValidity):
        length = length.if_valid if length.header in lengths else length.if_invalid
    if not isinstance(length, tuple):
        return length.length
    counted = (term for term in length if term.header in lengths or not term.optional)
    return sum(term.fixed | term.varying & lengths.get(term.header, 0) for term in counted)


def bits(kind, index, whole):
    return {Signal(kind, index, bit): whole >> bit & 1 for bit in range(17)}


def check_stage(stage, lanes, lengths):
    """`lengths` has the valid headers. Each output byte must come from the right place."""
    layer = [(header, byte) for header in stage.headers for byte in range(lengths.get(header, 0))]
    signals = {}
    for header in stage.headers:
        signals[Signal("valid", header)] = header in lengths
        signals |= bits("length", header, lengths.get(header, 0))
    for count in range(1, len(stage.offsets) + 1):
        signals |= bits("offset", count, length_of(stage.offsets[:count], lengths))
    whole_beats, shift = divmod(len(layer), lanes)
    assert length_of(stage.length, lengths) == len(layer) <= stage.longest
    for kept in range(1, lanes + 1):
        assert spills(stage.spill, lanes, shift, kept) == (kept + shift > lanes)
    signals |= bits("shift", 0, shift)
    for tap in stage.taps:
        assert value(tap.logic, signals) == (shift in tap.shifts)
    for beat in range(whole_beats + 2):
        signals |= bits("beat", 0, min(beat, whole_beats))
        wanted = [
            layer[position] if position < len(layer) else position % lanes - shift
            for position in range(beat * lanes, (beat + 1) * lanes)
        ]
        assert output_lanes(stage, lanes, signals, len(layer) - beat * lanes) == wanted


def spills(spill, lanes, shift, kept):
    while isinstance(spill, ByShiftBit):
        spill = spill.if_set if shift >> spill.bit & 1 else spill.if_clear
    if isinstance(spill, Carry):
        return kept - 1 + shift >= lanes
    return spill is not None and spill.lane < kept


def output_lanes(stage, lanes, signals, header_lanes):
    def select(choice):
        if isinstance(choice, LaneSelect):
            choice = choice.in_header if choice.lane < header_lanes else choice.in_stream
        return "01"[value(choice, signals)]

    selects = [select(choice) for choice in stage.selects]
    stream = {lane: lane for lane in range(-max(stage.shifts), lanes)}
    for level in stage.levels:
        before, stream = stream, {}
        for group in level:
            tree = group.tree
            while isinstance(tree, Mux):
                tree = tree.inputs[int("".join(selects[n] for n in tree.selects), 2)]
            for n in range(group.count):
                byte = tree.first + n
                source = (tree.header, byte) if isinstance(tree, HeaderBytes) else before[byte]
                stream[group.first + n] = source
    return [stream[lane] for lane in range(lanes)]


def accepts(made, valid):
    signals = {Signal("valid", bit): bit in valid for bit in range(len(made.layout.headers))}
    for stage in made.stages:
        for index, path in enumerate(stage.check.paths):
            signals[Signal("path", index)] = value(path.logic, signals)
        signals |= {
            Signal("legal", n): value(logic, signals) for n, logic in enumerate(stage.check.legal)
        }
    return signals[Signal("legal")]


def check_port_reads(made, lengths):
    """A byte may come from the port only if the schedule cannot have ended the packet by then."""
    sizes = [sum(lengths.get(header, 0) for header in stage.headers) for stage in made.stages]
    wholes = [size // made.lanes for size in sizes]
    last_beat = sum(wholes) - (not any(size % made.lanes for size in sizes))
    for index, stage in enumerate(made.stages):
        starts = made.layout.offsets
        layer = [starts[h] + byte for h in stage.headers for byte in range(lengths.get(h, 0))]
        for position, byte in enumerate(layer):
            beat = sum(wholes[index + 1 :]) + position // made.lanes
            for number, passed in enumerate(made.stages[: index + 1], 1):
                assert beat + number <= last_beat or not any(byte in run for run in passed.on_port)


def check_plan(made):
    assert sum((stage.headers for stage in reversed(made.stages)), ()) == made.layout.emit_order
    for stage in made.stages:
        for valid in {valid & set(stage.headers) for valid in made.allowed.sets}:
            for lengths in product(*(made.allowed.lengths[bit].values for bit in valid)):
                check_stage(stage, made.lanes, dict(zip(valid, lengths, strict=True)))


@st.composite
def shapes(draw):
    sizes = draw(st.lists(st.integers(0, 40), min_size=1, max_size=5))
    if draw(st.booleans()):
        sizes.insert(draw(st.integers(0, len(sizes))), -draw(st.integers(1, 6)))
    headers = st.integers(0, len(sizes) - 1)
    order = [*range(len(sizes)), *draw(st.lists(headers, max_size=1))]
    cuts = st.sets(st.integers(1, len(order) - 1)) if len(order) > 1 else st.none()
    return {
        "sizes": sizes,
        "order": order,
        "width": 2 ** draw(st.integers(3, 9)),
        "sets": draw(st.sets(st.frozensets(headers), max_size=10)),
        "cuts": draw(st.none() | cuts),
        "max_latency": draw(st.none() | st.integers(2, 4)),
    }


@settings(max_examples=80)
@given(shapes())
def test_every_byte_of_every_case_comes_from_the_right_place(shape):
    made = plan(**shape)
    check_plan(made)
    if shape["max_latency"] and shape["cuts"] is None:
        assert made.latency <= shape["max_latency"]
    for valid in HeaderSets.everything(len(shape["sizes"])):
        assert accepts(made, valid) == (valid in made.allowed.sets)
    for valid in made.allowed.sets:
        for lengths in product(*(made.allowed.lengths[bit].values for bit in valid)):
            check_port_reads(made, dict(zip(valid, lengths, strict=True)))


def test_only_the_last_beats_of_a_header_are_copied():
    inner, outer = plan([14, 20], 32, [{0}, {0, 1}], cuts=(1,)).stages
    assert inner.on_port == (range(12), range(14, 34))
    assert outer.on_port == (range(8),)


def test_a_layer_with_very_many_cases_builds_on_offsets():
    made = plan([3, 1, 2, 5, 1, 4, 2, -2], 128, cuts=())
    assert made.stages[0].offsets
    check_plan(made)


def test_a_stack_is_one_layer_and_is_checked_exactly():
    made = plan([14, *[2] * 40, 20], 512, [{*valid, 41} for valid in prefixes(41)])
    (stack,) = [stage for stage in made.stages if 2 in stage.headers]
    assert set(range(1, 41)) <= set(stack.headers)
    check_plan(made)
    for valid, flipped in product(made.allowed.sets, range(0, 42, 3)):
        assert accepts(made, valid ^ {flipped}) == (valid ^ {flipped} in made.allowed.sets)


def test_variable_headers_in_a_long_run_get_stages_of_their_own():
    check_plan(plan([1, *[-20, -20, 1] * 5], 64, prefixes(16)))


def test_two_optional_headers_take_one_mux_for_each_lane_past_them():
    (stage,) = plan([20, 8], 512).stages
    assert stage.shifts == (0, 8, 20, 28)
    ((*_, rest),) = stage.levels
    assert (rest.first, rest.count) == (28, 36)
    assert sorted(source.first for source in rest.tree.inputs) == [0, 8, 20, 28]


@pytest.mark.parametrize("program", ["t1", "t2", "t3"])
@pytest.mark.parametrize("paths", ["all", "parser"])
def test_the_papers_programs_take_at_most_six_cycles_at_every_width(program, paths):
    for width in (8 << n for n in range(9)):
        options = Options(width=width, paths=paths)
        assert api.compile_design(PROGRAMS / f"{program}.json", options).deparser.latency <= 6


def test_a_latency_limit_trades_area_for_stages():
    plans = [plan(T3_SIZES, 512, max_latency=limit) for limit in (3, 4, 5, 99)]
    assert [made.latency for made in plans] == [3, 4, 5, 6]
    assert plans[0].luts > plans[1].luts > plans[2].luts


def test_a_wide_bus_gets_shifters_of_one_level_where_they_cost_little():
    def levels(sizes, width):
        return [len(stage.levels) for stage in plan(sizes, width).stages]

    assert levels(T3_SIZES, 512) == [1] * 5
    assert 2 in levels([14, 20, 40, 4, 4, 20, 8], 512), "here they would take a tenth more sites"
    assert len(levels(T3_SIZES, 256)) == 4


def test_only_a_wide_bus_is_in_strands():
    assert [plan([20, 8], width).stranded for width in (256, 512, 2048)] == [False, True, True]


def test_a_latency_out_of_reach_names_the_least():
    with pytest.raises(DeparserError, match=r"latency of 2 is out of reach.* is 3$"):
        plan([1] * 14, 512, max_latency=2)
    assert plan([1] * 14, 512, max_latency=3).latency == 3
    with pytest.raises(DeparserError, match="one stage takes 2 cycles"):
        plan([1], 512, max_latency=1)


def test_a_layer_that_would_take_minutes_to_plan_is_refused():
    with pytest.raises(DeparserError, match="too many header sets to share a stage"):
        plan([79, 33, -20, 59, 9, -21, 67, 86], 128, [range(8)], cuts=())


def test_a_lanes_sub_dag_has_its_sources_in_the_order_that_it_takes_them():
    graph = lane_graph(plan([6, 2], 32, cuts=()), 0, 1)
    paths = nx.all_simple_paths(graph, "start", "end")
    assert {tuple(graph.nodes[node]["label"] for node in path[1:-1]) for path in paths} == {
        ("input lane 1",),
        ("h1 byte 1", "previous beat, lane 3"),
        ("h0 byte 1", "h0 byte 5", "previous beat, lane 3"),
        ("h0 byte 1", "h0 byte 5", "input lane 1"),
    }
