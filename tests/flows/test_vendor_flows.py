"""The scripts for Vivado and Quartus, run under tclsh against a model of each shell."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
from fnmatch import fnmatch
from pathlib import Path

import pytest

from p4_deparser.writers.verilog import top_ports
from p4_deparser_cli import main as cli
from p4_deparser_flows.synthesis.sources import Sources
from verification.paths import PROGRAMS, ROOT

SHELL = Path(__file__).with_name("vendor_shell.tcl")
STANDARD = "Version 22.1std.0 Build 915 10/25/2022 SC Standard Edition"
PRO = "Version 17.1.2 Build 304 01/31/2018 SJ Pro Edition"

USER_CORE = """CAPI=2:
name: ::mine:0
filesets:
  ip: {{depend: [p4:ip:deparser], file_type: user, files: {files}}}
generate:
  mine: {{generator: p4_deparser, parameters: {{program: program.json, width: 64, name: mine}}}}
targets:
  synth:
    filesets: [ip]
    generate: [mine]
    flow: p4_deparser_{vendor}
    flow_options: {options}
    toplevel: {toplevel}
"""


@pytest.fixture
def vendors(tmp_path, monkeypatch):
    """Puts the models on PATH. Each takes only the arguments that the real tool would."""
    directory = tmp_path / "bin"
    directory.mkdir()
    shell = f"exec tclsh {shlex.quote(str(SHELL))}"
    programs = {
        "vivado": f'[ "$*" = "-mode batch -source $4" ] && {shell} vivado "$4"',
        "quartus_sh": '[ "$*" = --version ] && exec echo "$QUARTUS_VERSION"\n'
        f'[ "$1" = --64bit ] && shift\n[ "$*" = "-t $2" ] && {shell} quartus "$2"',
    }
    for step in ("map", "syn", "fit", "asm", "sta"):
        programs[f"quartus_{step}"] = f'printf "CALL\\tquartus_{step} %s\\n" "$*"'
    for name, script in programs.items():
        (directory / name).write_text(f"#!/bin/sh\n{script}\n")
        (directory / name).chmod(0o755)
    monkeypatch.setenv("SITES", "BUFGCTRL_X0Y0 BUFGCE_X0Y7")
    monkeypatch.setenv("FAILING_RUN", "")
    monkeypatch.setenv("PATH", str(directory), prepend=os.pathsep)
    monkeypatch.setenv("QUARTUS_VERSION", STANDARD)
    return directory


def fusesoc(directory, *arguments):
    command = [sys.executable, "-m", "fusesoc.main", "--cores-root", ROOT, "--cores-root", "."]
    return subprocess.run(
        [*command, "run", "--work-root", "work", *arguments],
        cwd=directory,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )


def calls_in(output):
    return [" ".join(line.split("\t")[1:]) for line in output.splitlines() if line[:5] == "CALL\t"]


def make(directory):
    return calls_in(subprocess.check_output(["make"], cwd=directory, text=True))


def netlist_of(directory, calls, command, entity):
    """Fails unless the files that the script reads make up the whole design, in order."""
    files = tuple(directory / call.split()[-1] for call in calls if call.startswith(command))
    return Sources(files, entity).netlist()


def test_vivado_target_can_be_set_up_and_moved(tmp_path, vendors, monkeypatch):
    start = tmp_path / "a directory"
    start.mkdir()
    result = fusesoc(start, "--target=synth", "--setup", "--no-export", "deparser")
    assert result.returncode == 0, result.stdout
    moved = (start / "work").rename(tmp_path / "moved [Ü]")
    calls = make(moved)
    assert "module deparser" in netlist_of(moved, calls, "read_vhdl", "deparser")
    assert {
        "set_property part xcvu3p-ffvc1517-3-e PROJECT",
        "set_property top deparser FILESET",
        "create_clock -name clk -period 2.500 PORTS",
        "set_property HD.CLK_SRC BUFGCE_X0Y7 PORTS",
    } <= set(calls)
    synthesis = calls.index("launch_runs synth_1")
    assert any("-mode out_of_context -objects synth_1" in call for call in calls[:synthesis])
    steps = [call for call in calls if call.startswith(("launch", "open", "report", "write"))]
    run = ["launch_runs", "open_run", "report_utilization", "report_timing_summary"]
    assert [step.split()[0] for step in steps] == [*run, *run, "write_checkpoint"]
    assert make(moved) == calls, "a second make must run the tool again"

    monkeypatch.setenv("SITES", "BUFGCTRL_X0Y0")
    assert "set_property HD.CLK_SRC BUFGCTRL_X0Y0 PORTS" in make(moved)
    for failing in ("synth_1", "impl_1"):
        monkeypatch.setenv("FAILING_RUN", failing)
        result = subprocess.run(["make"], cwd=moved, capture_output=True, text=True, check=False)
        assert result.returncode != 0 and f"{failing} failed" in result.stderr


def test_quartus_target_gives_only_the_clock_a_pin(tmp_path, vendors, monkeypatch):
    choices = ("--part=5CGXFC9E7F35C8", "--clock_mhz=156.25", "--user_width=7", "--register_ready")
    result = fusesoc(tmp_path, "--target=synth_quartus", "deparser", *choices)
    assert result.returncode == 0, result.stdout
    calls = calls_in(result.stdout)
    assert {
        "set_global_assignment -name FAMILY Some Family",
        "set_global_assignment -name DEVICE 5CGXFC9E7F35C8",
        "create_clock -name clk -period 6.400 PORTS",
        "set_parameter -name user_width 7",
        "set_parameter -name register_ready true",
    } <= set(calls)
    assert calls[-4:] == [f"quartus_{step} deparser" for step in ("map", "fit", "asm", "sta")]

    work = tmp_path / "work"
    ports = top_ports(netlist_of(work, calls, "set_global_assignment -name VHDL_FILE", "deparser"))
    virtual = [call.split()[-1] for call in calls if "-name VIRTUAL_PIN ON -to" in call]
    real = [port.name for port in ports if not any(fnmatch(port.name, each) for each in virtual)]
    assert real == ["clk"]

    monkeypatch.setenv("QUARTUS_VERSION", PRO)
    assert {"set_parameter -name register_ready 1", "quartus_syn deparser"} <= set(make(work))


def write_user_core(
    directory, toplevel="mine", options="{}", vendor="vivado", files="[program.json]"
):
    core = USER_CORE.format(toplevel=toplevel, options=options, vendor=vendor, files=files)
    (directory / "mine.core").write_text(core)
    shutil.copy(PROGRAMS / "t1.json", directory / "program.json")


@pytest.mark.parametrize(
    ("vendor", "kind", "flags", "options", "expected"),
    [
        (
            "vivado",
            "xdc",
            (),
            "{jobs: 3, pnr: vivado, board_part: a:b:1, board_repo_paths: [boards]}",
            {"launch_runs impl_1 -jobs 3", "set_property board_part a:b:1 PROJECT"},
        ),
        (
            "quartus",
            "SDC",
            ("--no-export",),
            "{family: Cyclone V, device: 5CEBA4, pnr: none, quartus_options: [--64bit]}",
            {
                "set_global_assignment -name FAMILY Cyclone V",
                "set_global_assignment -name DEVICE 5CEBA4",
                "quartus_map --64bit mine",
            },
        ),
    ],
)
def test_users_files_and_edalizes_options_reach_the_tool(
    tmp_path, vendors, vendor, kind, flags, options, expected
):
    start = tmp_path / "Übung 1"
    start.mkdir()
    (start / "timing.con").write_text("set_false_path -from rst")
    (start / "mine.tcl").write_text("source [file dirname [info script]]/neighbour.tcl")
    (start / "neighbour.tcl").write_text("set_false_path -to neighbour")
    kinds = {"timing.con": kind, "mine.tcl": "tclSource", "neighbour.tcl": "user"}
    files = [{name: {"file_type": kind}} for name, kind in kinds.items()]
    write_user_core(start, options=options, vendor=vendor, files=files)
    result = fusesoc(start, "--target=synth", "--setup", *flags, "mine")
    assert result.returncode == 0, result.stdout
    calls = make((start / "work").rename(tmp_path / "moved"))
    assert {"set_false_path -to neighbour", *expected} <= set(calls)
    clock = next(number for number, call in enumerate(calls) if call.startswith("create_clock"))
    assert calls.index("set_false_path -from rst") > clock, "the user's constraints come last"
    assert not any(call.startswith("quartus_fit") for call in calls)


@pytest.mark.parametrize("flags", [(), ("--no-export",)])
def test_changed_program_is_never_built_from_stale_vhdl(tmp_path, flags):
    write_user_core(tmp_path)
    top = tmp_path / "work" / "vhdl" / "mine.vhd"
    assert fusesoc(tmp_path, "--target=synth", "--setup", *flags, "mine").returncode == 0
    assert "ethernet" in top.read_text()
    # The list of files stays the same, so FuseSoC itself sees no change.
    program = tmp_path / "program.json"
    program.write_text(program.read_text().replace('"ethernet"', '"link_layer"'))
    assert fusesoc(tmp_path, "--target=synth", "--setup", *flags, "mine").returncode == 0
    assert "link_layer" in top.read_text()


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"toplevel": "other"}, "must be a generated deparser, and 'other' is not"),
        ({"options": "{prat: x}"}, "unknown flow option 'prat'"),
        ({"options": "{pgm: true}"}, "pgm must be False, not True: this flow builds"),
        ({"options": "{part: 'two words'}"}, "part must be a name such as xcvu3p"),
    ],
)
def test_bad_target_fails_with_its_cause(tmp_path, choices, message):
    write_user_core(tmp_path, **choices)
    result = fusesoc(tmp_path, "--target=synth", "--setup", "mine")
    assert result.returncode != 0
    assert message in result.stdout
    assert "Traceback" not in result.stdout


def synth(tmp_path, *arguments):
    start = ["synth", str(PROGRAMS / "t1.json"), "--width=64", f"--build-dir={tmp_path / 'a b'}"]
    return cli.main([*start, *arguments])


def test_command_takes_the_users_choices_to_the_tool(tmp_path, vendors, capfd):
    choices = ("--name=mine", "--part=xc7k70tfbg676-2", "--clock-mhz=250", "--register-ready")
    assert synth(tmp_path, *choices) == 0
    calls = calls_in(capfd.readouterr().out)
    assert "create_clock -name clk -period 4.000 PORTS" in calls
    assert {
        "set_property top mine FILESET",
        "set_property part xc7k70tfbg676-2 PROJECT",
    } <= set(calls)
    (generics,) = (call.split() for call in calls if call.startswith("set_property generic"))
    assert {"user_width=1", "register_ready=true"} <= set(generics)
    ports = top_ports(netlist_of(tmp_path / "a b" / "synth", calls, "read_vhdl", "mine"))
    assert {port.name: port.width for port in ports}["m_packet_tdata"] == 64


def test_command_fails_when_the_tool_does(tmp_path, vendors):
    (vendors / "quartus_sh").write_text("#!/bin/sh\nexit 3\n")
    assert synth(tmp_path, "--tool=quartus") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "vivado is not on PATH"),
        (("--clock-mhz=0",), "clock_mhz must be a number from 1 to 2000"),
        (("--clock-mhz=nan",), "clock_mhz must be a number from 1 to 2000"),
        (("--part=[x]",), "part must be a name such as"),
        (("--tool=yosys", "--part=xcvu3p"), "part must be a name such as LFE5U"),
    ],
)
def test_command_refuses_before_it_writes(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert synth(tmp_path, *arguments) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_stopping_the_command_stops_the_tool_without_a_traceback(tmp_path, vendors, number, status):
    """The tool is written in Python, like the open flow. Ctrl-C reaches the whole group."""
    tool = "import time; print('running', flush=True); time.sleep(600)"
    (vendors / "vivado").write_text(f"#!{sys.executable}\n{tool}\n")
    with subprocess.Popen(
        ["p4-deparser", "synth", PROGRAMS / "t1.json", "--width=8", f"--build-dir={tmp_path}"],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "running\n" in iter(process.stdout.readline, "")
        os.killpg(process.pid, number)
        # The pipe ends only when the tool has.
        assert "Traceback" not in process.communicate(timeout=60)[0]
    assert process.returncode == status


def test_hooks_and_launcher_wrap_the_tool(tmp_path, monkeypatch):
    write_user_core(tmp_path)
    with (tmp_path / "mine.core").open("a") as core:
        core.write("    hooks: {pre_build: [before], post_build: [after]}\n")
        core.write("scripts: {before: {cmd: [first]}, after: {cmd: [last]}}\n")
    monkeypatch.setenv("EDALIZE_LAUNCHER", "echo launched")
    result = fusesoc(tmp_path, "--target=synth", "mine")
    launched = [line.split()[1] for line in result.stdout.splitlines() if line[:8] == "launched"]
    assert launched == ["first", "vivado", "last"], result.stdout
