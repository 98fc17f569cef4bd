"""The FuseSoC generator: its parameters in, a core with the generated files out."""

import difflib
import sys
from dataclasses import fields
from pathlib import Path
from typing import Any

import yaml

from p4_deparser import api, core_file
from p4_deparser.errors import DeparserError
from p4_deparser.options import Generics, Options, refuse
from p4_deparser.progress import print_warning, terminal_progress
from p4_deparser.vhdl.names import STATIC_PREFIX

PARAMETERS = (
    "program",
    *(field.name for field in fields(Options)),
    "verilog",
    *(field.name for field in fields(Generics)),
)


def main(input_file: Path) -> int:
    """Serves the request that FuseSoC wrote to `input_file`, in the current directory."""
    request = yaml.safe_load(input_file.read_bytes())
    try:
        _generate(request["vlnv"], Path(request["files_root"]), request["parameters"] or {})
    except DeparserError as error:
        print(f"p4-deparser: error: {request['vlnv']}: {error}", file=sys.stderr)
        return 2
    return 0


def _generate(vlnv: str, calling_core_root: Path, parameters: dict[str, Any]) -> None:
    for name in parameters:
        if name not in PARAMETERS:
            guesses = difflib.get_close_matches(str(name).lower(), PARAMETERS, n=1)
            hint = f" Did you mean {guesses[0]!r}?" if guesses else ""
            raise DeparserError(
                f"unknown parameter {name!r}.{hint} The parameters are: {', '.join(PARAMETERS)}"
            )
    program = parameters.pop("program", None)
    if not isinstance(program, str):
        refuse("program", "the path of p4c's JSON, relative to the calling core", program)
    with terminal_progress() as progress:
        generated = api.generate(calling_core_root / program, ".", progress=progress, **parameters)
    for warning in generated.warnings:
        print_warning(f"{vlnv}: {warning}")

    # The static RTL comes from p4:ip:deparser, once however many deparsers a design has.
    own_vhdl = [file for file in generated.files if not file.name.startswith(STATIC_PREFIX)]
    files = (*(generated.verilog_files or own_vhdl), generated.manifest)
    core_file.write_core(Path("generated.core"), vlnv, files, {"default": {}})
    # A build directory inside a library must not offer this core to later builds.
    Path(core_file.IGNORE_MARKER).touch()
