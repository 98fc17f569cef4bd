"""Makes one module of the modules of a netlist.

A net of instance `a` becomes `a__net`, and a signal of the top module `signal_`. Neither form can
be a Verilog keyword.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

from p4_deparser.model import reserved
from p4_deparser.writers.verilog.modules import Declaration, Driver, Instance, Module, Net, Port


def flatten(modules: Mapping[str, Module], name: str) -> Module:
    """The last of the modules, under `name`, with no instance left in it."""
    *_, top = modules.values()
    names = {port.name: _port_name(port) for port in top.ports}
    flat = _Flat(modules, taken={name, *names.values()})
    flat.add(top, "", names)
    ports = tuple(replace(port, name=names[port.name]) for port in top.ports)
    return Module(name, ports, tuple(flat.declarations), tuple(flat.drivers), instances=())


def unused_name(name: str, taken: set[str]) -> str:
    """`name`, or one like it, which is then taken too."""
    while name in taken:
        name += "_"
    taken.add(name)
    return name


class _Flat:
    def __init__(self, modules: Mapping[str, Module], taken: set[str]) -> None:
        self._modules = modules
        self._taken = taken
        self.declarations: list[Declaration] = []
        self.drivers: list[Driver] = []

    def add(self, module: Module, prefix: str, port_names: Mapping[str, str]) -> None:
        names = {net.name: self._declare(net, prefix) for net in module.declarations}
        names |= port_names
        continuous = module.driven("continuous")
        self.drivers += [
            driver.renamed(names)
            for driver in module.drivers
            if driver.kind != "initial" or driver.target not in continuous
        ]
        for instance in module.instances:
            inner = f"{prefix}{_plain(instance.label)}__"
            self.add(self._modules[instance.module], inner, self._connect(instance, inner, names))

    def _connect(self, instance: Instance, prefix: str, names: Mapping[str, str]) -> dict[str, str]:
        port_names = {}
        for port in self._modules[instance.module].ports:
            outside = instance.connections.get(port.name)
            if isinstance(outside, Net):
                outside = Net(names[outside.name])
                if not port.attributes:
                    port_names[port.name] = outside.name
                    continue
            # It has attributes, is open, or is tied to a literal, of which no bit can be selected.
            net = Declaration(port.name, port.range, attributes=port.attributes)
            inside = port_names[port.name] = self._declare(net, prefix)
            if isinstance(outside, Net) and port.direction == "output":
                self.drivers.append(Driver(outside.name, "continuous", (Net(inside),)))
            elif outside:
                self.drivers.append(Driver(inside, "continuous", (outside,)))
        return port_names

    def _declare(self, net: Declaration, prefix: str) -> str:
        suffix = "" if prefix or net.is_numbered else "_"
        name = unused_name(prefix + _plain(net.name) + suffix, self._taken)
        self.declarations.append(replace(net, name=name))
        return name


def _plain(name: str) -> str:
    """GHDL 6's `stage.result[valid]` is the `stage_result_valid` of earlier releases."""
    return re.sub(r"\W", "_", name.replace("]", ""), flags=re.ASCII)


def _port_name(port: Port) -> str:
    name = _plain(port.name)
    return f"\\{name} " if name in reserved.VERILOG else name
