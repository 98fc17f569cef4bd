"""Runs a target of `deparser.core` on the user's own program and choices.

FuseSoC's command-line parameters cannot reach a generator. So this writes the deparser, and beside
it a small core with the same target, and has FuseSoC run that.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import yaml

from p4_deparser import api
from p4_deparser.errors import DeparserError
from p4_deparser.options import Generics
from p4_deparser.planner.design import Design
from p4_deparser.system import resources
from p4_deparser.system.progress import print_warning
from p4_deparser.writers import core_file

_CONFIGURATION = "[main]\ncache_root = cache\ncores_root = core\n"
_OURS = ".p4-deparser"
"""Marks a directory in which a run may replace or remove anything."""


@dataclass(frozen=True)
class UserCore:
    """A core on disk that is ready to run."""

    generated: api.Generated
    work_root: Path
    """Where the flow runs, and leaves its results."""
    command: tuple[str, ...]

    def run(self, *, setup_only: bool = False) -> int:
        """Runs FuseSoC, which prints to our own streams. Returns its exit status."""
        *start, core = self.command
        command = [*start, *(["--setup"] if setup_only else []), core]
        sys.stdout.flush()
        # In a session of its own, Ctrl-C reaches only us, and no tool answers with a traceback.
        with subprocess.Popen(command, env=environment(), start_new_session=True) as fusesoc:
            try:
                return fusesoc.wait()
            except BaseException:
                _end(fusesoc)
                raise


def write(
    design: Design,
    target: str,
    directory: Path,
    *,
    generics: Generics | None = None,
    flow_options: Mapping[str, object] | None = None,
    verilog: bool = False,
    parser_alone: bool = False,
) -> UserCore:
    """Writes the core below `directory`. Its flow will run in `directory / target`.

    `flow_options` are plain values, added to the target's own; a path in them must be absolute.
    With `verilog`, the core has the Verilog module in place of the VHDL. With `parser_alone`, its
    toplevel is the parser.
    """
    generics = generics or Generics()
    directory = directory.resolve()
    library, work_root = directory / "generated", directory / target
    _claim(library, work_root)
    generated = api.write_design(design, library / "core", verilog=generics if verilog else None)
    for warning in generated.warnings:
        print_warning(warning)

    ours = yaml.safe_load((resources.cores_root() / "deparser.core").read_bytes())
    model = ours["targets"][target]
    values = generics.parser_values() if parser_alone else generics.values()
    if design.parser and target == "sim":
        values |= generics.parser_values()
    parameters = {
        name: {**ours["parameters"][name], "default": value}
        for name, value in ({} if verilog else values).items()
    }
    settings = {
        "toplevel": design.parser_entity if parser_alone else design.name,
        "flow": model["flow"],
        "flow_options": {**model.get("flow_options", {}), **(flow_options or {})},
        "parameters": list(parameters),
    }
    sources = generated.verilog_files if verilog else generated.files
    vlnv = f"p4:user:{design.name}"
    try:
        core_file.write_core(
            library / "core" / "user.core",
            vlnv,
            (*sources, generated.manifest),
            {target: settings},
            parameters,
        )
        (library / "fusesoc.conf").write_text(_CONFIGURATION, encoding="ascii")
        # Hides the core from the user's own libraries. Our scan starts below the marker.
        (library / core_file.IGNORE_MARKER).touch()
    except OSError as error:
        raise DeparserError(f"{library}: cannot write the core: {error.strerror}") from error
    fusesoc = (sys.executable, "-m", "fusesoc.main", f"--config={library / 'fusesoc.conf'}")
    command = (*fusesoc, "run", f"--target={target}", f"--work-root={work_root}", vlnv)
    return UserCore(generated, work_root, command)


def _end(session: "subprocess.Popen[bytes]") -> None:
    if not hasattr(os, "killpg"):
        session.terminate()
        return
    with suppress(ProcessLookupError):
        os.killpg(session.pid, signal.SIGTERM)
    session.wait()


def _claim(*directories: Path) -> None:
    """Projects have a `sim` or `synth` of their own, whose Makefile the flow would replace."""
    try:
        for directory in directories:
            if directory.exists() and any(directory.iterdir()) and not (directory / _OURS).exists():
                raise DeparserError(
                    f"{directory}: holds files that p4-deparser did not write, and could "
                    "overwrite; choose another --build-dir"
                )
        for directory in directories:
            directory.mkdir(parents=True, exist_ok=True)
            (directory / _OURS).touch()
    except OSError as error:
        raise DeparserError(f"{directory}: cannot write there: {error.strerror}") from error


def environment() -> dict[str, str]:
    """Ours, with this Python's tools on PATH, and none of the user's FuseSoC libraries."""
    variables = {name: value for name, value in os.environ.items() if name != "FUSESOC_CORES"}
    variables["PATH"] = os.pathsep.join([*os.get_exec_path(), str(Path(sys.executable).parent)])
    return variables
