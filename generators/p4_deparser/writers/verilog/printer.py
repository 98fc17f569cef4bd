"""Writes a module that has no instances as Verilog."""

import re
import textwrap

from p4_deparser.writers.verilog.modules import Declaration, Driver, Module, Net

_WIDE_LITERAL = re.compile(r"(\d+)'b([01]{8,})")
_LONGEST_DECLARATION = 120
_WRAPPER = textwrap.TextWrapper(
    100, initial_indent="  ", subsequent_indent="      ", break_long_words=False
)


def print_module(module: Module) -> str:
    ports = ",\n".join(
        f"  {port.attributes}{port.direction} wire {port.range}{port.name}" for port in module.ports
    )
    variables = {driver.target for driver in module.drivers if driver.kind != "continuous"}
    # Verilog wants a net declared before its first use.
    lines = [
        _declaration(net, "reg" if net.name in variables else "wire") for net in module.declarations
    ]
    for driver in module.drivers:
        lines += map(_WRAPPER.fill, _statement(driver).split("\n"))
    body = "".join(f"{line}\n" for line in lines)
    return f"module {module.name} (\n{ports}\n);\n{body}endmodule\n"


def _declaration(net: Declaration, keyword: str) -> str:
    """It breaks only after its attributes, never in their strings, and only where that helps."""
    rest = f"{keyword} {net.range}{net.name}{net.addresses};"
    line = f"  {net.attributes}{rest}"
    if 0 < len(net.attributes) < _LONGEST_DECLARATION < len(line):
        return f"  {net.attributes.rstrip()}\n  {rest}"
    return line


def _statement(driver: Driver) -> str:
    text = "".join(map(_text, driver.code))
    return f"assign {driver.target} = {text};" if driver.kind == "continuous" else text


def _text(piece: str | Net) -> str:
    if isinstance(piece, str):
        literal = _WIDE_LITERAL.fullmatch(piece)
        return f"{literal[1]}'h{int(literal[2], 2):x}" if literal else piece
    if not piece.bits:
        return piece.name
    high, low = piece.bits[-1], piece.bits[0]
    return f"{piece.name}[{high}]" if high == low else f"{piece.name}[{high}:{low}]"
