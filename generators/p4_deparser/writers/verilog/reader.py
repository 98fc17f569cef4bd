"""Reads the few forms of Verilog that GHDL writes. Every token must fit one, or it is refused.

A word is a keyword by its place alone, because GHDL 2.0 does not escape a net named like one.
"""

import re
from collections.abc import Callable
from typing import Literal, NoReturn, TypeVar

from p4_deparser.system.tools import ToolError
from p4_deparser.writers.verilog.modules import (
    Code,
    Declaration,
    Driver,
    Instance,
    Module,
    Net,
    Port,
    joined,
)

_ONLY_SIMULATED = re.compile(r"(?ms)^`ifndef SYNTHESIS$.*?^`endif$")
_TOKEN = re.compile(
    r"""/\*\#?\s*(?P<place>.*?)\s*\*/
      | //[ ]*(?P<note>.*)
      | (?P<attributes>\(\*[ ].*?[ ]\*\))
      | (?P<literal>[1-9]\d*'b[01XZxz]+)
      | (?P<number>\d+(?![\d']))
      | (?P<name>[A-Za-z_]\w*|\\\S+)
      | (?P<symbol>\$\w+|>>>|<<|>>|&&|\|\||[<>=!]=|[-+]:|\S)""",
    re.VERBOSE | re.ASCII,
)
_NUMBERED = re.compile(r"n\d+(_o|_q|_data)?")
_UNARY = {"~", "-", "&", "|", "^", "$signed", "$unsigned"}
_BINARY = {*"+-*/%&|^<>", "<<", ">>", ">>>", "==", "!=", "<=", ">="}

T = TypeVar("T")


def top_ports(netlist: str) -> tuple[Port, ...]:
    *_, top = read_modules(_ONLY_SIMULATED.sub("", netlist)).values()
    return top.ports


def read_modules(netlist: str) -> dict[str, Module]:
    """By name. The last is the top module."""
    tokens = _Tokens(netlist)
    modules = []
    while tokens.kind != "end":
        modules.append(_module(tokens))
    if not modules:
        raise ToolError("GHDL wrote no Verilog module")
    return {module.name: module for module in modules}


class _Tokens:
    """A cursor on the next token, which remembers the comments that it has passed."""

    def __init__(self, netlist: str) -> None:
        self._netlist = netlist
        self._matches = _TOKEN.finditer(netlist)
        self._position = 0
        self.text = self.kind = self.place = self.note = ""
        self.take()

    def take(self) -> str:
        taken, self.note = self.text, ""
        for match in self._matches:
            if match.lastgroup == "place":
                self.place = match["place"]
            elif match.lastgroup == "note":
                self.note = match["note"].strip()
            else:
                self.text, self.kind = match[0], match.lastgroup or ""
                self._position = match.start()
                return taken
        self.text, self.kind = "", "end"
        return taken

    def accept(self, text: str) -> bool:
        return self.text == text and bool(self.take())

    def expect(self, *texts: str) -> None:
        for text in texts:
            if not self.accept(text):
                self.refuse()

    def one_of(self, *texts: str) -> str:
        return self.take() if self.text in texts else self.refuse()

    def of_kind(self, kind: str) -> str:
        return self.take() if self.kind == kind else self.refuse()

    def name(self) -> str:
        return self.of_kind("name").removeprefix("\\")

    def listed(self, read: Callable[["_Tokens"], T], separator: str = ",") -> list[T]:
        items = [read(self)]
        while self.accept(separator):
            items.append(read(self))
        return items

    def refuse(self) -> NoReturn:
        start = self._netlist.rfind("\n", 0, self._position) + 1
        line = self._netlist[start:].partition("\n")[0].strip()[:200]
        has_no_bits = self._netlist.startswith(("0'b", '""'), self._position)
        fault = "a value of no bits, from a null range" if has_no_bits else "an unknown form"
        raise ToolError(f"{self.place or 'netlist'}: GHDL's Verilog has {fault}: {line}")


def _module(tokens: _Tokens) -> Module:
    tokens.expect("module")
    name = tokens.name()
    tokens.expect("(")
    ports = tokens.listed(_port)
    tokens.expect(")", ";")
    declarations, drivers, instances = [], [], []
    while not tokens.accept("endmodule"):
        if tokens.text in ("wire", "reg", "localparam") or tokens.kind == "attributes":
            net, constant = _declaration(tokens)
            declarations.append(net)
            if constant:
                drivers.append(Driver(net.name, "continuous", (constant,)))
        elif tokens.text in ("assign", "always", "initial"):
            drivers.append(_driver(tokens))
        else:
            instances.append(_instance(tokens))
    return Module(name, tuple(ports), tuple(declarations), tuple(drivers), tuple(instances))


def _port(tokens: _Tokens) -> Port:
    attributes = _attributes(tokens)
    direction, bits = tokens.one_of("input", "output"), _range(tokens)
    return Port(tokens.name(), bits, direction, attributes)


def _attributes(tokens: _Tokens) -> str:
    return tokens.take() + " " if tokens.kind == "attributes" else ""


def _range(tokens: _Tokens) -> str:
    if not tokens.accept("["):
        return ""
    high = tokens.of_kind("number")
    tokens.expect(":", "0", "]")
    return f"[{high}:0] "


def _declaration(tokens: _Tokens) -> tuple[Declaration, str]:
    attributes = _attributes(tokens)
    keyword = tokens.one_of("wire", "reg", "localparam")
    bits, name, addresses, constant = _range(tokens), tokens.name(), _range(tokens).strip(), ""
    if keyword == "localparam":
        tokens.expect("=")
        constant = tokens.of_kind("literal")
    tokens.expect(";")
    # A net with attributes is the designer's, whatever its name, so no pass may remove it.
    is_numbered = not attributes and bool(_NUMBERED.fullmatch(name))
    return Declaration(name, bits, addresses, attributes, is_numbered), constant


