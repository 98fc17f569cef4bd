"""The core as a dependency of examples/project, with the checkout as a FuseSoC library."""

import os
import shutil
import sys
from pathlib import Path

import pytest
import yaml

from p4_deparser.system import resources
from tests.support.checkout import copy_checkout, run
from verification.paths import PROGRAMS, ROOT

CORE = Path("examples/project/two_ports.core")
SCRIPT = ROOT / "generators" / "fusesoc_p4_deparser.py"


@pytest.fixture
def clone(tmp_path):
    return copy_checkout(tmp_path / "clone")


def fusesoc_run(directory, *arguments, core="two_ports", **expectations):
    return run("fusesoc", "run", *arguments, core, cwd=directory, **expectations)


def work_root(directory, target):
    (found,) = directory.glob(f"build/*/{target}")
    return found


def edam_files(directory, target):
    (edam,) = work_root(directory, target).glob("*.eda.yml")
    return yaml.safe_load(edam.read_text())["files"]


def replace(path, old, new):
    """Keeps the time of the file, so that only its content shows the change."""
    before, text = path.stat(), path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_files_compile_in_the_listed_order_with_the_static_rtl_once(clone):
    assert "warning:" not in fusesoc_run(clone, "--target=sim", "--setup").lower()
    files = [f["name"] for f in edam_files(clone, "sim") if f["file_type"].startswith("vhdl")]
    names = [Path(file).name for file in files]
    static = [file.name for file in resources.static_rtl(*resources.FOLDERS)]
    assert names[: len(static)] == static and names[-1] == "two_ports.vhd"
    assert len(set(names)) == len(names) and {"uplink.vhd", "beacon.vhd"} < set(names)
    # GHDL warns when a file declares a unit that another has declared.
    analyse = ("ghdl", "-a", "--std=08", "-Werror", "--work=any_library", *files)
    assert run(*analyse, cwd=work_root(clone, "sim")) == ""


@pytest.mark.parametrize("stages", [("--target=sim", "--build"), ("--target=elaborate",)])
def test_a_rebuild_follows_the_program_and_the_templates(clone, stages):
    fusesoc_run(clone, *stages)
    program = clone / "examples/programs/unions.json"
    replace(program, '"dst_addr"', '"dst_name"')
    assert "dst_addr" in fusesoc_run(clone, *stages, status=None)
    replace(program, '"dst_name"', '"dst_addr"')
    template = clone / "generators/p4_deparser/writers/vhdl/fields/package.vhd.j2"
    replace(template, "_bus_width", "_bus_wider")
    assert "uplink_bus_width" in fusesoc_run(clone, *stages, status=None)


def test_spaces_no_export_and_a_relative_cache_root(tmp_path):
    """The project is outside the clone, and FuseSoC runs in a third place."""
    clone = copy_checkout(tmp_path / "the clone é")
    shutil.copytree(clone / "examples", tmp_path / "my sources")
    shutil.rmtree(clone / "examples")
    work = tmp_path / "my work"
    work.mkdir()
    (work / "fusesoc.conf").write_text("[main]\ncache_root = my cache\n")
    run("fusesoc", "library", "add", "ours", clone, cwd=work)
    run("fusesoc", "library", "add", "mine", tmp_path / "my sources", cwd=work)
    assert "TESTS=2 PASS=2" in fusesoc_run(work, "--target=sim", "--no-export")


def test_a_build_directory_moves_away_from_its_sources(clone, tmp_path):
    fusesoc_run(clone, "--target=sim", "--setup")
    moved = work_root(clone, "sim").rename(tmp_path / "another machine")
    shutil.rmtree(clone)
    # What the generator was asked names the old place, but nothing reads it again.
    shutil.rmtree(moved / "generator_cache")
    for file in filter(Path.is_file, moved.rglob("*")):
        assert not any(str(place) in file.read_text() for place in (clone, ROOT)), file
    assert "TESTS=2 PASS=2" in run("make", cwd=moved)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("width: 256", "widht: 256", "unknown parameter 'widht'. Did you mean 'width'?"),
        ("width: 256", "width: 100", "width must be a power of two from 8 to 2048, not 100"),
        ("program: ../programs/t1.json", "", "program must be the path"),
        ("../programs/t1.json", "t1.json", "examples/project/t1.json"),
    ],
)
def test_a_wrong_parameter_fails_the_build_with_our_message(clone, old, new, message):
    replace(clone / CORE, old, new)
    output = fusesoc_run(clone, "--target=sim", status=None)
    assert "p4-deparser: error: p4:examples:two_ports-uplink" in output and message in output
    assert "Traceback" not in output


