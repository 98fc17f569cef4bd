"""A netlist as values: modules, their nets, and what drives each net."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True, slots=True)
class Net:
    """A use of a name, without Verilog's escapes."""

    name: str
    bits: range | None = None
    """The constant selection after it, if there is one."""


Code = tuple[str | Net, ...]
"""Verilog text in which the names stand apart, so that they can be changed."""


def joined(parts: Iterable[Code], separator: str) -> Code:
    return tuple(piece for part in parts for piece in (separator, *part))[1:]


def width_of(piece: str | Net, widths: Mapping[str, int]) -> int:
    """Of a net or a literal. Other text has none."""
    if isinstance(piece, Net):
        return len(piece.bits) if piece.bits else widths[piece.name]
    return int(piece.partition("'")[0]) if "'" in piece else 0


@dataclass(frozen=True)
class Vector:
    name: str
    range: str
    """Such as `[7:0] `, or empty for one bit."""

    @property
    def width(self) -> int:
        """GHDL numbers every vector down to 0."""
        return int(self.range[1:].partition(":")[0]) + 1 if self.range else 1


@dataclass(frozen=True)
class Port(Vector):
    direction: str
    attributes: str = ""


@dataclass(frozen=True)
class Declaration(Vector):
    addresses: str = ""
    """The range of a memory's words."""
    attributes: str = ""
    is_numbered: bool = False
    """GHDL made it up: it is no signal of the VHDL."""


@dataclass(frozen=True)
class Driver:
    """A statement that gives one net or memory its value."""

    target: str
    kind: Literal["continuous", "combinational", "clocked", "initial"]
    code: Code
    """The value if it is continuous, and else the whole statement."""
    place: str = ""
    """In the VHDL."""
    note: str = ""
    """GHDL's comment after it, which tells apart gates that it writes alike."""
    is_exact: bool = False
    """It neither widens an operand nor makes one signed."""

    @property
    def nets(self) -> list[str]:
        return [piece.name for piece in self.code if isinstance(piece, Net)]

    def renamed(self, names: Mapping[str, str]) -> "Driver":
        code = (
            Net(names.get(piece.name, piece.name), piece.bits) if isinstance(piece, Net) else piece
            for piece in self.code
        )
        return replace(self, target=names.get(self.target, self.target), code=tuple(code))


@dataclass(frozen=True)
class Instance:
    module: str
    label: str
    connections: dict[str, Net | str]
    """A net or a literal for each port that is not open."""


@dataclass(frozen=True)
class Module:
    name: str
    ports: tuple[Port, ...]
    declarations: tuple[Declaration, ...]
    drivers: tuple[Driver, ...]
    instances: tuple[Instance, ...]

    def widths(self) -> dict[str, int]:
        return {net.name: net.width for net in (*self.ports, *self.declarations)}

    def memories(self) -> set[str]:
        return {net.name for net in self.declarations if net.addresses}

    def numbered(self) -> set[str]:
        return {net.name for net in self.declarations if net.is_numbered}

    def driven(self, kind: str) -> set[str]:
        return {driver.target for driver in self.drivers if driver.kind == kind}
