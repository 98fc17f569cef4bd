"""Beside a project that has pinned older versions of cocotb, FuseSoC and Edalize."""

import sys
from importlib import metadata

import pytest
from packaging.requirements import Requirement

import p4_deparser_tb
from p4_deparser import DeparserError
from p4_deparser.system import versions
from tests.support.checkout import copy_checkout, run
from tests.support.cli import p4_deparser
from verification.paths import PROGRAMS

T1 = PROGRAMS / "t1.json"
PINNED = {"cocotb": "1.9.2", "cocotb-bus": "0.2.1", "edalize": "0.5.4", "fusesoc": "2.2.1"}


def test_the_install_accepts_those_versions():
    wanted = {r.name: r.specifier for r in map(Requirement, metadata.requires("p4-deparser"))}
    assert [name for name, version in PINNED.items() if version not in wanted[name]] == []


def test_what_needs_newer_ones_says_so(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(metadata, "version", PINNED.get)
    versions.require.cache_clear()
    error = p4_deparser("sim", T1, status=2).err
    assert "needs cocotb 2.1 or later (1.9.2 is installed) and cocotb-bus 0.3" in error
    error = p4_deparser("synth", T1, "--setup", status=2).err
    assert error.endswith("pip install 'edalize>=0.6.1' 'fusesoc>=2.3'\n")
    for name in ("Bench", "ParserBench", "ParserPorts", "ParserChecker", "FrameSource"):
        with pytest.raises(DeparserError, match=rf"p4_deparser_tb\.{name} needs cocotb 2\.1"):
            getattr(p4_deparser_tb, name)
    assert p4_deparser_tb.Model
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
@pytest.mark.parametrize("fusesoc", [versions.OLDEST["fusesoc"], "2.4.3"])
def test_a_real_install_keeps_the_pins_and_works_with_the_oldest_that_it_names(tmp_path, fusesoc):
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)

    def installed(tool, *arguments, status=0):
        command = (tmp_path / "env" / "bin" / tool, *arguments)
        return run(*command, cwd=tmp_path, env={"PYTHONPATH": ""}, status=status)

    pins = ("cocotb==1.9.2", f"edalize=={versions.OLDEST['edalize']}", f"fusesoc=={fusesoc}")
    installed("pip", "install", "--no-compile", *pins)
    installed("pip", "install", "--no-compile", copy_checkout(tmp_path / "source"))
    assert set(pins) <= set(installed("pip", "freeze").split())

    installed("p4-deparser", "generate", T1, "-o", "out")
    installed("p4-deparser", "synth", T1, "--width=16", "--setup")
    cores_root = installed("p4-deparser", "cores-root").strip()
    lint = installed("fusesoc", f"--cores-root={cores_root}", "run", "--target=lint", "deparser")
    assert "VHDL-2008: no warning" in lint
    assert "needs cocotb 2.1 or later" in installed("p4-deparser", "sim", T1, status=2)

    installed("pip", "install", "--no-compile", f"cocotb=={versions.OLDEST['cocotb']}")
    assert "PASS" in installed("p4-deparser", "sim", T1, "--width=16", "--tests=power_on")
