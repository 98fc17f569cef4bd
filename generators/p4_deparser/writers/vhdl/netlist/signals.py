"""Decides how each node is held: written out where it is used, in a variable, or in registers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from p4_deparser.model.names import distinct_names
from p4_deparser.netlist.model import Pipeline, Word, bus_places
from p4_deparser.writers.vhdl.netlist.names import labels
from p4_deparser.writers.vhdl.netlist.operations import expression, spelled
from p4_deparser.writers.vhdl.netlist.runs import Cutter, Run, Slice
from p4_deparser.writers.vhdl.netlist.spelling import WIDE, Signal, Text, bit_index, call, word_text

_MOST_INLINED = 6
"""The operands of an expression that may stand inside another."""


class _Use(NamedTuple):
    run: Slice
    cycle: int
    may_inline: bool


@dataclass(frozen=True)
class Register:
    """Holds some of a node's bits, at the same indices, for the cycles `first` to `last`."""

    signal: Signal
    first: int
    last: int

    @property
    def element_type(self) -> str:
        """The name of its type, if it is a delay line."""
        low, width = self.signal.low, self.signal.width
        return f"line_{low + width - 1}_to_{low}_t" if low and width > 1 else f"line_{width}_t"

    def at(self, cycle: int) -> Signal:
        index = f"({cycle})" if self.last > self.first else ""
        return self.signal._replace(name=self.signal.name + index)


class Signals:
    def __init__(self, pipeline: Pipeline, taken: Iterable[str]) -> None:
        self._nodes = nodes = pipeline.nodes
        self._cutter = Cutter({number: node.bits for number, node in nodes.items()})
        self._runs: dict[Word, list[Run]] = {}
        self._uses: defaultdict[int, list[_Use]] = defaultdict(list)
        for name, word in pipeline.outputs.items():
            self._note(word, pipeline.due[name], may_inline=False)
        for number, node in reversed(list(nodes.items())):
            for index, word in enumerate(spelled(node) if self._uses[number] else ()):
                is_flag = node.kind == "choice" and index < len(node.operands[0])
                self._note(word, node.cycle, may_inline=not is_flag)
        self._inlined = self._find_inlined()
        self.held = [n for n in nodes if self._uses[n] and n not in self._inlined]
        """The nodes that have a name in the VHDL."""
        operands = {n: [self.runs(word) for word in spelled(node)] for n, node in nodes.items()}
        self.now: dict[int, Signal] = {}
        """Ports and variables."""
        self.registers: defaultdict[int, list[Register]] = defaultdict(list)
        self._name(labels(pipeline, operands, self._inlined), taken)

    def runs(self, word: Word) -> list[Run]:
        if word not in self._runs:
            self._runs[word] = self._cutter.cut(word)
        return self._runs[word]

    def read(self, run: Slice, cycle: int) -> Text:
        if run.node in self._inlined:
            return self.value(run.node, negated=run.inverted)
        return self._signal(run, cycle).read(run)

    def spell(self, word: Word, cycle: int) -> Text:
        return word_text(self.runs(word), lambda run: self.read(run, cycle))

    def value(self, number: int, *, negated: bool = False) -> Text:
        node = self._nodes[number]
        if node.kind == "wire" and (field := self._as_field(node.operands[0], node.cycle)):
            return field
        return expression(node, lambda word: self.spell(word, node.cycle), negated=negated)

    def _as_field(self, word: Word, cycle: int) -> Text | None:
        """If these are bits that follow each other on the wire, from bytes in the bus's order."""
        top, runs = word[-1], self.runs(word)
        places = bus_places(top.place ^ 7, len(word))
        if top.node not in self.now or word != tuple((top.node, at, False) for at in places):
            return None
        source = self.now[top.node]
        is_number = source.width % 8 or (len(runs) == 1 and source.width <= WIDE)
        if is_number or self._nodes[top.node].cycle != cycle:
            return None
        text = call("field", source.name, bit_index(top.place ^ 7), len(word))
        return Text(text.text + "(0)") if len(word) == 1 else text

    def _signal(self, run: Slice, cycle: int) -> Signal:
        if cycle == self._nodes[run.node].cycle:
            return self.now[run.node]
        below = (one for one in reversed(self.registers[run.node]) if one.signal.low <= run.low)
        return next(below).at(cycle)

    def _note(self, word: Word, cycle: int, *, may_inline: bool) -> None:
        for run in self.runs(word):
            if isinstance(run, Slice):
                self._uses[run.node].append(_Use(run, cycle, may_inline))

    def _find_inlined(self) -> dict[int, int]:
        """Nodes with no name and one use in their own cycle, with how many operands each shows."""
        sizes: dict[int, int] = {}
        for number, node in self._nodes.items():
            if node.name or node.kind == "choice" or len(self._uses[number]) != 1:
                continue
            [(run, cycle, may_inline)] = self._uses[number]
            runs = (one for word in spelled(node) for one in self.runs(word))
            size = sum(sizes.get(one.node, 1) if isinstance(one, Slice) else 1 for one in runs)
            if (
                may_inline
                and (cycle, run.width) == (node.cycle, len(node.bits))
                and size <= _MOST_INLINED
            ):
                sizes[number] = size
        return sizes

    def _name(self, called: dict[int, str], taken: Iterable[str]) -> None:
        nodes = self._nodes
        registers = {number: list(self._registers(number)) for number in self.held}
        used = [*taken, *(one.element_type for each in registers.values() for one in each)]
        own = [number for number in self.held if nodes[number].kind != "input"]
        stems = called | dict(
            zip(own, distinct_names([called[n] for n in own], taken=used), strict=True)
        )
        wanted = []
        for number, each in registers.items():
            node, width = nodes[number], len(nodes[number].bits)
            is_port = node.kind == "input"
            is_read_now = any(use.cycle == node.cycle for use in self._uses[number])
            if is_port or is_read_now or each[0].signal.width < width:
                self.now[number] = Signal(node.name if is_port else stems[number], 0, width)
            for low in (one.signal.low for one in each):
                part = f" from byte {low // 8}" if is_port else f" from bit {low}"
                wanted.append(f"{stems[number]}{part * (len(each) > 1)} q")
        names = iter(distinct_names(wanted, taken=[*used, *(stems[number] for number in own)]))
        for number, each in registers.items():
            self.registers[number] = [
                replace(one, signal=one.signal._replace(name=next(names))) for one in each
            ]

    def _registers(self, number: int) -> Iterator[Register]:
        """One for a number. Bytes get one for each stretch that is needed equally long."""
        node = self._nodes[number]
        width, stretches = len(node.bits), list[list[int]]()
        for run, cycle, _ in sorted(use for use in self._uses[number] if use.cycle > node.cycle):
            low, end = (run.low, run.low + run.width) if width > WIDE else (0, width)
            last = stretches[-1] if stretches else None
            if last and (low < last[1] or (cycle == last[2] and low < last[1] + WIDE)):
                last[1:] = max(end, last[1]), max(cycle, last[2])
            else:
                stretches.append([low, end, cycle])
        for low, end, cycle in stretches:
            yield Register(Signal("", low, end - low), node.cycle + 1, cycle)
