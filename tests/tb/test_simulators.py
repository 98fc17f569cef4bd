"""The simulators that cocotb's runner knows. All but GHDL and Icarus get stand-ins."""

import os
import sys

import pytest
from cocotb_tools.runner import SUPPORTED_RUNNERS, Runner

import p4_deparser
from p4_deparser import DeparserError
from p4_deparser_tb import Manifest, runner
from p4_deparser_tb.launch.simulators import SIMULATORS
from verification.builder.programs import program, write

STAND_IN = """#!/bin/sh
[ "$1" = --version ] && echo "{version}" && exit
echo "${{0##*/}} $*"
if [ "$1" = -do ]; then cat "$2"; rm "$2"; fi
"""


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    directory = tmp_path_factory.mktemp("Übung")
    source = write(directory / "program.json", program([2, 3]))
    p4_deparser.generate(source, directory, width=16, verilog=True)
    return directory


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts programs on PATH that print their arguments, and simulate nothing."""
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)

    def install(*names, version=""):
        for name in names:
            (tmp_path / "bin" / name).write_text(STAND_IN.format(version=version))
            (tmp_path / "bin" / name).chmod(0o755)

    return install


def log_of(design, directory, **options):
    result = runner.run(design, build_dir=directory, **options)
    assert not result.ok
    assert "no test ran to its end" in result.problem
    return (directory / "sim.log").read_text().splitlines()


def test_every_simulator_of_cocotbs_is_offered_in_its_languages():
    theirs = {name: set(kind.supported_gpi_interfaces) for name, kind in SUPPORTED_RUNNERS.items()}
    assert {name: set(simulator.languages) for name, simulator in SIMULATORS.items()} == theirs


@pytest.mark.parametrize("tool", ["ghdl", "icarus"])
def test_the_free_simulators_pass_and_write_waves_in_any_directory(design, tmp_path, tool):
    directory = tmp_path / "Übung"
    result = runner.run(design, tool=tool, packets=5, seed=1, build_dir=directory, waves=True)
    result.check()
    assert (directory / SIMULATORS[tool].waves_file()).stat().st_size > 1000


def test_nvc_gets_each_option_where_it_takes_it(design, tmp_path, install):
    install("nvc", version="nvc 1.17.1 (Using LLVM 14.0.0)")
    options = {"analyze_options": ["-M64m", "--relaxed"], "run_options": ["--stats"]}
    analysis, run = log_of(design, tmp_path, tool="nvc", register_ready=True, **options)
    before, after = analysis.split(" -a ")
    assert before.endswith(" --std=2008 -M64m")
    assert "/deparser.vhd " in after and after.endswith(" --relaxed")
    assert " -e deparser " in run and "--relaxed" not in run
    assert " -gregister_ready=true -r --exit-severity=error --stats --load=" in run


def test_questa_compiles_in_order_and_enters_through_the_tops_language(design, tmp_path, install):
    install("vlib", "vcom", "vlog", "vsim")
    _, *compiled, run = log_of(design, tmp_path, tool="questa", user_width=3)
    files = Manifest.load(design).files
    assert compiled == [f"vcom -quiet -work work -2008 {file}" for file in files]
    assert "libcocotbfli" in run and " -guser_width=3 work.deparser " in run
    assert "libcocotbvpi" in log_of(design, tmp_path, tool="questa", verilog=True)[-1]


@pytest.mark.parametrize("tool", ["questa-qisqrun", "riviera", "activehdl", "xcelium", "dsim"])
def test_the_others_are_given_the_design_and_cannot_pass_without_results(
    design, tmp_path, install, tool
):
    install(SIMULATORS[tool].program)
    top = "deparser.v" if tool == "dsim" else "deparser.vhd"
    assert f"/{top}" in "\n".join(log_of(design, tmp_path, tool=tool))


BUSY = f"""{sys.executable} -c 'import time
end = time.monotonic() + 1.5
while time.monotonic() < end: pass'"""


@pytest.mark.parametrize(
    ("step", "work", "problem"),
    [
        ("-a", BUSY, "no test ran to its end"),
        ("-r", f"exec >&- 2>&-; {BUSY}", "no test ran to its end"),
        ("-a", "for n in $(seq 25); do echo $n; sleep 0.1; done", "no test ran"),
        ("-a", "sleep 600", "The compiler hung"),
        ("-r", f"echo 'cocotb.regression running a.b (1/1)'; {BUSY}", "The simulator hung"),
    ],
    ids=["compiling", "elaborating", "printing", "idle", "spinning in a test"],
)
def test_outside_the_tests_only_an_idle_tool_has_hung(
    design, tmp_path, install, step, work, problem
):
    install("nvc", version="nvc 1.17.1")
    with (tmp_path / "bin" / "nvc").open("a") as script:
        script.write(f'case " $* " in *" {step} "*) {work};; esac\n')
    assert problem in runner.run(design, tool="nvc", timeout=1).problem


def test_a_test_that_spins_has_hung_whatever_the_log_level(design, tmp_path, monkeypatch):
    monkeypatch.setenv("COCOTB_LOG_LEVEL", "WARNING")
    module = tmp_path / "spinning.py"
    module.write_text("import cocotb\n@cocotb.test()\nasync def spin(dut):\n    while True: pass\n")
    assert "no progress for 3 s" in runner.run(design, module=module, timeout=3).problem


def test_a_cocotb_without_its_private_method_is_refused_first(design, tmp_path, monkeypatch):
    monkeypatch.delattr(Runner, "_execute")
    with pytest.raises(DeparserError, match=r"cocotb 2.* has no Runner\._execute"):
        runner.run(design, build_dir=tmp_path / "sim")
    assert not (tmp_path / "sim").exists()


def test_a_compiler_that_makes_no_simulator_fails_the_run(design, install):
    install("vcs")
    assert "simv: No such file" in runner.run(design, tool="vcs").problem


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tool": "spice"}, "tool must be one of ghdl, nvc"),
        ({"tool": "nvc", "verilog": True}, "nvc simulates only VHDL, and deparser is Verilog"),
        ({"tool": "verilator"}, "needs verilator 5.036 or later, and .* is Verilator 5.006"),
        ({"tool": "xcelium", "waves": True}, "waves cannot be kept under xcelium"),
        ({"tool": "dsim"}, "dsim is not on PATH"),
    ],
)
def test_refusals(design, tmp_path, install, monkeypatch, options, message):
    install("verilator", version="Verilator 5.006 2023-01-22")
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    with pytest.raises(DeparserError, match=message):
        runner.run(design, build_dir=tmp_path, **options)
