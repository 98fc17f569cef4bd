"""A cell's generated VHDL, and the results that are kept so that a run can resume."""

import fcntl
import hashlib
import json
import re
import shutil
import subprocess
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.hardware.cells import Cell
from p4_deparser import api
from p4_deparser.options import Options
from p4_deparser.planner.design import Design
from p4_deparser.system.tools import run_tool
from p4_deparser_flows.synthesis.routing import ARTIX7
from p4_deparser_flows.synthesis.sources import Sources

_VERSION_FLAGS = {"ghdl": "--version", "yosys": "-V", "iverilog": "-V"}
_COMMENT = re.compile(r"/\*.*?\*/")


class NotMeasuredError(Exception):
    """There is no kept result, and none may be measured."""


def tool_versions() -> dict[str, str]:
    versions = {
        tool: run_tool(tool, [flag]).splitlines()[0].removesuffix(" ()")
        for tool, flag in _VERSION_FLAGS.items()
    }
    if shutil.which(ARTIX7.nextpnr):
        # It answers on standard error.
        said = subprocess.run([ARTIX7.nextpnr, "--version"], capture_output=True, text=True)
        version = (said.stdout + said.stderr).strip().rpartition("Version ")[2].rstrip(")")
        versions[ARTIX7.nextpnr] = f"{ARTIX7.nextpnr} {version}"
    return versions


class Workspace:
    """A directory named after the cell and its netlist, so new logic never meets an old result."""

    def __init__(
        self, cell: Cell, root: Path, versions: Mapping[str, str], *, may_measure: bool
    ) -> None:
        # Where the planner chooses one stage anyway, the two cells share their results.
        name = replace(cell, one_stage=False).name
        # Planning can be slow, so it is not done just to learn that nothing was kept.
        if cell.program_file is None or not (may_measure or any(root.glob(f"{name}.*"))):
            raise NotMeasuredError
        self.design = self._plan(cell, cell.program_file)
        self.versions = versions
        self._may_measure = may_measure
        # Its own copy, since another process may be working on the same cell.
        self._generated = TemporaryDirectory()
        self.manifest = api.write_design(self.design, self._generated.name).manifest
        self.sources = self._sources(cell)
        code = _COMMENT.sub("", self.sources.netlist()).split()
        self.directory = root / f"{name}.{_digest(code)}"

    def _plan(self, cell: Cell, program: Path) -> Design:
        options = Options(
            width=cell.width, paths=cell.paths, checksums=cell.checksums, buffer=cell.buffer
        )
        return api.compile_design(program, options, () if cell.one_stage else None)

    def _sources(self, cell: Cell) -> Sources:
        return Sources.generated_in(self.manifest.parent, register_ready=cell.register_ready)

    def close(self) -> None:
        self._generated.cleanup()

    def place(self, step: str, tools: tuple[str, ...]) -> Path:
        """Where `step` works, with these versions of its tools."""
        return self.directory / f"{step}-{_digest([self.versions[tool] for tool in tools])}"

    def once(self, step: str, tools: tuple[str, ...], measure: Callable[[Path], Any]) -> Any:
        """The result of `measure(place)` as JSON. A failure is not kept."""
        place = self.place(step, tools)
        # Beside the place, so that no file that a tool leaves there can pass for a result.
        kept = place.with_suffix(".json")
        if not kept.exists():
            if not self._may_measure:
                raise NotMeasuredError
            place.mkdir(parents=True, exist_ok=True)
            with place.with_suffix(".lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                if not kept.exists():
                    partial = kept.with_suffix(".partial")
                    partial.write_text(json.dumps(measure(place)), encoding="utf-8")
                    partial.replace(kept)
        return json.loads(kept.read_text(encoding="utf-8"))


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:12]
