"""Runs one entity, or a few lines that call the package, under GHDL."""

import re
import subprocess
from typing import NamedTuple

from p4_deparser.system.resources import static_rtl

BEAT = {"valid": 0, "last": 0, "empty": 0, "last_lane": 8, "bad_frame": 0, "drop": 0}
"""The elements of beat_t. As for ports, a width of 0 is a std_logic."""


class Composite(NamedTuple):
    """A port of a record or array type, with the widths of the parts that a test uses."""

    type: str
    parts: dict[str, int]


_BENCH = """
library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
use std.textio.all; use work.p4_deparser_pkg.all;
entity bench is end;
architecture test of bench is
  {signals}
begin
  {instance}
  process
    procedure print (text : string) is begin write(output, text & LF); end;
    function bits (n, width : natural) return std_logic_vector is
    begin return std_logic_vector(to_unsigned(n, width)); end;
  begin
    {statements}
    wait;
  end process;
end;
"""


def printed(directory, statements, signals="", instance="", files=None):
    """The lines that sequential `statements` print."""
    bench = directory / "bench.vhd"
    bench.write_text(_BENCH.format(signals=signals, instance=instance, statements=statements))
    analyse = ["-a", "--std=08", *(files or static_rtl()), bench]
    for command in (analyse, ["--elab-run", "--std=08", "bench"]):
        done = subprocess.run(["ghdl", *command], cwd=directory, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.splitlines()


def clocked(directory, entity, generics, inputs, outputs, cycles, files=None):
    """Applies one dict of input values per cycle, and gives the outputs before each rising edge.

    `inputs` and `outputs` map ports to widths, BEAT or a Composite. An input keeps its value
    until it is given another, and starts at 0. An output that is not all 0 and 1 is None.
    """
    ports = inputs | outputs
    driven, watched = _flat(inputs), _flat(outputs)
    statements = []
    for values in [dict.fromkeys(driven, 0) | cycles[0], *cycles[1:]]:
        statements += [f"{name} <= {_literal(int(n), driven[name])};" for name, n in values.items()]
        statements += ["wait for 1 ns;", *(f"print(to_string({name}));" for name in watched)]
        if "clk" in inputs:
            statements.append("clk <= '1'; wait for 1 ns; clk <= '0';")
    values_of_generics = ", ".join(f"{name} => {value}" for name, value in generics.items())
    generic_map = f"generic map ({values_of_generics})" if generics else ""
    lines = printed(
        directory,
        "\n".join(statements),
        "\n".join(f"signal {name} : {_type(width)};" for name, width in ports.items()),
        f"dut : entity work.{entity} {generic_map} "
        f"port map ({', '.join(f'{name} => {name}' for name in ports)});",
        files,
    )
    assert len(lines) == len(cycles) * len(watched)
    numbers = (int(line, 2) if re.fullmatch("[01]+", line) else None for line in lines)
    return [{name: next(numbers) for name in watched} for _ in cycles]


def beat(port, **elements):
    return {f"{port}.{name}": value for name, value in elements.items()}


def _flat(ports):
    flat = {}
    for name, width in ports.items():
        if isinstance(width, Composite):
            flat |= {name + part: bits for part, bits in width.parts.items()}
        else:
            flat |= beat(name, **BEAT) if width is BEAT else {name: width}
    return flat


def _type(width):
    if isinstance(width, Composite):
        return width.type
    if width is BEAT:
        return "beat_t"
    return f"std_logic_vector({width - 1} downto 0)" if width else "std_logic"


def _literal(value, width):
    return f'"{value:0{width}b}"' if width else f"'{value}'"
