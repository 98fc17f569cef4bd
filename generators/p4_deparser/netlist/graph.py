"""Holds a netlist's nodes as they are made: shares equal ones, names them and schedules them."""

from collections.abc import Mapping
from dataclasses import replace

from p4_deparser.netlist.model import Bit, Kind, Node, Pipeline, Word, stripped, varying
from p4_deparser.netlist.schedule import LEVELS, Time, levels_of, time_of
from p4_deparser.symbolic import limits
from p4_deparser.symbolic.limits import TooLargeError

Draft = tuple[Bit, ...]
"""A result whose node has no number yet, and stands as OWN."""
OWN = -2


class Graph:
    def __init__(self) -> None:
        self.line = ""
        """The P4 statement that the next nodes come from."""
        self._nodes: list[Node] = []
        self._times: list[Time] = []
        self._numbers: dict[object, int] = {}
        self._sources: dict[Bit, Bit] = {}
        self._named: set[int] = set()
        self._operators = self._gates = 0

    def input(self, name: str, width: int, *, cycle: int = 0, level: int = 0) -> Word:
        """It comes in that cycle, behind so many levels of LUTs."""
        draft = tuple(Bit(OWN, place) for place in range(width))
        return self.input_like(name, draft, Time(cycle, level))

    def input_like(self, name: str, draft: Draft, time: Time = Time(0, 0)) -> Word:  # noqa: B008
        """An input of which some bits are known."""
        return self._add(name, Node("input", (), (), draft, time.cycle, name, ""), time)

    def name(self, word: Word, name: str, *, for_now: bool = False) -> bool:
        """Names the node whose whole result this is. False if there is none.

        It keeps its first name, unless that was only `for_now`.
        """
        word = stripped(word)
        number = max((bit.node for bit in word), default=-1)
        node = self._nodes[number] if number >= 0 else None
        if not node or node.kind == "input" or stripped(node.bits) != word:
            return False
        if number not in self._named:
            self._nodes[number] = replace(node, name=name)
        if not for_now:
            self._named.add(number)
        return True

    def named(self, word: Word, name: str) -> Word:
        """The same value, on a wire of this name unless it is a node's whole result."""
        if self.name(word, name) or not varying(word):
            return word
        value = stripped(word)
        draft = drafted(value)
        time = time_of(self._times, [value], 0, one_bit=len(value) == 1)
        node = Node("wire", (value,), (), draft, time.cycle, name, self.line)
        wire = self._add((value, name), node, time)
        self._named.add(max(wire).node)
        for bit, source in zip(wire, self.unnamed(value), strict=True):
            self._sources |= {bit: source, ~bit: ~source}
        return wire + word[len(value) :]

    def unnamed(self, word: Word) -> Word:
        """With the bits of wires replaced by those that drive them."""
        return tuple(self._sources.get(bit, bit) for bit in word)

    def ready(self, word: Word) -> tuple[int, int]:
        """The cycle and level of its last bit."""
        return max((self._times[bit.node][:2] for bit in word if bit.node >= 0), default=(-1, 0))

    def reached_from(self, word: Word) -> set[int]:
        """The nodes that depend on the word's nodes, and those themselves."""
        found = {bit.node for bit in word if bit.node >= 0}
        for number, node in enumerate(self._nodes):
            if any(bit.node in found for operand in node.operands for bit in operand):
                found.add(number)
        return found

    def pipeline(self, outputs: Mapping[str, Word], least_latency: int = 1) -> Pipeline:
        """All outputs are due together, as soon as they come from registers."""
        needed = {bit.node for word in outputs.values() for bit in word}
        for number in reversed(range(len(self._nodes))):
            if number in needed:
                needed.update(bit.node for word in self._nodes[number].operands for bit in word)
        nodes = {number: node for number, node in enumerate(self._nodes) if number in needed}
        latency = max([least_latency, *(node.cycle + 1 for node in nodes.values())])
        return Pipeline(nodes, outputs, dict.fromkeys(outputs, latency))

    def _node(
        self,
        kind: Kind,
        operands: tuple[Word, ...],
        draft: Draft,
        inputs: int,
        numbers: tuple[int, ...] = (),
        *,
        alone: bool = False,
        last: bool = False,
    ) -> Word:
        """`inputs` is as for `levels_of`. It may be `alone` in its cycle, or the `last` in it."""
        key = (kind, operands, numbers)
        if key in self._numbers:
            return self._nodes[self._numbers[key]].bits
        self._operators += 1
        self._gates += len(draft)
        if self._operators > limits.NODES and self._gates > limits.GATES:
            raise TooLargeError(f"the hardware would have over {limits.NODES:,} operators")
        levels = levels_of(kind, operands, inputs)
        levels = LEVELS if alone and levels else levels
        one_bit = sum(bit == (OWN, place, False) for place, bit in enumerate(draft)) == 1
        time = time_of(self._times, operands, levels, one_bit=one_bit)
        time = Time(time.cycle, LEVELS) if last else time
        return self._add(key, Node(kind, operands, numbers, draft, time.cycle, "", self.line), time)

    def _add(self, key: object, node: Node, time: Time) -> Word:
        number = self._numbers.setdefault(key, len(self._nodes))
        if number == len(self._nodes):
            bits = tuple(Bit(number, *bit[1:]) if bit.node == OWN else bit for bit in node.bits)
            self._nodes.append(replace(node, bits=bits))
            self._times.append(time)
        return self._nodes[number].bits


def drafted(word: Word) -> Draft:
    """The result of a node that copies the word, with the same constants and repeated bits."""
    first: dict[Bit, Bit] = {}
    for place, bit in enumerate(word):
        if bit.node >= 0 and bit not in first:
            first |= {bit: Bit(OWN, place), ~bit: ~Bit(OWN, place)}
    return tuple(first.get(bit, bit) for bit in word)
