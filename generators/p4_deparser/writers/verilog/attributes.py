"""Gives a netlist what the static RTL says to other tools, and GHDL's synthesis leaves out."""

import re
from collections.abc import Iterator, Mapping

from p4_deparser.model.names import STATIC_PREFIX

_MODULE = re.compile(r"(?ms)^module (\w+).*?^endmodule")
_SPECIFICATION = re.compile(r"(?m)^ *attribute (\w+) of ([\w, ]+): signal is (.+);")
_QUEUE_RAM = re.compile(
    r'(?m)^  \(\* ram_block="auto", ram_style="distributed".*\*\)\s+reg .*?(\w+)\[(\d+):0\] ?;.*\n'
)
_ZEROS = """\
`ifndef SYNTHESIS
  // synthesis translate_off
  initial begin : {ram}_zeros
    integer word;
    for (word = 0; word <= {last}; word = word + 1)
      {ram}[word] = 0;
  end
  // synthesis translate_on
`endif
"""


def with_attributes(netlist: str, vhdl: Mapping[str, str]) -> str:
    """Writes them as GHDL 6 does, since GHDL 2.0 drops them. `vhdl` is by the file's stem."""

    def source(module: str) -> str:
        """GHDL names a module after its entity and the values of its generics."""
        static = (stem for stem in vhdl if stem.startswith(STATIC_PREFIX))
        stems = [stem for stem in static if module.startswith(stem)]
        return vhdl[max(stems, key=len)] if stems else ""

    modules = {found[1]: found[0] for found in _MODULE.finditer(netlist)}

    def restore(found: re.Match[str]) -> str:
        module, text = found[1], found[0]
        parents = (source(name) for name, body in modules.items() if f"\n  {module} " in body)
        for signal, attributes in _attributes(source(module), next(parents, "")):
            # A signal of a generate statement has its label in front.
            declaration = rf"(?m)^  (?:\(\* .* \*\) )?((?:wire|reg) (?:\S+ )?(?:\w+_)?{signal}\b)"
            text = re.sub(declaration, rf"  (* {attributes} *) \1", text)
        return text

    return _MODULE.sub(restore, netlist)


def with_simulated_zeros(netlist: str) -> str:
    """As in the VHDL, a queue's RAM starts with zeros, but only in a simulation."""
    return _QUEUE_RAM.sub(lambda ram: ram[0] + _ZEROS.format(ram=ram[1], last=ram[2]), netlist)


def _attributes(vhdl: str, parent: str) -> Iterator[tuple[str, str]]:
    found: dict[str, list[str]] = {}
    for name, signals, value in sorted(_SPECIFICATION.findall(vhdl)):
        for signal in signals.replace(",", " ").split():
            found.setdefault(signal, []).append(f"{name}={_literal(value, vhdl, parent)}")
    return ((signal, ", ".join(attributes)) for signal, attributes in found.items())


def _literal(value: str, vhdl: str, parent: str) -> str:
    """A generic has its default, unless the parent hands it a constant of the same name."""
    if value.startswith('"'):
        return value
    if value == "true":
        return "1'b1"
    return str(re.findall(rf'\b{value} *: string := (".*")', parent + vhdl)[0])
