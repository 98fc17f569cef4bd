"""Refuses a netlist that is legal Verilog, or looks it, and does not do what the VHDL does."""

from collections import Counter
from collections.abc import Iterator, Mapping

from p4_deparser.system.tools import ToolError
from p4_deparser.writers.verilog.modules import Driver, Module, Net


def check(modules: Mapping[str, Module]) -> None:
    for module in modules.values():
        for fault in (*_instance_faults(module, modules), *_gate_faults(module)):
            raise ToolError(fault)
        for fault in _net_faults(module, modules):
            raise ToolError(f"{module.name}: GHDL's Verilog {fault}")


def _instance_faults(module: Module, modules: Mapping[str, Module]) -> Iterator[str]:
    for instance in module.instances:
        child = modules.get(instance.module)
        if child is None or instance.connections.keys() - {port.name for port in child.ports}:
            yield f"{module.name}: GHDL's Verilog has no module that fits {instance.label}"


def _gate_faults(module: Module) -> Iterator[str]:
    uses = Counter(net for driver in module.drivers for net in driver.nets)
    for driver in module.drivers:
        if driver.note in ("posedge", "negedge") and uses[driver.target]:
            yield (
                f"{driver.place}: GHDL's Verilog has lost a register of this process. That happens "
                "to a signal that is written at a variable index, and is no RAM. Write a loop "
                "with an `if` for each index"
            )
        if _has_lost_its_sign(driver):
            yield f"{driver.place}: GHDL's Verilog makes a signed operator unsigned"


def _has_lost_its_sign(driver: Driver) -> bool:
    if "$signed" in driver.code:
        return " >> " in driver.code
    return driver.note in ("sdiv", "srem", "smod")


def _net_faults(module: Module, modules: Mapping[str, Module]) -> Iterator[str]:
    declared = Counter(net.name for net in module.declarations)
    declared.update(port.name for port in module.ports)
    for name, count in declared.items():
        if count > 1:
            yield (
                f"declares {name} twice: a signal has the name that GHDL gives to an instance's "
                "output. Rename the signal"
            )

    sources = Counter(port.name for port in module.ports if port.direction == "input")
    sources.update(driver.target for driver in module.drivers if driver.kind != "initial")
    used = [port.name for port in module.ports]
    used += [net for driver in module.drivers for net in (driver.target, *driver.nets)]
    for instance in module.instances:
        for port in modules[instance.module].ports:
            outside = instance.connections.get(port.name)
            if isinstance(outside, Net):
                used.append(outside.name)
                sources[outside.name] += port.direction == "output"
            elif port.direction == "input" and outside is None:
                yield f"leaves {port.name} of {instance.label} open"
    initialised = module.driven("initial")
    memories = module.memories()
    for name in dict.fromkeys(used):
        if name not in declared:
            yield f"does not declare {name}"
        elif not sources[name] and name not in initialised:
            yield f"does not drive {name}"
        elif sources[name] > 1 and name not in memories:
            yield f"drives {name} more than once"
