"""A large export is short enough to read and to build, and is still the circuit that GHDL made."""

import re
import shutil

import pytest

import p4_deparser
from p4_deparser.writers import verilog
from tests.support.checkout import run
from verification.paths import PROGRAMS

ROUTER = {"paths": "reachable", "with_parser": True, "checksums": True, "verilog": True}


@pytest.fixture(scope="module")
def router(tmp_path_factory):
    """At 512 bits, where GHDL is the only tool."""
    directory = tmp_path_factory.mktemp("router")
    (directory / "bin").mkdir()
    # Debian's ghdl is a script that needs the system's other programs.
    launcher = directory / "bin" / "ghdl"
    launcher.write_text(f'#!/bin/sh\nPATH=/usr/bin:/bin exec "{shutil.which("ghdl")}" "$@"\n')
    launcher.chmod(0o755)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(launcher.parent))
        generated = p4_deparser.generate(PROGRAMS / "router.json", directory, width=512, **ROUTER)
    return generated.verilog_files[1:]


def test_it_is_short_named_and_clean(router):
    lines = [line for file in router for line in file.read_text().splitlines()]
    assert len(lines) <= 20_000
    assert max(map(len, lines)) <= 120

    registers = [line for line in lines if re.search(r"\breg ", line)]
    assert len(registers) > 100
    assert [line for line in registers if re.search(r"(\b|__)n\d+(_[a-z]+)?[;\[]", line)] == []

    for file in router:
        assert "%" not in run("verilator", "--lint-only", "-Wall", file.name, cwd=file.parent)


@pytest.mark.slow
def test_it_is_equivalent_to_ghdls_netlist(tmp_path):
    files = p4_deparser.generate(PROGRAMS / "router.json", tmp_path, width=32, **ROUTER).files
    export = (tmp_path / "deparser.v").read_text()
    (tmp_path / "ghdl.v").write_text(verilog.netlist(files, "deparser"))
    (tmp_path / "wrong.v").write_text(export.replace("m_packet_tlast = ", "m_packet_tlast = ~"))
    for name in ("ghdl", "deparser", "wrong"):
        script = (
            f"read_verilog -sv {name}.v; hierarchy -top deparser; proc; flatten; opt_clean; "
            "memory_collect; memory_map; techmap; setundef -zero -undriven -init; "
            f"dffunmap; aigmap; write_aiger -zinit -symbols {name}.aig"
        )
        run("yosys", "-q", "-p", script, cwd=tmp_path)
    verdicts = (
        run("yosys-abc", "-c", f"dsec ghdl.aig {name}.aig", cwd=tmp_path)
        for name in ("deparser", "wrong")
    )
    assert [re.search(r"Networks are (\w+)", text)[1] for text in verdicts] == ["equivalent", "NOT"]
