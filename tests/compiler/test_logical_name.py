"""The generator's parameter `logical_name`: deparsers in VHDL libraries of the user's choice."""

from itertools import groupby
from pathlib import Path

import pytest
import yaml

from p4_deparser import fusesoc_generator
from p4_deparser.system import resources
from tests.support.checkout import run
from verification.builder.programs import program, write
from verification.paths import ROOT

STATIC = [file.name for file in resources.static_rtl()]


def write_core(directory, name, deparsers, depend, **target):
    """`deparsers` has the parameters of each generate entry."""
    write(directory / "program.json", program([2]))
    entries = {
        entry: {
            "generator": "p4_deparser",
            "position": "prepend",
            "parameters": {"program": "program.json", "width": 8, **parameters},
        }
        for entry, parameters in deparsers.items()
    }
    core = {
        "name": f"::{name}:1",
        "filesets": {"all": {"depend": [depend]}},
        "generate": entries,
        "targets": {"default": {"filesets": ["all"], "generate": list(entries), **target}},
    }
    (directory / f"{name}.core").write_text("CAPI=2:\n" + yaml.safe_dump(core))


def fusesoc(directory, *arguments):
    roots = (f"--cores-root={ROOT}", "--cores-root=.")
    return run("fusesoc", *roots, "run", "--work-root=work", *arguments, cwd=directory)


def test_each_library_gets_the_static_rtl_once_whichever_cores_fill_it(tmp_path):
    """Two cores share `net`, and `other` has a deparser of the same name as one in `net`."""
    write_core(tmp_path, "inner", {"a": {"name": "rx", "logical_name": "net"}}, "p4:ip:deparser")
    outer = {
        "b": {"name": "tx", "logical_name": "other", "width": 16},
        "c": {"name": "tx", "logical_name": "NET"},
    }
    write_core(tmp_path, "outer", outer, "::inner", flow="p4_deparser_vivado", toplevel="other.tx")
    assert "warning:" not in fusesoc(tmp_path, "--setup", "outer")
    work = tmp_path / "work"
    assert "16-bit bus" in (work / "vhdl" / "tx.vhd").read_text()

    (edam,) = work.glob("*.eda.yml")
    files = [f for f in yaml.safe_load(edam.read_text())["files"] if f["file_type"] != "user"]
    libraries = {}
    for library, group in groupby(files, lambda f: f.get("logical_name", "work").lower()):
        names = [file["name"] for file in group]
        libraries.setdefault(library, []).extend(Path(name).name for name in names)
        assert run("ghdl", "-a", "-Werror", f"--work={library}", *names, cwd=work) == ""
    static = {k: [name for name in names if name in STATIC] for k, names in libraries.items()}
    assert static == {"work": STATIC, "net": STATIC, "other": STATIC}
    for library, entity in (("net", "rx"), ("net", "tx"), ("other", "tx")):
        run("ghdl", "-e", f"--work={library}", entity, cwd=work)

    # The core that gave `net` its copy is gone, and what it left must not count.
    del outer["b"]
    write_core(tmp_path, "outer", outer, "p4:ip:deparser", flow="p4_deparser_sim", toplevel="tx")
    assert "1 passed" in fusesoc(tmp_path, "outer", "--tests=full_rate", "--packets=5")


@pytest.mark.slow
def test_a_parser_brings_its_static_rtl_to_a_library_that_has_the_deparsers(tmp_path):
    entries = {
        "a": {"name": "tx", "logical_name": "net"},
        "b": {"name": "rx", "logical_name": "net", "with_parser": True},
    }
    write_core(tmp_path, "top", entries, "p4:ip:deparser", flow="p4_deparser_sim", toplevel="rx")
    assert "1 passed" in fusesoc(tmp_path, "top", "--tests=parser_transitions")


@pytest.mark.parametrize("name", ["two words", "entity", "IEEE", "", 7])
def test_a_name_that_no_library_can_have_is_refused(tmp_path, capsys, name):
    parameters = {"program": "program.json", "logical_name": name}
    request = {"vlnv": "::mine-g:1", "files_root": str(tmp_path), "parameters": parameters}
    (tmp_path / "g_input.yml").write_text(yaml.safe_dump(request))
    assert fusesoc_generator.main(tmp_path / "g_input.yml") == 2
    assert "logical_name must be a legal name" in capsys.readouterr().err
