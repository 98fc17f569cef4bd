"""The FuseSoC generator: its parameters in, a core with the generated files out."""

import difflib
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import yaml

from p4_deparser import api
from p4_deparser.errors import DeparserError
from p4_deparser.model.names import STATIC_PREFIX
from p4_deparser.options import Generics, Options, refuse
from p4_deparser.system.progress import print_warning, terminal_progress
from p4_deparser.writers import core_file, libraries

PARAMETERS = (
    "program",
    *(field.name for field in fields(Options)),
    "verilog",
    *(field.name for field in fields(Generics)),
    "logical_name",
)


def main(input_file: Path) -> int:
    """Serves the request that FuseSoC wrote to `input_file`, in the current directory."""
    request = yaml.safe_load(input_file.read_bytes())
    vlnv, calling_core_root = request["vlnv"], Path(request["files_root"])
    try:
        _generate(vlnv, calling_core_root, request["parameters"] or {})
    except DeparserError as error:
        print(f"p4-deparser: error: {vlnv}: {error}", file=sys.stderr)
        return 2
    entry = input_file.stem.removesuffix("_input")
    for path in sorted(calling_core_root.glob("*.core")):
        # Any of these files may be another core's, or malformed.
        with suppress(OSError, yaml.YAMLError, LookupError, TypeError, AttributeError):
            for advice in _advice(yaml.safe_load(path.read_bytes()), entry, vlnv):
                print_warning(f"{vlnv}: {advice}")
    return 0


def _advice(core: Any, entry: str, vlnv: str) -> Iterator[str]:
    """FuseSoC tells a generator neither its position nor its siblings, so this looks them up."""
    calls_us = vlnv.split(":")[2] == f"{core['name'].split(':')[2]}-{entry}"
    # deparser.core's own files are the static RTL, which does come first.
    if not calls_us or "p4_deparser" in core.get("generators", ()):
        return
    position = core["generate"][entry].get("position", "append")
    if position == "first" or (position != "prepend" and "Source" in str(core.get("filesets"))):
        yield (
            f"give the generate entry {entry!r} `position: prepend`, so that its files "
            "are compiled after the static RTL and before your own"
        )
    names = {
        key: _entity(other["parameters"])
        for key, other in core["generate"].items()
        if other["generator"] == "p4_deparser"
    }
    builds = [target.get("generate", ()) for target in core["targets"].values()]
    for other, name in names.items():
        together = any(entry in build and other in build for build in builds)
        if other != entry and name == names[entry] and together:
            yield (
                f"the generate entries {entry!r} and {other!r} both make the entity {name!r}, "
                "so one would replace the other; give each its own `name`"
            )


def _entity(parameters: Any) -> str:
    library = parameters.get("logical_name") or "work"
    return f"{library}.{parameters.get('name', Options.name)}".lower().removeprefix("work.")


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
    library = parameters.pop("logical_name", None)
    if library is not None:
        libraries.check_name(library)
    with terminal_progress() as progress:
        generated = api.generate(calling_core_root / program, ".", progress=progress, **parameters)
    for warning in generated.warnings:
        print_warning(f"{vlnv}: {warning}")

    static = [file for file in generated.files if file.name.startswith(STATIC_PREFIX)]
    own_vhdl = [file for file in generated.files if file not in static]
    # The default library has the static RTL from p4:ip:deparser. Any other needs a copy.
    if library and not generated.verilog_files:
        own_vhdl[:0] = libraries.not_yet_in(library, static, vlnv, Path.cwd().parent)
    files = (*(generated.verilog_files or own_vhdl), generated.manifest)
    core_file.write_core(Path("generated.core"), vlnv, files, {"default": {}}, library=library)
    # A build directory inside a library must not offer this core to later builds.
    Path(core_file.IGNORE_MARKER).touch()
