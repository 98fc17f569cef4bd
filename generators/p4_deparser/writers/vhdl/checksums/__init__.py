"""The entity that works out the checksums, and what the top entity needs to know of it."""

import textwrap
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby

from p4_deparser.model.names import distinct_names
from p4_deparser.planner.checksums import Checksums
from p4_deparser.planner.checksums.netlist import (
    Bits,
    HeaderBits,
    HeaderLength,
    HeaderValid,
    MetadataBits,
    Node,
    Tap,
    nodes_of,
    value_of,
)
from p4_deparser.planner.design import Design
from p4_deparser.writers.vhdl.deparser.expressions import byte_slice
from p4_deparser.writers.vhdl.deparser.stage import LENGTH_BITS
from p4_deparser.writers.vhdl.render import comment_word, render

_LINE_LENGTH = 92
_GLUE = "\0"
"""Stands for a space at which no line may break."""


@dataclass(frozen=True)
class Output:
    name: str
    bits: Bits
    cycle: int
    remark: str
    phv_slice: str | None = None
    """The bytes that it replaces, at the input of the stage whose number is `cycle`."""


def outputs_of(design: Design, checksums: Checksums) -> list[Output]:
    layout, plan = design.layout, design.plan
    stems = distinct_names([header.name for header in layout.headers])
    outputs = []
    for one in checksums.replacements:
        count = len(one.bits) // 8
        stage = next(n for n, stage in enumerate(plan.stages, 1) if one.header in stage.headers)
        remark = f"{comment_word(layout.headers[one.header].name)} from byte {one.first}"
        place = byte_slice(layout.offsets[one.header] + one.first, count)
        name = f"new_{stems[one.header]}_{one.first}"
        outputs.append(Output(name, one.bits, stage, f"{remark}, for stage {stage}", place))
    if checksums.patches and (buffer := design.extras.buffer):
        patches = tuple(bit for patch in checksums.patches for bit in patch.bits)
        outputs += [Output("patches", patches, plan.latency + buffer.patch_delay, "for the buffer")]
    if checksums.payload_start:
        outputs += [
            Output("payload_start", checksums.payload_start, plan.latency, "with each beat")
        ]
    return outputs


def inputs_of(design: Design, checksums: Checksums) -> dict[str, int]:
    """The widths of the ports that it reads, each named as a port or signal of the top entity."""
    layout, widths = design.layout, {}
    for node in checksums.nodes:
        match node.source:
            case HeaderBits():
                widths["s_phv_tdata"] = 8 * layout.size
            case HeaderValid():
                widths["s_phv_header_valid"] = len(layout.headers)
            case HeaderLength():
                widths["s_phv_header_length"] = LENGTH_BITS * len(layout.variable_headers)
            case MetadataBits():
                widths["s_phv_metadata"] = design.metadata.width
            case source if source:
                widths["payload_sum"] = node.width
    return dict(sorted(widths.items()))


def render_checksums(entity: str, design: Design, checksums: Checksums) -> str:
    outputs = outputs_of(design, checksums)
    pipeline = _Pipeline(design, checksums, outputs, entity)
    storage = checksums.storage
    targets = (update.target for update in checksums.updates if update.target)
    return render(
        "checksums/checksums.vhd.j2",
        entity=entity,
        targets=dict.fromkeys(comment_word(f"{t.header}.{storage.field(t).name}") for t in targets),
        stage_count=len(design.plan.stages),
        inputs=inputs_of(design, checksums),
        outputs=[
            (o, _wrapped(f"{o.name} <= {pipeline.vector(o.bits, o.cycle)};")) for o in outputs
        ],
        operators={node.operator for node in checksums.nodes},
        cycles=pipeline.cycles(),
    )


@dataclass
class _Cycle:
    variables: list[tuple[str, int, str]] = field(default_factory=list)
    """Each with its width and its assignment."""
    registers: list[tuple[str, int, str]] = field(default_factory=list)
    """Likewise, those that it loads for the next cycle."""
    resets: list[tuple[str, str]] = field(default_factory=list)
    """Registers that load zeros unless a bit is high. Tools make a reset of this form."""


