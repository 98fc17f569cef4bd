"""The statements of one cycle of a pipeline."""

from collections.abc import Iterable, Iterator
from textwrap import indent

from p4_deparser.netlist.model import Bit, Node
from p4_deparser.writers.vhdl.netlist.operations import spelled
from p4_deparser.writers.vhdl.netlist.signals import Register, Signals
from p4_deparser.writers.vhdl.netlist.spelling import Rank, Signal, wrapped
from p4_deparser.writers.vhdl.render import comment_lines

_MARGIN = 8


class Block:
    """Statements, each under the P4 line that it comes from."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._source = ""

    def add(self, source: str, statements: Iterable[str]) -> None:
        if source != self._source:
            self.lines += [""] * bool(self.lines) + [comment_lines(source, _MARGIN)] * bool(source)
            self._source = source
        self.lines += statements


class Process:
    def __init__(self, signals: Signals, has_enable: bool) -> None:
        self.variables: list[Signal] = []
        self.registers: list[Register] = []
        self.logic = Block()
        self.loads = Block() if has_enable else self.logic
        self.clears: list[str] = []
        self._signals, self._has_enable = signals, has_enable

    def add(self, number: int, node: Node) -> None:
        signals = self._signals
        now, registers = signals.now.get(number), signals.registers[number]
        self.registers += registers
        if now is None:
            self.loads.add(node.line, self._load(registers[0], number, node))
            return
        if node.kind != "input":
            self.variables.append(now)
            self.logic.add(node.line, self._assign(f"{now.name} :=", number, node))
        for one in registers:
            value = now.part(one.signal.low, one.signal.width)
            self.loads.add(node.line, [wrapped(f"{one.at(one.first).name} <= {value};", _MARGIN)])

    def _load(self, register: Register, number: int, node: Node) -> Iterable[str]:
        target = register.at(register.first).name
        if not (self._has_enable and node.clears and register.signal.width > 1):
            return self._assign(f"{target} <=", number, node)
        # Only apart from the enable do tools make this the register's reset.
        fails = self._signals.spell((~node.operands[0][0],), node.cycle).within(Rank.LOGIC)
        condition = wrapped(f"if ((enable({node.cycle}) and {fails}) = '1') then", _MARGIN)
        self.clears += ["", condition, f"  {target} <= (others => '0');", "end if;"]
        value = self._signals.spell(node.operands[2], node.cycle).text
        return [wrapped(f"{target} <= {value};", _MARGIN)]

    def _assign(self, start: str, number: int, node: Node) -> Iterator[str]:
        if node.kind != "choice":
            yield wrapped(f"{start} {self._signals.value(number).text};", _MARGIN)
            return
        flags = node.operands[0]
        default, *values = (
            indent(
                wrapped(f"{start} {self._signals.spell(word, node.cycle).text};", _MARGIN + 2), "  "
            )
            for word in spelled(node)[len(flags) :]
        )
        for index, flag in enumerate(reversed(flags), 1):
            level = self._signals.spell((Bit(flag.node, flag.place),), node.cycle).text
            keyword = "if" if index == 1 else "elsif"
            yield wrapped(f"{keyword} ({level} = '{not flag.inverted:d}') then", _MARGIN)
            yield values[-index]
        yield from ("else", default, "end if;")