def test_a_generate_entry_in_the_wrong_position_gets_a_warning(clone):
    replace(clone / CORE, "position: prepend  #", "#")
    output = fusesoc_run(clone, "--target=sim", "--setup")
    assert "'uplink' `position: prepend`" in output and "'beacon'" not in output


def test_two_entries_that_make_one_entity_get_a_warning(clone):
    replace(clone / CORE, "name: beacon", "name: Uplink")
    output = fusesoc_run(clone, "--target=sim", "--setup")
    assert "entries 'uplink' and 'beacon' both make the entity 'uplink'" in output


def test_a_verilog_project_gets_the_module_and_its_package(tmp_path):
    shutil.copy(PROGRAMS / "t1.json", tmp_path)
    parameters = {"program": "t1.json", "width": 64, "verilog": True, "user_width": 3}
    core = {
        "name": "::mine:1",
        "filesets": {"ip": {"depend": ["p4:ip:deparser"]}},
        "generate": {"g": {"generator": "p4_deparser", "parameters": parameters}},
        "targets": {
            "lint": {
                "filesets": ["ip"],
                "generate": ["g"],
                "toplevel": "deparser",
                "flow": "lint",
                "flow_options": {"tool": "verilator"},
            }
        },
    }
    (tmp_path / "mine.core").write_text("CAPI=2:\n" + yaml.safe_dump(core))
    libraries = {"FUSESOC_CORES": f"{ROOT}:{tmp_path}"}
    fusesoc_run(tmp_path, "--target=lint", core="mine", env=libraries)
    generated = [Path(f["name"]).name for f in edam_files(tmp_path, "lint") if "mine" in f["core"]]
    assert generated == ["deparser_pkg.sv", "deparser.v", "deparser.manifest.json"]


def test_a_clone_offers_no_stray_core(clone, tmp_path):
    def cores(directory, *arguments):
        listed = run("fusesoc", *arguments, "core", "list", cwd=directory)
        assert "Replacing" not in listed and "Parse error" not in listed
        return sorted(line.split(":")[2] for line in listed.splitlines() if line.startswith("p4:"))

    assert "warning:" not in fusesoc_run(clone, "--target=lint", core="deparser").lower()
    run("p4-deparser", "synth", PROGRAMS / "t1.json", "--tool=vivado", "--setup", cwd=clone)
    assert cores(tmp_path, f"--cores-root={clone}") == ["deparser", "nat_plugin", "two_ports"]
    (clone / ".venv").mkdir()
    (clone / ".venv" / "stray.core").write_text("CAPI=2:\nname: p4:ip:stray:1\n")
    assert cores(clone) == ["deparser", "nat_plugin", "two_ports"]


@pytest.fixture
def bare_python(tmp_path):
    """A Python with no package at all."""
    run(sys.executable, "-m", "venv", "--without-pip", "bare", cwd=tmp_path)
    return tmp_path / "bare" / "bin" / "python3"


def test_under_a_python_without_our_packages_the_generator_finds_fusesocs(clone, bare_python):
    fusesoc = (sys.executable, "-m", "fusesoc.main")
    only_bare = {"PATH": str(bare_python.parent)}
    run(*fusesoc, "run", "--target=lint", "--setup", "deparser", cwd=clone, env=only_bare)
    assert any(file["name"].endswith("/deparser.vhd") for file in edam_files(clone, "lint"))


def test_with_no_python_that_will_do_the_generator_says_what_to_install(bare_python, tmp_path):
    script = shutil.copy(SCRIPT, tmp_path)
    # Through a shell, since our own Python would be found as the parent.
    command = ("/bin/sh", "-c", '"$@"; exit', "sh", bare_python, script, "input.yml")
    output = run(*command, cwd=tmp_path, env={"PATH": str(bare_python.parent)}, status=2)
    assert output.endswith(f"{bare_python} -m pip install jinja2 networkx tqdm pyyaml\n")
