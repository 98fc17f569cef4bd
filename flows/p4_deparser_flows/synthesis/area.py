"""Counts and profiles a flat Xilinx netlist, as Yosys writes it in JSON."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx

from p4_deparser.netlist.cost import FLIP_FLOPS_PER_SITE
from p4_deparser.system.tools import ToolError

_LUTS = ("LUT", "INV", "SRL")
_LEVELS = ("LUT", "INV", "CARRY")
_FREE_LOGIC = ("MUXF", "BUF", "IBUF", "OBUF")
_FLIP_FLOPS = ("FD",)
_LATCHES = ("LD",)
_RAM_AND_DSP = ("RAM", "URAM", "DSP")
_LUTS_OF_RAM = {
    **dict.fromkeys(("RAM32X1S", "RAM64X1S"), 1),
    **dict.fromkeys(("RAM32X1D", "RAM64X1D", "RAM128X1S"), 2),
    **dict.fromkeys(("RAM32M", "RAM64M", "RAM128X1D", "RAM256X1S"), 4),
    **dict.fromkeys(("RAM32M16", "RAM64M8", "RAM256X1D", "RAM512X1S"), 8),
    **dict.fromkeys(("RAM32X16DR8", "RAM64X8SW"), 8),
}

_NUMBERED_BY_GHDL = re.compile(r"(^|\.)n\d+(_[a-z]+)?$")
_SHARERS_NAMED = 3

Json = Mapping[str, Any]


@dataclass(frozen=True)
class Area:
    luts: int
    """With those that distributed RAM takes."""
    flip_flops: int
    ram_and_dsp: int
    """Cells, distributed RAM included."""
    longest_paths: tuple[tuple[int, str, str], ...]
    """For each register and output: the levels of logic before it, their start, and its name.
    The longest is first."""
    luts_by_register: tuple[tuple[int, str], ...]
    """How many LUTs feed each register or output, or each group of them. The most are first."""

    @property
    def depth(self) -> int:
        return self.longest_paths[0][0] if self.longest_paths else 0

    @property
    def sites(self) -> int:
        """What it occupies, where each LUT has two flip-flops beside it."""
        return max(self.luts, -(-self.flip_flops // FLIP_FLOPS_PER_SITE))

    def __str__(self) -> str:
        return (
            f"{self.luts} LUTs, {self.flip_flops} flip-flops, logic depth {self.depth}, "
            f"{self.ram_and_dsp} RAM or DSP cells"
        )

    def profile(self, rows: int = 15) -> str:
        """Where the LUTs and the long paths are."""
        lines = [str(self), "", "  LUTs  feed"]
        lines += [f"{luts:6}  {name}" for luts, name in self.luts_by_register[:rows]]
        lines += ["", " depth  path"]
        lines += [f"{depth:6}  {start} -> {end}" for depth, start, end in self.longest_paths[:rows]]
        return "\n".join(lines)


def read_area(module: Json) -> Area:
    kinds = Counter(cell["type"] for cell in module["cells"].values())
    if _count(kinds, _LATCHES):
        raise ToolError(f"the netlist has {_count(kinds, _LATCHES)} latches")
    logic = _Logic(module)
    return Area(
        luts=count_luts(kinds),
        flip_flops=count_flip_flops(kinds),
        ram_and_dsp=_count(kinds, _RAM_AND_DSP),
        longest_paths=logic.longest_paths(),
        luts_by_register=logic.luts_by_register(),
    )


def count_luts(kinds: Counter[str]) -> int:
    return _count(kinds, _LUTS) + sum(kinds[ram] * luts for ram, luts in _LUTS_OF_RAM.items())


def count_flip_flops(kinds: Counter[str]) -> int:
    return _count(kinds, _FLIP_FLOPS)


def _count(kinds: Counter[str], prefixes: tuple[str, ...]) -> int:
    return sum(number for kind, number in kinds.items() if kind.startswith(prefixes))


class _Logic:
    """The combinational cells, and the ports and registers between which they lie."""

    def __init__(self, module: Json) -> None:
        self.names = _bit_names(module)
        self.cells: list[Json] = []
        self.ends: defaultdict[str, set[int]] = defaultdict(set)
        self.storage: Counter[str] = Counter()
        for name, port in module["ports"].items():
            if port["direction"] == "output":
                self.ends[name].update(port["bits"])
        for cell in module["cells"].values():
            if cell["type"].startswith(_LEVELS + _FREE_LOGIC):
                self.cells.append(cell)
                continue
            name = self.names.get(next(_bits(cell, "output"), -1), cell["type"])
            self.ends[name].update(_bits(cell, "input"))
            if cell["type"].startswith(_LUTS):
                self.storage[f"{name} (shift register)"] += 1
            elif cell["type"] in _LUTS_OF_RAM:
                self.storage[f"{name} (RAM)"] += _LUTS_OF_RAM[cell["type"]]
        self.order = _in_signal_order(self.cells)

    def longest_paths(self) -> tuple[tuple[int, str, str], ...]:
        arrivals: dict[int, tuple[int, str]] = {}

        def arrival(bit: int) -> tuple[int, str]:
            return arrivals.get(bit) or (0, self.names.get(bit, "a constant"))

        for cell in self.order:
            depth, start = max(map(arrival, _bits(cell, "input")), default=(0, "a constant"))
            depth += cell["type"].startswith(_LEVELS)
            arrivals.update(dict.fromkeys(_bits(cell, "output"), (depth, start)))
        paths = [(*max(map(arrival, bits)), end) for end, bits in self.ends.items() if bits]
        return tuple(sorted(paths, key=lambda path: (-path[0], path[2])))

    def luts_by_register(self) -> tuple[tuple[int, str], ...]:
        feeds: defaultdict[int, set[str]] = defaultdict(set)
        for end, bits in self.ends.items():
            for bit in bits:
                feeds[bit].add(end)
        counts = Counter(self.storage)
        for cell in reversed(self.order):
            ends = {end for bit in _bits(cell, "output") for end in feeds[bit]}
            for bit in _bits(cell, "input"):
                feeds[bit] |= ends
            if cell["type"].startswith(_LUTS):
                label = ", ".join(sorted(ends)[:_SHARERS_NAMED])
                unnamed = len(ends) - _SHARERS_NAMED
                counts[f"{label} and {unnamed} more" if unnamed > 0 else label] += 1
        return tuple((luts, label) for label, luts in counts.most_common())


def _bits(cell: Json, direction: str) -> Iterator[int]:
    """The nets on a cell's inputs or outputs. Yosys writes a constant as a string."""
    for port, bits in cell["connections"].items():
        if cell["port_directions"][port] == direction:
            yield from (bit for bit in bits if isinstance(bit, int))


