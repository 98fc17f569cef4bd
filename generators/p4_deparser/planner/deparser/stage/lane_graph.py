"""One lane's sub-DAG as a graph, for drawing."""

from __future__ import annotations

from typing import TYPE_CHECKING

from p4_deparser.planner.deparser.model import Cascade, HeaderBytes, StreamBytes
from p4_deparser.planner.deparser.stage.layer import Layer

if TYPE_CHECKING:
    import networkx as nx


def lane_graph(plan: Cascade, stage_index: int, lane: int) -> nx.DiGraph[str]:
    """One output lane's sub-DAG. A path is the sources that the lane takes, beat after beat."""
    import networkx as nx  # Slow to load, and generating does not need it.

    headers = plan.stages[stage_index].headers
    layer = Layer.project(plan.layout, plan.allowed, plan.lanes, headers, limit=2**32)
    assert layer is not None
    graph: nx.DiGraph[str] = nx.DiGraph()

    def node(source: HeaderBytes | StreamBytes) -> str:
        if isinstance(source, HeaderBytes):
            label = f"{plan.layout.headers[source.header].name} byte {source.first}"
        elif source.first < 0:
            label = f"previous beat, lane {source.first + plan.lanes}"
        else:
            label = f"input lane {source.first}"
        graph.add_node(repr(source), label=label)
        return repr(source)

    graph.add_node("start", label="start")
    graph.add_node("end", label="end")
    for case, total in zip(layer.cases, layer.lengths, strict=True):
        path, offset = ["start"], 0
        for header in headers:
            length = case[layer.columns[header]] or 0
            landing = range((lane - offset) % plan.lanes, length, plan.lanes)
            path += [node(HeaderBytes(header, byte)) for byte in landing]
            offset += length
        nx.add_path(graph, [*path, node(StreamBytes(lane - total % plan.lanes)), "end"])
    return graph
