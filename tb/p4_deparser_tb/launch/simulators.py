"""The simulators that cocotb's runner knows, and what we add to its commands for each."""

import os
import shutil
import sys
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path

from p4_deparser.errors import DeparserError
from p4_deparser.options import refuse
from p4_deparser.system import versions
from p4_deparser.system.tools import find_tool, run_tool
from p4_deparser_tb.launch.design import VERILOG, VHDL


@dataclass(frozen=True, kw_only=True)
class Simulator:
    name: str
    """As cocotb's runner calls it."""
    program: str
    languages: tuple[str, ...] = (VHDL, VERILOG)
    oldest: str | None = None
    """The first version that cocotb works with, where distributions still ship an older one."""
    vhdl_options: tuple[str, ...] = ()
    verilog_options: tuple[str, ...] = ()
    run_options: tuple[str, ...] = ()
    waves: str | None = None
    """The file that the runner has it write, if that is one file."""

    def waves_file(self) -> str:
        """What that file is called among the results."""
        if self.waves is None:
            raise DeparserError(f"waves cannot be kept under {self.name}; use its run_options")
        return f"waves{Path(self.waves).suffix}"

    def check_ready(self) -> None:
        versions.require("simulation", "cocotb", "cocotb-bus")
        _check_runner()
        program = Path(find_tool(self.program))
        if not shutil.which(self.program):
            # It stands beside this Python, and cocotb's runner looks only on PATH.
            os.environ["PATH"] = os.pathsep.join([*os.get_exec_path(), str(program.parent)])
        if self.oldest:
            version = run_tool(self.program, ["--version"]).strip()
            if versions.is_older(version, self.oldest):
                raise DeparserError(
                    f"cocotb needs {self.name} {self.oldest} or later, and {program} is {version}"
                )
        python_library()


_ALL = (
    Simulator(
        name="ghdl",
        program="ghdl",
        languages=(VHDL,),
        vhdl_options=("--std=08",),
        # Garbage of 'X' would make numeric_std warn in every cycle. The checker sees what matters.
        run_options=("--ieee-asserts=disable", "--assert-level=error"),
        waves="{top}.ghw",
    ),
    Simulator(
        name="nvc",
        program="nvc",
        languages=(VHDL,),
        vhdl_options=("--std=2008",),
        run_options=("--exit-severity=error",),
        waves="{top}.fst",
    ),
    Simulator(
        name="icarus",
        program="iverilog",
        languages=(VERILOG,),
        # The runner's own name for the dump is absolute, and Icarus takes only ASCII.
        run_options=("-n", "+dumpfile_path=dump.fst"),
        waves="dump.fst",
    ),
    Simulator(
        name="verilator",
        program="verilator",
        languages=(VERILOG,),
        oldest="5.036",
        verilog_options=("-Wno-fatal",),
        waves="dump.vcd",
    ),
    Simulator(
        name="questa",
        program="vsim",
        vhdl_options=("-2008",),
        verilog_options=("-timescale", "1ns/1ps"),
        run_options=("-t", "1ps", "-voptargs=+acc"),
        waves="vsim.wlf",
    ),
    Simulator(name="questa-qisqrun", program="qrun", vhdl_options=("-2008",), waves="qwave.db"),
    Simulator(name="riviera", program="vsimsa", vhdl_options=("-2008",)),
    Simulator(name="activehdl", program="vsimsa", vhdl_options=("-2008",)),
    Simulator(name="xcelium", program="xrun", vhdl_options=("-v200x",)),
    Simulator(
        name="vcs", program="vcs", languages=(VERILOG,), verilog_options=("-timescale=1ns/1ps",)
    ),
    Simulator(
        name="dsim",
        program="dsim",
        languages=(VERILOG,),
        verilog_options=("-timescale", "1ns/1ps"),
        waves="file.vcd",
    ),
)
SIMULATORS = {simulator.name: simulator for simulator in _ALL}


def choose(name: str | None, *, verilog: bool) -> Simulator:
    """The one named, or else the default for the design's language."""
    if name is None:
        name = "icarus" if verilog else "ghdl"
    if name not in SIMULATORS:
        refuse("tool", f"one of {', '.join(SIMULATORS)}", name)
    return SIMULATORS[name]


def _check_runner() -> None:
    """`commands` takes the runner's commands by replacing a method that is private to cocotb."""
    from cocotb_tools import runner

    if not callable(getattr(runner.Runner, "_execute", None)):
        raise DeparserError(
            f"cocotb {metadata.version('cocotb')} has no Runner._execute, through which "
            f"p4-deparser runs simulators. Install cocotb {versions.OLDEST['cocotb']}"
        )


@cache
def python_library() -> str:
    """What the simulator loads in order to start this very Python."""
    import find_libpython

    library: str | None = find_libpython.find_libpython()
    if library is None:
        raise DeparserError(
            f"cocotb needs the shared library of {sys.executable}, and there is none. "
            "Install it (on Debian or Ubuntu: apt install libpython3-dev)"
        )
    return library
