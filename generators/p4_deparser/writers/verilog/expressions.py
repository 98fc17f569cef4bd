"""Writes a gate that has one reader where it is read, so that it needs no net."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from p4_deparser.writers.verilog.modules import Code, Driver, Module, Net, width_of
from p4_deparser.writers.verilog.wiring import only_connects

_MOST_PIECES = 64
"""A longer expression keeps its net, so that no statement runs over many lines."""
_OF_ONE_WIDTH = re.compile(r"~_|_ [-+&|^] _|_ \? _ : _|always @\(\w+ _\) _ <= _;")
_COMPARISON = re.compile(r"_ ([<>=!]=|[<>]) _")


def mark_exact(module: Module) -> Module:
    """Verilog takes an expression's width and sign from around it, so only these may be nested."""
    widths, memories = module.widths(), module.memories()
    drivers = (
        replace(driver, is_exact=memories.isdisjoint(driver.nets) and _is_exact(driver, widths))
        for driver in module.drivers
    )
    return replace(module, drivers=tuple(drivers))


def nest(module: Module) -> Module:
    reads = Counter(net for driver in module.drivers for net in driver.nets)
    gates = module.numbered() & module.driven("continuous")
    exact = {driver.target for driver in module.drivers if driver.is_exact}
    candidates = {name for name in exact & gates if reads[name] == 1}
    unread: dict[str, Code] = {}
    nested: set[str] = set()

    def with_gates(driver: Driver) -> Driver:
        code: list[str | Net] = []
        for piece in driver.code:
            if isinstance(piece, Net) and not piece.bits and piece.name in unread:
                nested.add(piece.name)
                gate = unread[piece.name]
                code += gate if len(driver.code) == 1 else ("(", *gate, ")")
            else:
                code.append(piece)
        return replace(driver, code=tuple(code))

    drivers = []
    # The gates first, in GHDL's order, in which a gate mostly comes before its reader.
    for driver in sorted(module.drivers, key=lambda driver: driver.target not in candidates):
        drivers.append(with_gates(driver) if driver.is_exact else driver)
        if driver.target in candidates and len(drivers[-1].code) <= _MOST_PIECES:
            unread[driver.target] = drivers[-1].code
    places = {driver.target: place for place, driver in enumerate(module.drivers)}
    kept = (driver for driver in drivers if driver.target not in nested)
    return replace(
        module,
        declarations=tuple(net for net in module.declarations if net.name not in nested),
        drivers=tuple(sorted(kept, key=lambda driver: places[driver.target])),
    )


def _is_exact(driver: Driver, widths: Mapping[str, int]) -> bool:
    sizes = [size for piece in driver.code if (size := width_of(piece, widths))]
    if only_connects(driver):
        return sum(sizes) == widths[driver.target]
    form = "".join("_" if width_of(piece, widths) else str(piece) for piece in driver.code)
    if _COMPARISON.fullmatch(form):
        return sizes[0] == sizes[1] and widths[driver.target] == 1
    # The last two are the data: a condition or a clock comes before them.
    return bool(_OF_ONE_WIDTH.fullmatch(form)) and set(sizes[-2:]) == {widths[driver.target]}
