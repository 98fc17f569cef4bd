"""Turns VHDL into Verilog, through GHDL's synthesis."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from p4_deparser.system.tools import run_tool
from p4_deparser.writers.verilog.attributes import with_attributes, with_simulated_zeros
from p4_deparser.writers.verilog.checks import check
from p4_deparser.writers.verilog.expressions import mark_exact, nest
from p4_deparser.writers.verilog.flatten import flatten
from p4_deparser.writers.verilog.modules import Module
from p4_deparser.writers.verilog.printer import print_module
from p4_deparser.writers.verilog.reader import read_modules, top_ports
from p4_deparser.writers.verilog.registers import name_registers
from p4_deparser.writers.verilog.repair import repair
from p4_deparser.writers.verilog.wiring import rewire

__all__ = ["netlist", "synthesise", "top_ports"]

_WAIVERS = {
    "TIMESCALEMOD": "There are no delays, so it suits a design with or without a timescale.",
    "UNUSED": "GHDL keeps whole vectors of which some bits are read.",
    "UNOPTFLAT": "GHDL packs a record into one vector, whose parts may depend on each other.",
}


def netlist(vhdl_files: Sequence[Path], entity: str, **generics: int | bool) -> str:
    """GHDL's own netlist, a module per entity, changed only where it is wrong or lacking."""
    text = _run_ghdl(vhdl_files, entity, generics)
    check(read_modules(text))
    return with_simulated_zeros(text)


def synthesise(vhdl_files: Sequence[Path], entity: str, **generics: int | bool) -> str:
    """One self-contained module, so that the exports of two entities never clash."""
    modules = read_modules(_run_ghdl(vhdl_files, entity, generics))
    check(modules)
    fixed = ", ".join(f"{name} = {str(value).lower()}" for name, value in generics.items())
    return (
        f"// From the VHDL, through GHDL's synthesis, with {fixed or 'the default generics'}.\n"
        "// Verilog ports have no defaults: connect every input.\n"
        "\n/* verilator lint_save */\n"
        + "".join(f"/* verilator lint_off {name} */ // {why}\n" for name, why in _WAIVERS.items())
        + with_simulated_zeros(one_module(modules, entity))
        + "/* verilator lint_restore */\n"
    )


def one_module(modules: Mapping[str, Module], name: str) -> str:
    """GHDL has a net for every slice and gate. A simulator pays for each, and so does a reader."""
    return print_module(nest(name_registers(rewire(mark_exact(flatten(modules, name))))))


def _run_ghdl(vhdl_files: Sequence[Path], entity: str, generics: Mapping[str, int | bool]) -> str:
    arguments = ["--synth", "--std=08", "--no-formal", "--out=verilog"]
    arguments += [f"-g{name}={str(value).lower()}" for name, value in generics.items()]
    arguments += [*(file.name for file in vhdl_files), "-e", entity]
    # GHDL puts each file's path in comments, and reads any library in the current directory.
    with TemporaryDirectory() as scratch:
        for file in vhdl_files:
            with Path(scratch, file.name).open("xb") as copy:
                copy.write(file.read_bytes())
        text = repair(run_tool("ghdl", arguments, Path(scratch)))
    return with_attributes(text, {file.stem: file.read_text("latin-1") for file in vhdl_files})
