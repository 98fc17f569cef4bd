"""Gathers named words into a record, of which a queue stores only the distinct bits."""

from collections.abc import Callable

from p4_deparser.model.names import distinct_names
from p4_deparser.netlist.circuit import Circuit
from p4_deparser.netlist.graph import drafted
from p4_deparser.netlist.model import ZERO, Bit, Word, varying
from p4_deparser.planner.parser.model import Record


class Gathering:
    def __init__(self, name: str, sources: Callable[[Word], Word]) -> None:
        """`sources` gives equal bits for those that are sure to be equal."""
        self.outputs: dict[str, Word] = {}
        """Of the pipeline that fills the record."""
        self._name, self._sources = name, sources
        self._elements: dict[str, Word] = {}
        self._places: dict[tuple[int, int], int] = {}
        self._packed: list[Bit] = []

    def add(self, word: Word, name: str) -> str:
        """Returns the element's full name."""
        [element] = distinct_names([name], taken=self._elements)
        path = f"{self._name}.{element}"
        sources = self._sources(word)
        for place, bit in enumerate(sources):
            if bit.node >= 0 and bit[:2] not in self._places:
                self._places[bit[:2]] = len(self._packed)
                self._packed.append(Bit(len(self._elements), place, bit.inverted))
        self._elements[element] = tuple(
            Bit(0, self._places[bit[:2]], bit.inverted) if bit.node >= 0 else bit for bit in sources
        )
        self.outputs[path] = word
        return path

    def stored(self, path: str) -> Word:
        return self._elements[path.partition(".")[2]]

    def record(self) -> Record:
        return Record(self._name, self._elements, tuple(self._packed) or (ZERO,))


class Crossing:
    """Brings words from the circuit that fills a record to one that reads it."""

    def __init__(self, gathering: Gathering, circuit: Circuit) -> None:
        self._gathering, self._circuit = gathering, circuit
        self._carried: dict[Word, Word] = {}
        self._first: dict[Bit, Bit] = {}
        self._twins: dict[Bit, Bit] = {}

    def carry(self, word: Word, name: str) -> Word:
        if varying(word) and word not in self._carried:
            path = self._gathering.add(word, name)
            stored = self._gathering.stored(path)
            self._carried[word] = self._circuit.input_like(path, drafted(stored))
            for bit, source in zip(self._carried[word], stored, strict=True):
                twin = self._first.setdefault(source, bit)
                self._first[~source] = ~twin
                self._twins |= {bit: twin, ~bit: ~twin}
        return self._carried.get(word, word)

    def sources(self, word: Word) -> Word:
        """For a `Gathering` of the second circuit's results."""
        return tuple(self._twins.get(bit, bit) for bit in self._circuit.unnamed(word))
