"""Runs one static entity, or a few lines that call the packages, under GHDL."""

import subprocess
from contextlib import contextmanager
from typing import NamedTuple

from p4_deparser.system.resources import static_rtl


class Composite(NamedTuple):
    """A port that is no std_logic or std_logic_vector, with the widths of the parts in use."""

    type: str
    parts: dict[str, int]


BEAT = Composite(
    "beat_t", {".valid": 0, ".last": 0, ".empty": 0, ".last_lane": 8, ".bad_frame": 0, ".drop": 0}
)

_BENCH = """
library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
use std.textio.all; use work.p4_deparser_pkg.all; {uses}
entity bench is end;
architecture test of bench is
  {signals}
begin
  {instance}
  process
    variable received : line;
    procedure print (text : string) is begin write(output, text & LF); end;
    function bits (n, width : natural) return std_logic_vector is
    begin return std_logic_vector(to_unsigned(n, width)); end;
    procedure receive (signal target : out std_logic) is
      variable value : std_logic;
    begin read(received, value); target <= value; end;
    procedure receive (signal target : out std_logic_vector) is
      variable value : std_logic_vector(target'range);
    begin read(received, value); target <= value; end;
    procedure receive (signal target : out unsigned) is
      variable value : unsigned(target'range);
    begin read(received, value); target <= value; end;
    procedure receive (signal target : out length_t) is
      variable value : std_logic_vector(target'range);
    begin read(received, value); target <= length_t(value); end;
  begin
    {statements}
    wait;
  end process;
end;
"""
_RUN = ("ghdl", "--elab-run", "--std=08", "bench")
_OUTPUTS = "outputs:"


def unsigned(width):
    return Composite(f"unsigned({width - 1} downto 0)", {"": width})


def beat(port, **elements):
    return {f"{port}.{name}": value for name, value in elements.items()}


def printed(directory, statements, signals="", instance="", packages=()):
    """The lines that sequential `statements` print."""
    _analyse(directory, statements, signals, instance, packages)
    return _ghdl(_RUN, directory).splitlines()


class Entity:
    """A running simulation, which goes on by one cycle at a time."""

    def __init__(self, process, inputs, outputs):
        self._process = process
        self._widths, self._outputs = inputs, outputs
        self._values = dict.fromkeys(inputs, 0)

    def step(self, values):
        """Applies these inputs, and gives the outputs before the rising edge.

        An input keeps its value until it is given another, and starts at 0. An output that is
        not all 0 and 1 is None. Any message from the VHDL is a failure.
        """
        self._values |= values
        words = []
        for name, value in self._values.items():
            width = self._widths[name] or 1
            assert 0 <= value < 2**width, name
            words.append(f"{value:0{width}b}")
        print(*words, file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        assert line.startswith(_OUTPUTS), line
        numbers = (None if word.strip("01") else int(word, 2) for word in line.split()[1:])
        return dict(zip(self._outputs, numbers, strict=True))

    def reset(self):
        self.step({"rst": 1})
        self._values["rst"] = 0


@contextmanager
def running(directory, entity, generics, inputs, outputs, files=None):
    """`inputs` and `outputs` map ports to Composites or to widths, where 0 is a std_logic.

    `files` are compiled in place of the static RTL.
    """
    ports = inputs | outputs
    driven, watched = _flat(inputs), _flat(outputs)
    driven.pop("clk", None)
    shown = "".join(f' & " " & to_string({name})' for name in watched)
    statements = [
        "while not endfile(input) loop readline(input, received);",
        *(f"receive({name});" for name in driven),
        f'wait for 1 ns; print("{_OUTPUTS}"{shown}); flush(output);',
        "clk <= '1'; wait for 1 ns; clk <= '0';" * ("clk" in inputs),
        "end loop;",
    ]
    values = ", ".join(f"{name} => {value}" for name, value in generics.items())
    generic_map = f"generic map ({values})" if generics else ""
    port_map = f"port map ({', '.join(f'{name} => {name}' for name in ports)})"
    signals = [f"signal {name} : {_type(port)};" for name, port in ports.items() if name != "clk"]
    _analyse(
        directory,
        "\n".join(statements),
        "\n".join(["signal clk : std_logic := '0';", *signals]),
        f"dut : entity work.{entity} {generic_map} {port_map};",
        files=files,
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(_RUN, cwd=directory, text=True, **pipes) as process:
        yield Entity(process, driven, watched)
        assert process.communicate()[0] == ""


def clocked(directory, entity, generics, inputs, outputs, cycles, files=None):
    """Applies one dict of input values per cycle, and gives the outputs of each."""
    with running(directory, entity, generics, inputs, outputs, files) as dut:
        return [dut.step(values) for values in cycles]


def _analyse(directory, statements, signals, instance, packages=(), files=None):
    uses = " ".join(f"use work.{package}.all;" for package in packages)
    text = _BENCH.format(uses=uses, signals=signals, instance=instance, statements=statements)
    (directory / "bench.vhd").write_text(text)
    files = files or static_rtl(used_by=[text])
    _ghdl(["ghdl", "-a", "--std=08", *files, "bench.vhd"], directory)


def _ghdl(command, directory):
    done = subprocess.run(command, cwd=directory, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def _flat(ports):
    flat = {}
    for name, port in ports.items():
        parts = port.parts if isinstance(port, Composite) else {"": port}
        flat |= {name + part: width for part, width in parts.items()}
    return flat


def _type(port):
    if isinstance(port, Composite):
        return port.type
    return f"std_logic_vector({port - 1} downto 0)" if port else "std_logic"
