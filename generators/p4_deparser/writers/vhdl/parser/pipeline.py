"""One of the parser's pipelines, as an entity."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from p4_deparser.model.names import distinct_names
from p4_deparser.planner.parser.model import Bit, Delay, Pipeline, Word
from p4_deparser.writers.vhdl.parser import words
from p4_deparser.writers.vhdl.parser.words import Place, assignment, literal
from p4_deparser.writers.vhdl.render import render

_GATES = {"all": " and ", "any": " or "}
_SCALARS = (*_GATES, "equals", "at_least")
_IN_USE = ("clk", "rtl", "keep", "at_least", "is_equal", "lookup", "mux", "sum", "to_vector")
_LONGEST_LABEL = 60


def render_pipeline(entity: str, purpose: Sequence[str], pipeline: Pipeline) -> str:
    """`purpose` is the lines of its first comment."""
    layout = _Layout(entity, pipeline)
    outputs = [
        assignment(name, layout.vector(word, pipeline.latency))
        for name, word in pipeline.outputs.items()
    ]
    return render(
        "parser/parser_pipeline.vhd.j2",
        entity=entity,
        purpose=purpose,
        pipeline=pipeline,
        line_widths=layout.line_widths,
        cycles=list(layout.cycles()),
        outputs=outputs,
    )


class _Layout:
    def __init__(self, entity: str, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._nodes = nodes = pipeline.nodes
        self._inlined = _inlined(pipeline)
        self.line_widths = sorted(
            {len(d.places) for d in pipeline.delays if d.cycles > 1 and len(d.places) > 1}
        )
        labels = _labels(pipeline)
        own = [n for n in nodes if nodes[n].kind != "input" and n not in self._inlined]
        wanted = [labels[n] for n in own] + [f"{labels[d.node]} late" for d in pipeline.delays]
        types = (f"line_of_{width}_t" for width in self.line_widths)
        taken = (entity, *_IN_USE, *pipeline.inputs, *pipeline.outputs, *types)
        names = distinct_names(_numbered(wanted), taken=taken)
        self._names = {n: node.label for n, node in nodes.items() if node.kind == "input"}
        self._names.update(zip(own, names, strict=False))
        self._lines = dict(zip(pipeline.delays, names[len(own) :], strict=True))
        self._delayed = {
            (delay.node, place): (delay, name, position)
            for delay, name in self._lines.items()
            for position, place in enumerate(delay.places)
        }

    def cycles(self) -> Iterator[dict[str, object]]:
        """For each cycle: its signals, what it works out, and what it keeps for later ones."""
        parts: defaultdict[int, defaultdict[str, list[object]]]
        parts = defaultdict(lambda: defaultdict(list))
        for number, node in self._nodes.items():
            if node.kind != "input" and number not in self._inlined:
                cycle, name = parts[self._pipeline.cycles[number]], self._names[number]
                cycle["signals"].append((name, self._type(number, node.width)))
                cycle["logic"].append(assignment(name, self._expression(number)))
        for delay, name in self._lines.items():
            cycle = parts[self._pipeline.cycles[delay.node]]
            cycle["signals"].append((name, self._line_type(delay)))
            cycle["registers"] += self._shift(delay, name)
        for number in sorted(parts):
            yield {"number": number, "logic": [], "registers": [], **parts[number]}

    def vector(self, word: Word, cycle: int) -> str:
        return words.vector(word, partial(self._locate, cycle))

    def _scalar(self, bit: Bit, cycle: int) -> str:
        if bit.node in self._inlined:
            return f"{'not ' * bit.inverted}({self._expression(bit.node)})"
        return words.scalar(bit, partial(self._locate, cycle))

    def _locate(self, cycle: int, bit: Bit) -> Place:
        wait = cycle - self._pipeline.cycles[bit.node]
        if not wait:
            width = None if self._is_scalar(bit.node) else self._nodes[bit.node].width
            return Place(self._names[bit.node], width, bit.place)
        delay, name, position = self._delayed[bit.node, bit.place]
        signal = f"{name}({wait})" if delay.cycles > 1 else name
        return Place(signal, len(delay.places) if len(delay.places) > 1 else None, position)

    def _is_scalar(self, number: int) -> bool:
        return self._nodes[number].kind in _SCALARS

    def _type(self, number: int, width: int) -> str:
        return "std_logic" if self._is_scalar(number) else f"std_logic_vector({width - 1} downto 0)"

    def _line_type(self, delay: Delay) -> str:
        width = len(delay.places)
        if delay.cycles == 1:
            return "std_logic" if width == 1 else f"std_logic_vector({width - 1} downto 0)"
        array = "std_logic_vector" if width == 1 else f"line_of_{width}_t"
        return f"{array}(1 to {delay.cycles})"

    def _shift(self, delay: Delay, name: str) -> Iterator[str]:
        word = tuple(Bit(delay.node, place) for place in delay.places)
        cycle = self._pipeline.cycles[delay.node]
        value = self._scalar(word[0], cycle) if len(word) == 1 else self.vector(word, cycle)
        yield assignment(f"{name}(1)" if delay.cycles > 1 else name, value, 6)
        if delay.cycles == 2:
            yield assignment(f"{name}(2)", f"{name}(1)", 6)
        elif delay.cycles > 2:
            yield assignment(f"{name}(2 to {delay.cycles})", f"{name}(1 to {delay.cycles - 1})", 6)

    def _expression(self, number: int) -> str:
        node, cycle = self._nodes[number], self._pipeline.cycles[number]
        first, *others = node.operands
        if node.kind in _GATES:
            return _GATES[node.kind].join(self._scalar(bit, cycle) for bit in first)
        if node.kind == "mux":
            select = [self._scalar(bit, cycle) for bit in reversed(first)]
            return f"mux({', '.join(select + [self.vector(arm, cycle) for arm in others])})"
        value = self.vector(first, cycle)
        if node.kind == "equals":
            return f"is_equal({value}, {literal(node.numbers[0], len(first))})"
        if node.kind == "at_least":
            return f"at_least({value}, {node.numbers[0]})"
        if node.kind == "table":
            return (
                f"lookup({value}, {' & '.join(literal(row, node.width) for row in node.numbers)})"
            )
        other = self.vector(others[0], cycle)
        if node.kind == "sum":
            return f"sum({value}, {other}, {self._scalar(others[1][0], cycle)})"
        return f"std_logic_vector'({value}) {node.kind} std_logic_vector'({other})"


def _inlined(pipeline: Pipeline) -> set[int]:
    """Gates with no name that only one other gate uses, in the same cycle."""
    nodes = pipeline.nodes
    everything = [word for node in nodes.values() for word in node.operands]
    uses = Counter(bit.node for word in (*everything, *pipeline.outputs.values()) for bit in word)
    return {
        bit.node
        for number, node in nodes.items()
        if node.kind in _GATES
        for bit in node.operands[0]
        if nodes[bit.node].kind in _GATES
        and not nodes[bit.node].label
        and uses[bit.node] == 1
        and pipeline.cycles[bit.node] == pipeline.cycles[number]
    }


def _labels(pipeline: Pipeline) -> dict[int, str]:
    """A node with no label is called after the first that uses it."""
    labels: dict[int, str] = {}
    users = {bit.node: name for name, word in pipeline.outputs.items() for bit in word}
    for number, node in reversed(list(pipeline.nodes.items())):
        labels[number] = node.label[-_LONGEST_LABEL:] or f"for {users[number]}"
        user = labels[number].removeprefix("for ")
        users.update({bit.node: user for word in node.operands for bit in word})
    return labels


def _numbered(labels: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    numbered = []
    for label in labels:
        seen[label] += 1
        numbered.append(f"{label} {seen[label]}" if seen[label] > 1 else label)
    return numbered