class _Pipeline:
    """Gives each node a name for every cycle in which it is needed."""

    def __init__(
        self, design: Design, checksums: Checksums, outputs: list[Output], entity: str
    ) -> None:
        self._design, self._nodes = design, checksums.nodes
        self._used_in: defaultdict[Node, set[int]] = defaultdict(set)
        uses = [(node.operands, node.cycle) for node in self._nodes]
        for vectors, cycle in [*uses, *(((output.bits,), output.cycle) for output in outputs)]:
            for node in nodes_of(*vectors):
                self._used_in[node].add(cycle)
        self._cycle_count = max(output.cycle for output in outputs)
        values = [
            (node, cycle)
            for node in self._nodes
            for cycle in range(node.cycle, max(self._used_in[node]) + 1)
        ]
        labels = [f"cycle_{cycle}" for cycle in range(self._cycle_count)]
        taken = [entity, *labels, *(output.name for output in outputs)]
        wanted = [f"{node.name[-80:]} {cycle}" for node, cycle in values]
        self._names = dict(zip(values, distinct_names(wanted, taken=taken), strict=True))

    def cycles(self) -> list[_Cycle]:
        cycles = [_Cycle() for _ in range(self._cycle_count)]
        for node in self._nodes:
            own, value = cycles[node.cycle], self._value(node)
            if node.cycle in self._used_in[node]:
                name = self._names[node, node.cycle]
                own.variables.append((name, node.width, _wrapped(f"{name} := {value};")))
                value = name
            elif node.operator == "mux" and value_of(node.operands[1]) == 0:
                own.resets.append((self._select(node), self._names[node, node.cycle + 1]))
                value = self.vector(node.operands[2], node.cycle)
            for cycle in range(node.cycle, max(self._used_in[node])):
                name = self._names[node, cycle + 1]
                cycles[cycle].registers.append((name, node.width, _wrapped(f"{name} <= {value};")))
                value = name
        return cycles

    def vector(self, bits: Bits, cycle: int) -> str:
        """The highest bit first, in as few slices as it takes."""

        def run(pair: tuple[int, Tap | int]) -> object:
            place, bit = pair
            return (bit.node, bit.bit - place) if isinstance(bit, Tap) else None

        parts = []
        for _, group in groupby(reversed([*enumerate(bits)]), run):
            some = [bit for _, bit in group]
            if not isinstance(high := some[0], Tap):
                parts.append(_literal("".join(map(str, some))))
            elif len(some) == high.node.width:
                parts.append(self._names[high.node, cycle])
            elif len(some) == 1 < len(bits):
                parts.append(f"{self._names[high.node, cycle]}({high.bit})")
            else:
                parts.append(
                    _slice(self._names[high.node, cycle], high.bit + 1 - len(some), len(some))
                )
        return " & ".join(parts)

    def _value(self, node: Node) -> str:
        operands = [self.vector(bits, node.cycle) for bits in node.operands]
        grouped = [f"({text})" if " & " in text else text for text in operands]
        match node.operator:
            case "input":
                return self._input(node)
            case "not":
                return f"not {grouped[0]}"
            case "and" | "or" | "xor":
                return f" {node.operator} ".join(grouped)
            case "at_least":
                return f"(0 => at_least({operands[0]}, {node.constants[0]}))"
            case "mux":
                operands[0] = self._select(node)
            case "parity":
                masks = (f"{mask:0{len(node.operands[0])}b}" for mask in reversed(node.constants))
                operands.append(" & ".join(map(_literal, masks)))
        return f"{node.operator}({', '.join(operands)})"

    def _select(self, mux: Node) -> str:
        (select,) = mux.operands[0]
        assert isinstance(select, Tap)
        return f"{self._names[select.node, mux.cycle]}({select.bit})"

    def _input(self, node: Node) -> str:
        layout = self._design.layout
        match node.source:
            case HeaderBits(header, first):
                low = 8 * (layout.size - layout.offsets[header]) - first - node.width
                return _slice("on_wire", low, node.width)
            case HeaderValid(header):
                return _slice("s_phv_header_valid", header, 1)
            case HeaderLength(header):
                low = LENGTH_BITS * layout.variable_headers.index(header)
                return _slice("s_phv_header_length", low, node.width)
            case MetadataBits(name, declared):
                low = self._design.metadata.slot(name, declared).offset
                return _slice("s_phv_metadata", low, node.width)
        return "payload_sum"


def _slice(name: str, low: int, width: int) -> str:
    return f"{name}({low + width - 1}{_GLUE}downto{_GLUE}{low})"


def _literal(digits: str) -> str:
    if len(digits) % 4:
        return f'"{digits}"'
    return f'x"{int(digits, 2):0{len(digits) // 4}x}"'


def _wrapped(statement: str) -> str:
    lines = textwrap.wrap(
        statement.replace(" & ", f"{_GLUE}& "),
        _LINE_LENGTH,
        subsequent_indent="  ",
        break_long_words=False,
    )
    return "\n".join(lines).replace(_GLUE, " ")