def _in_signal_order(cells: list[Json]) -> list[Json]:
    drivers = {bit: index for index, cell in enumerate(cells) for bit in _bits(cell, "output")}
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(len(cells)))
    for index, cell in enumerate(cells):
        graph.add_edges_from(
            (drivers[bit], index) for bit in _bits(cell, "input") if bit in drivers
        )
    try:
        return [cells[index] for index in nx.topological_sort(graph)]
    except nx.NetworkXUnfeasible:
        raise ToolError("the netlist has a combinational loop") from None


def _bit_names(module: Json) -> dict[int, str]:
    """Of a net's many names, the one that tells a reader of the VHDL most.

    A register is best known by a name in the instance that holds it, where GHDL calls it `nN_q`.
    """
    aliases: defaultdict[int, list[str]] = defaultdict(list)
    for name, net in module["netnames"].items():
        if not net["hide_name"]:
            for bit in net["bits"]:
                if isinstance(bit, int):
                    aliases[bit].append(name)
    inputs = {name for name, port in module["ports"].items() if port["direction"] == "input"}

    def best(names: list[str]) -> str:
        homes = {
            name.rpartition(".")[0]
            for name in names
            if name.endswith("_q") and _NUMBERED_BY_GHDL.search(name)
        }
        return min(
            names,
            key=lambda name: (
                name not in inputs,
                bool(_NUMBERED_BY_GHDL.search(name)),
                name.rpartition(".")[0] not in homes,
                len(name),
                name,
            ),
        )

    return {bit: best(names) for bit, names in aliases.items()}
