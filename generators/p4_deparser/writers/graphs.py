"""Pictures of a deparser, as networkx graphs whose attributes are Graphviz's."""

from collections.abc import Hashable
from typing import TypeAlias

import networkx as nx

from p4_deparser.options import refuse
from p4_deparser.planner.deparser.stage.lane_graph import lane_graph
from p4_deparser.planner.design import Design

Graph: TypeAlias = "nx.DiGraph[Hashable]"

_HEADER = {"fillcolor": "#fdf0d5"}
_STAGE = {"fillcolor": "#dbe9f6"}
_END = {"shape": "plaintext", "style": ""}
_DIRECT_EDGE_LIMIT = 150
"""Past this, a DAG with an edge for every jump over invalid headers is too dense to read,
and its long edges take Graphviz minutes."""
_LISTED_LIMIT = 8


def deparser_dag(design: Design) -> Graph:
    """Each path from start to end passes the headers of one legal set.

    A header stands more than once where what may follow it depends on what came before.
    """
    graph = _dag_with_junctions(design)
    direct = graph.copy()
    for junction in [node for node in graph if graph.nodes[node].get("shape") == "point"]:
        sources, targets = direct.pred[junction], direct.succ[junction]
        direct.add_edges_from([(source, target) for source in sources for target in targets])
        direct.remove_node(junction)
        if direct.number_of_edges() > graph.number_of_edges() + _DIRECT_EDGE_LIMIT:
            break
    return direct if direct.number_of_edges() <= _DIRECT_EDGE_LIMIT else graph


def _dag_with_junctions(design: Design) -> Graph:
    """Linear in size: at each junction, a path takes the next header or passes it by."""
    levels = design.deparser.allowed.sets.levels
    graph = _graph(
        design, f"header sets: {describe_count(design.deparser.allowed.sets.count)}", "TB"
    )

    def junction(bit: int, node: int) -> Hashable:
        return "end" if bit == len(levels) else ("junction", bit, node)

    graph.add_node("start", label="start", **_END)
    graph.add_node("end", label="payload", **_END)
    graph.add_edge("start", junction(0, 0))
    for bit, level in enumerate(levels):
        for node, (if_invalid, if_valid) in enumerate(level):
            graph.add_node(junction(bit, node), label="", shape="point", fillcolor="black")
            if if_invalid is not None:
                graph.add_edge(junction(bit, node), junction(bit + 1, if_invalid))
            if if_valid is not None:
                header = ("header", bit, if_valid)
                graph.add_node(header, label=_header_label(design, bit), **_HEADER)
                graph.add_edge(junction(bit, node), header)
                graph.add_edge(header, junction(bit + 1, if_valid))
    return graph


def cascade(design: Design) -> Graph:
    """The stages from payload to packet, and the headers that each puts in front."""
    graph = _graph(design, f"latency {design.deparser.latency}", "LR")
    graph.add_node("payload", label="payload", **_END)
    previous: Hashable = "payload"
    for number, stage in enumerate(design.deparser.cascade.stages, start=1):
        label = f"stage {number}\nshifts: {describe_shifts(stage.shifts)}\nabout {stage.luts} LUTs"
        graph.add_node(number, label=label, group="stream", **_STAGE)
        graph.add_edge(previous, number, penwidth=2.5, weight=10)
        previous = number
        if stage.headers:
            lines = [_header_label(design, bit) for bit in stage.headers]
            if len(lines) > _LISTED_LIMIT:
                lines[3:-3] = [f"and {len(lines) - 6} more"]
            graph.add_node(("headers", number), label="\n".join(lines), **_HEADER)
            graph.add_edge(("headers", number), number, minlen=0)
    graph.add_node("packet", label="packet", **_END)
    graph.add_edge(previous, "packet", penwidth=2.5, weight=10)
    return graph


def lane(design: Design, stage: int, lane: int) -> Graph:
    """What one byte lane of a stage's output can carry from beat to beat. Stages count from 1."""
    stages, lanes = len(design.deparser.cascade.stages), design.deparser.cascade.width // 8
    if not 1 <= stage <= stages:
        refuse("stage", f"from 1 to {stages}", stage)
    if not 0 <= lane < lanes:
        refuse("lane", f"from 0 to {lanes - 1}", lane)
    graph = _graph(design, f"stage {stage}, lane {lane}", "LR")
    sources = lane_graph(design.deparser.cascade, stage - 1, lane)
    for node in sources:
        style = {} if sources.pred[node] and sources.succ[node] else _END
        graph.add_node(node, label=sources.nodes[node]["label"], **style)
    graph.add_edges_from(sources.edges)
    return graph


def describe_count(count: int) -> str:
    digits = str(count)
    if len(digits) <= 9:
        return f"{count:,}"
    if count.bit_count() == 1:
        return f"2^{count.bit_length() - 1}"
    return f"{digits[0]}.{digits[1:3]}e{len(digits) - 1}"


def describe_shifts(shifts: tuple[int, ...]) -> str:
    if len(shifts) > _LISTED_LIMIT:
        return f"{len(shifts)} from {shifts[0]} to {shifts[-1]}"
    return ", ".join(map(str, shifts))


def _graph(design: Design, subject: str, direction: str) -> Graph:
    title = f"{design.deparser.cascade.width} bits, {design.deparser.paths} paths, {subject}"
    return nx.DiGraph(label=title, rankdir=direction, pad=0.15)


def _header_label(design: Design, bit: int) -> str:
    lengths = design.deparser.allowed.lengths[bit]
    size = " to ".join(map(str, sorted({lengths.least, lengths.greatest})))
    emits = design.layout.emit_order.count(bit)
    repeats = f", emitted {emits} times" if emits > 1 else ""
    return f"{design.layout.headers[bit].name} ({size} B{repeats})"
