"""Writes any pipeline of the netlist as an entity, with a process for each cycle."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from p4_deparser.netlist.model import Pipeline
from p4_deparser.writers.vhdl.netlist.operations import FUNCTIONS
from p4_deparser.writers.vhdl.netlist.process import Process
from p4_deparser.writers.vhdl.netlist.signals import Signals
from p4_deparser.writers.vhdl.netlist.spelling import Signal, assignments, wrapped
from p4_deparser.writers.vhdl.render import comment_lines, render

__all__ = ["Port", "ports_of", "render_pipeline"]

_OWN_NAMES = ("clk", "enable", "cycle", "rtl", *FUNCTIONS)


class Port(NamedTuple):
    name: str
    direction: str
    type: str

    def actual(self, signal: str) -> str:
        """What it is connected to, if `signal` is a vector wherever the port is no record."""
        return f"{signal}(0)" if self.type == "std_logic" else signal


def ports_of(pipeline: Pipeline, records: Mapping[str, str]) -> list[Port]:
    """`records` has the type of each port whose elements the pipeline names."""
    outputs = {name: len(word) for name, word in pipeline.outputs.items()}
    ports = {}
    for direction, widths in (("in", pipeline.inputs), ("out", outputs)):
        for path, width in widths.items():
            name = re.split(r"[.(]", path)[0]
            ports[name] = Port(name, direction, records.get(name) or Signal(name, 0, width).type)
    return list(ports.values())


def render_pipeline(
    entity: str,
    purpose: Sequence[str],
    pipeline: Pipeline,
    records: Mapping[str, str],
    *,
    has_enables: bool = False,
) -> str:
    """`purpose` is the paragraphs of its first comment.

    With `has_enables`, each cycle's registers load only while its bit of the port `enable` is high.
    """
    ports = ports_of(pipeline, records)
    labels = (f"cycle_{number}" for number in range(pipeline.latency))
    signals = Signals(pipeline, [entity, *_OWN_NAMES, *labels, *(port.name for port in ports)])
    cycles: defaultdict[int, Process] = defaultdict(partial(Process, signals, has_enables))
    for number in sorted(signals.held, key=lambda number: pipeline.nodes[number].kind != "input"):
        cycles[pipeline.nodes[number].cycle].add(number, pipeline.nodes[number])
    outputs = [
        wrapped(statement, 2)
        for name, word in pipeline.outputs.items()
        for statement in assignments(
            Signal(name, 0, len(word)),
            signals.runs(word),
            partial(signals.read, cycle=pipeline.due[name]),
        )
    ]
    lines = (one for cycle in cycles.values() for one in cycle.registers if one.last > one.first)
    return render(
        "netlist/pipeline.vhd.j2",
        entity=entity,
        purpose=[comment_lines(paragraph) for paragraph in purpose],
        latency=pipeline.latency,
        has_enables=has_enables,
        ports=ports,
        line_types={line.element_type: line.signal.type for line in lines},
        cycles={number: cycle for number, cycle in sorted(cycles.items()) if cycle.registers},
        outputs=outputs,
    )