def _instance(tokens: _Tokens) -> Instance:
    module, label = tokens.name(), tokens.name()
    tokens.expect("(")
    connections = tokens.listed(_connection)
    tokens.expect(")", ";")
    return Instance(module, label, {port: outside for port, outside in connections if outside})


def _connection(tokens: _Tokens) -> tuple[str, Net | str]:
    tokens.expect(".")
    port = tokens.name()
    tokens.expect("(")
    outside: Net | str = ""
    if tokens.text != ")":
        outside = tokens.take() if tokens.kind == "literal" else Net(tokens.name())
    tokens.expect(")")
    return port, outside


def _driver(tokens: _Tokens) -> Driver:
    place = tokens.place
    targets: set[str] = set()
    kind: Literal["continuous", "combinational", "clocked", "initial"]
    if tokens.accept("assign"):
        kind, code = "continuous", _value(tokens, targets)
    elif tokens.accept("initial"):
        kind, code = "initial", _initial_values(tokens, targets)
    else:
        tokens.expect("always", "@")
        if not tokens.accept("*"):
            kind, code = "clocked", _register(tokens, targets)
        elif tokens.accept("case"):
            kind, code = "combinational", _case(tokens, targets)
        else:
            # A signal with an initial value. As a process, it never runs if it is constant.
            kind, code = "continuous", _value(tokens, targets)
    if len(targets) != 1:
        tokens.refuse()
    return Driver(targets.pop(), kind, code, place, tokens.note)


def _value(tokens: _Tokens, targets: set[str]) -> Code:
    target, operator, *value, _ = _assignment(tokens, targets, "=")
    if not isinstance(target, Net) or target.bits or operator != " = ":
        tokens.refuse()
    return tuple(value)


def _assignment(tokens: _Tokens, targets: set[str], operator: str) -> Code:
    """GHDL's releases differ in their operator, so the caller names the right one."""
    targets.add(tokens.text.removeprefix("\\"))
    target = _selection(tokens)
    tokens.one_of("=", "<=")
    value = _expression(tokens)
    tokens.expect(";")
    return (*target, f" {operator} ", *value, ";")


def _initial_values(tokens: _Tokens, targets: set[str]) -> Code:
    if not tokens.accept("begin"):
        return ("initial ", *_assignment(tokens, targets, "="))
    code: list[str | Net] = ["initial begin"]
    while not tokens.accept("end"):
        code += ["\n  ", *_assignment(tokens, targets, "=")]
    return (*code, "\nend")


def _register(tokens: _Tokens, targets: set[str]) -> Code:
    tokens.expect("(")
    edges = tokens.listed(lambda t: (t.one_of("posedge", "negedge"), " ", Net(t.name())), "or")
    tokens.expect(")")
    code = ("always @(", *joined(edges, " or "), ") ")
    if tokens.accept("if"):
        code += ("if ", *_bracketed(tokens), " ", *_assignment(tokens, targets, "<="))
        if not tokens.accept("else"):
            return code
        code += (" else ",)
    return code + _assignment(tokens, targets, "<=")


def _case(tokens: _Tokens, targets: set[str]) -> Code:
    place = tokens.place
    code = ["always @* case ", *_bracketed(tokens)]
    labels: list[str] = []
    while not labels or not tokens.accept("endcase"):
        labels.append("default" if tokens.accept("default") else tokens.of_kind("literal"))
        tokens.expect(":")
        code += [f"\n  {labels[-1]}: ", *_assignment(tokens, targets, "=")]
    if "default" not in labels and len(set(labels)) < 2 ** int(labels[0].partition("'")[0]):
        raise ToolError(
            f"{place}: GHDL's Verilog has a latch here, because it drops the `others` branch of "
            "a `case` or `with ... select`. Write `if` or `when ... else` instead"
        )
    return (*code, "\nendcase")


def _expression(tokens: _Tokens) -> Code:
    """It keeps the order and the brackets, so it need not know the operators' precedence."""
    code = _operand(tokens)
    while tokens.text in _BINARY:
        code += (f" {tokens.take()} ", *_operand(tokens))
    if tokens.accept("?"):
        code += (" ? ", *_expression(tokens))
        tokens.expect(":")
        code += (" : ", *_expression(tokens))
    return code


def _operand(tokens: _Tokens) -> Code:
    if tokens.kind == "name":
        return _selection(tokens)
    if tokens.kind in ("literal", "number"):
        return (tokens.take(),)
    if tokens.text in _UNARY:
        return (tokens.take(), *_operand(tokens))
    if not tokens.accept("{"):
        return _bracketed(tokens)
    if tokens.kind == "number":
        code = (tokens.take(), *_operand(tokens))
    else:
        code = joined(tokens.listed(_expression), ", ")
    tokens.expect("}")
    return ("{", *code, "}")


def _bracketed(tokens: _Tokens) -> Code:
    tokens.expect("(")
    code = _expression(tokens)
    tokens.expect(")")
    return ("(", *code, ")")


def _selection(tokens: _Tokens) -> Code:
    """A net, or part of one. Not with `-:`, by which GHDL before 6.0 selects the wrong bits."""
    name = tokens.name()
    if not tokens.accept("["):
        return (Net(name),)
    if tokens.kind == "number":
        high = int(tokens.take())
        low = int(tokens.of_kind("number")) if tokens.accept(":") else high
        tokens.expect("]")
        return (Net(name, range(low, high + 1)),)
    code = _expression(tokens)
    if tokens.accept("+:"):
        code += ("+:", tokens.of_kind("number"))
    tokens.expect("]")
    return (Net(name), "[", *code, "]")
