"""Names each register after its signal in the VHDL. GHDL numbers it, and makes that an alias."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile

from p4_deparser.writers.verilog.flatten import unused_name
from p4_deparser.writers.verilog.modules import Driver, Module, Net, width_of
from p4_deparser.writers.verilog.wiring import only_connects


def name_registers(module: Module) -> Module:
    widths, ports = module.widths(), {port.name for port in module.ports}
    taken = {module.name, *widths}
    names = {}
    for register, signals in _holders(module).items():
        aliases = [one.target for one in signals if one.code == (register,)]
        alias = next((name for name in aliases if name not in ports), None)
        names[register.name] = alias or unused_name(_new_name(register, signals, widths), taken)
    replaced = set(names.values())
    declared = {net.name: net for net in module.declarations}
    return replace(
        module,
        declarations=tuple(
            # A register that replaces its alias takes that declaration, with its attributes.
            declared.get(names[net.name], replace(net, name=names[net.name]))
            if net.name in names
            else net
            for net in module.declarations
            if net.name not in replaced
        ),
        drivers=tuple(
            driver.renamed(names) for driver in module.drivers if driver.target not in replaced
        ),
    )


def _holders(module: Module) -> dict[Net, list[Driver]]:
    """For each numbered register, the signals that are wired to any of its bits."""
    numbered, memories = module.numbered(), module.memories()
    registers = (numbered & module.driven("clocked")) - memories
    holders = defaultdict(list)
    for driver in module.drivers:
        if driver.target not in numbered and only_connects(driver):
            for name in dict.fromkeys(driver.nets):
                if name in registers:
                    holders[Net(name)].append(driver)
    return holders


def _new_name(register: Net, signals: Sequence[Driver], widths: Mapping[str, int]) -> str:
    """For one that is a part of a record or an array, or whose parts are ports."""
    stems = [signal.target.strip("\\ ").removesuffix("_") for signal in signals]
    for stem, signal in zip(stems, signals, strict=True):
        if register in signal.code[1:]:
            below = signal.code[signal.code.index(register) + 1 :]
            low, width = sum(width_of(piece, widths) for piece in below), widths[register.name]
            return f"{stem}_bits_{low + width - 1}_{low}" if width > 1 else f"{stem}_bit_{low}"
    words = zip(*(stem.split("_") for stem in stems), strict=False)
    shared = takewhile(lambda alternatives: len(set(alternatives)) == 1, words)
    return "_".join([*(word for word, *_ in shared), "register"])
