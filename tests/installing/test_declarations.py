"""A fresh machine gets only what the project's own files declare."""

import ast
import re
import sys
from dataclasses import fields
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from p4_deparser import fusesoc_generator
from p4_deparser.options import Generics
from p4_deparser.system import resources
from verification.paths import ROOT

CORE = yaml.safe_load((ROOT / "deparser.core").read_text())
REQUIREMENTS = [Requirement(line) for line in metadata.requires("p4-deparser")]
DISTRIBUTIONS = {
    "cocotb_tools": "cocotb",
    "cocotbext": "cocotbext-axi",
    "pygpi": "cocotb",
    "vunit": "vunit-hdl",
    "yaml": "pyyaml",
}
"""Where the name to install is not the name to import."""


def declared(extra):
    wanted = (r for r in REQUIREMENTS if not r.marker or r.marker.evaluate({"extra": extra}))
    return {canonicalize_name(requirement.name) for requirement in wanted}


def imported(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


@pytest.mark.parametrize(
    ("directories", "extra"),
    [
        (("generators", "tb", "flows", "cli", "examples/project"), ""),
        (("tests", "benchmarks", "verification", "examples"), "dev"),
    ],
)
def test_every_import_is_a_declared_dependency(directories, extra):
    files = [file for directory in directories for file in (ROOT / directory).rglob("*.py")]
    packages = (path.name for path in ROOT.glob("*/p4_deparser*/"))
    ours = {*directories, *packages, *(file.parent.name for file in files)}
    allowed = declared(extra)
    undeclared = {
        (file.name, module)
        for file in files
        for module in imported(file)
        if module not in {*sys.stdlib_module_names, *ours}
        and not file.with_name(f"{module}.py").exists()
        and canonicalize_name(DISTRIBUTIONS.get(module, module)) not in allowed
    }
    assert undeclared == set()


def test_every_tool_that_the_code_names_is_set_up():
    from_apt = re.findall(r"([\w+]+):[\w+-]+", (ROOT / "run").read_text())
    along_with_those = {"vvp", "yosys-abc", "yosys-smtbmc"}
    from_pip = {file.name for file in Path(sys.executable).parent.iterdir()}
    call = r'(?:_tool|\.which|(?<![.\w])run|subprocess\.\w+)\(\s*\[?"([a-z][\w+-]*)"'
    named = {
        tool
        for directory in ("generators", "tb", "flows", "cli", "tests", "benchmarks", "verification")
        for file in (ROOT / directory).rglob("*.py")
        for tool in re.findall(call, file.read_text("utf-8"))
    }
    assert "ghdl" in named
    assert named - {"bash", "sh", *from_apt, *along_with_those, *from_pip} == set()


def test_the_lock_file_pins_every_dependency_within_its_range():
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    for requirement in REQUIREMENTS:
        name = canonicalize_name(requirement.name)
        versions = [spec.version for pin in pins if pin.name == name for spec in pin.specifier]
        assert versions and all(version in requirement.specifier for version in versions), name


def test_the_core_lists_exactly_the_static_rtl():
    everything = resources.static_rtl(*resources.FOLDERS)
    assert [ROOT / name for name in CORE["filesets"]["rtl"]["files"]] == [*everything]
    assert sorted(everything) == sorted((ROOT / "rtl").rglob("*.vhd"))


def test_the_core_has_the_packages_version_and_generics():
    assert CORE["name"] == f"p4:ip:deparser:{metadata.version('p4-deparser')}"
    assert list(CORE["parameters"]) == [field.name for field in fields(Generics)]


def test_the_core_documents_every_parameter_of_the_generator():
    documented = re.findall(r"^  (\w+)  ", CORE["generators"]["p4_deparser"]["usage"], re.MULTILINE)
    assert tuple(documented) == fusesoc_generator.PARAMETERS
