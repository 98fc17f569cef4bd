"""Removes the nets that GHDL makes up for each slice, concatenation and constant."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, takewhile

from p4_deparser.writers.verilog.modules import Code, Driver, Module, Net, joined

_LITERAL = re.compile(r"(\d+)'b(\w+)")

_Bit = tuple[str, int] | str
"""A bit of a net, or a digit of a literal."""


def rewire(module: Module) -> Module:
    """Each operand then names the signals, gates and registers that its bits come from."""
    wiring = _Wiring(module)
    drivers_of = defaultdict(list)
    for driver in module.drivers:
        drivers_of[driver.target].append(driver)
    wanted = [port.name for port in module.ports]
    wanted += [net.name for net in module.declarations if not net.is_numbered]
    rewired: dict[str, list[Driver]] = {}
    while wanted:
        name = wanted.pop()
        if name not in rewired:
            rewired[name] = [wiring.rewired(driver) for driver in drivers_of[name]]
            wanted += [net for driver in rewired[name] for net in driver.nets]
    return replace(
        module,
        declarations=tuple(net for net in module.declarations if net.name in rewired),
        drivers=tuple(driver for name in drivers_of for driver in rewired.get(name, ())),
    )


def only_connects(driver: Driver) -> bool:
    """Its value is a net, a literal, or a concatenation of those."""
    return driver.kind == "continuous" and all(
        isinstance(piece, Net) or piece in ("{", ", ", "}") or _LITERAL.fullmatch(piece)
        for piece in driver.code
    )


def _triggers(driver: Driver) -> list[Net]:
    """A register's clock and reset, or the select of a `case`: the process's first brackets."""
    if driver.kind not in ("clocked", "combinational"):
        return []
    head = takewhile(lambda piece: piece not in (")", ") "), driver.code)
    return [piece for piece in head if isinstance(piece, Net)]


class _Wiring:
    def __init__(self, module: Module) -> None:
        self._widths = module.widths()
        self._memories = module.memories()
        numbered = module.numbered()
        self._made_up = {
            driver.target: driver.code
            for driver in module.drivers
            if driver.target in numbered and self._is_bits(driver)
        }
        self._sources: dict[str, list[_Bit]] = {}
        # In GHDL's order a net's sources mostly come first, so the recursion stays shallow.
        for name in self._made_up:
            self._bits_of_net(name)

    def rewired(self, driver: Driver) -> Driver:
        if self._is_bits(driver):
            return replace(driver, code=self._operand(driver.code))
        # No change of a literal would ever start the process.
        kept = self._memories | {net.name for net in _triggers(driver) if self._is_constant(net)}
        code: list[str | Net] = []
        for piece, following in zip(driver.code, (*driver.code[1:], ""), strict=True):
            # Only a net can be indexed by a variable.
            stays = isinstance(piece, str) or piece.name in kept or following == "["
            code += (piece,) if stays else self._operand((piece,))
        return replace(driver, code=tuple(code))

    def _is_bits(self, driver: Driver) -> bool:
        return only_connects(driver) and self._memories.isdisjoint(driver.nets)

    def _is_constant(self, net: Net) -> bool:
        return all(isinstance(bit, str) for bit in self._bits((net,)))

    def _bits_of_net(self, name: str) -> list[_Bit]:
        if name not in self._sources:
            # Until its sources are known it stands for itself, so one that feeds itself stays.
            self._sources[name] = [(name, index) for index in range(self._widths[name])]
            if name in self._made_up:
                bits = self._bits(self._made_up[name])
                if len(bits) == self._widths[name]:
                    self._sources[name] = bits
        return self._sources[name]

    def _bits(self, code: Code) -> list[_Bit]:
        """The lowest first."""
        bits: list[_Bit] = []
        for piece in reversed(code):
            if isinstance(piece, Net):
                whole = self._bits_of_net(piece.name)
                bits += whole[piece.bits.start : piece.bits.stop] if piece.bits else whole
            elif literal := _LITERAL.fullmatch(piece):
                filler = "0" if literal[2][0] == "1" else literal[2][0]
                bits += reversed(literal[2].rjust(int(literal[1]), filler))
        return bits

    def _operand(self, code: Code) -> Code:
        parts = [(part,) for part in self._runs(self._bits(code))]
        return parts[0] if len(parts) == 1 else ("{", *joined(reversed(parts), ", "), "}")

    def _runs(self, bits: Sequence[_Bit]) -> Iterator[str | Net]:
        def origin(place: int) -> tuple[str, int] | None:
            bit = bits[place]
            return None if isinstance(bit, str) else (bit[0], bit[1] - place)

        for source, run in groupby(range(len(bits)), origin):
            places = list(run)
            if source is None:
                yield f"{len(places)}'b" + "".join(str(bits[place]) for place in reversed(places))
            else:
                name, offset = source
                part = range(places[0] + offset, places[-1] + offset + 1)
                yield Net(name, None if len(part) == self._widths[name] else part)
