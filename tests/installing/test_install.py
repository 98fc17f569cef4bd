"""Installs into clean virtual environments, from the package index, and works from elsewhere."""

import os
import sys
from pathlib import Path

import pytest

from tests.support.checkout import copy_checkout, run
from verification.paths import PROGRAMS, ROOT


def wheel(source):
    """Built from the source archive, which shows that complete too."""
    run(sys.executable, "-m", "build", "--no-isolation", cwd=source)
    (built,) = source.glob("dist/*.whl")
    return built


def git_url(source):
    author = ("-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=0")
    for command in (("init",), ("add", "."), (*author, "commit", "--message=test")):
        run("git", *command, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel, pytest.param(git_url, marks=pytest.mark.slow)])
def test_a_plain_install_does_the_main_job(package, tmp_path):
    source = copy_checkout(tmp_path / "source")
    run(sys.executable, "-m", "venv", "the env", cwd=tmp_path)
    tools = tmp_path / "the env" / "bin"
    install = ("install", "--no-compile", "--constraint", ROOT / "requirements.lock")
    run(tools / "pip", *install, package(source), cwd=tmp_path)
    source.rename(tmp_path / "gone")

    work = tmp_path / "work"
    work.mkdir()
    system = [entry for entry in os.get_exec_path() if Path(entry) != Path(sys.executable).parent]

    def installed(tool, *arguments):
        """The environment is not activated, so `python3` is not its Python."""
        env = {"PATH": os.pathsep.join(system), "PYTHONPATH": ""}
        return run(tools / tool, *arguments, cwd=work, env=env)

    cores_root = Path(installed("p4-deparser", "cores-root").strip())
    assert cores_root.is_relative_to(tools.parent.resolve())
    installed("fusesoc", "library", "add", "p4-deparser", cores_root)
    output = installed("fusesoc", "run", "--target=sim", "deparser", "--tests=full_rate,replay")
    assert "\nPASS" in output and "FAIL=0 SKIP=0" in output

    installed("p4-deparser", "generate", PROGRAMS / "t1.json", "-o", "out")
    assert (work / "out" / "p4_deparser_pkg.vhd").is_file()
    installed("p4-deparser", "synth", PROGRAMS / "t1.json", "--tool=vivado", "--setup")
    flows = [f"edalize.flows.{file.stem}" for file in (ROOT / "flows/edalize/flows").glob("*.py")]
    installed("python", "-c", f"import {', '.join(flows)}; from p4_deparser_tb import *")
