"""The job of the `p4_deparser_lint` flow."""

import os
import tempfile
from itertools import groupby
from pathlib import Path

from p4_deparser.errors import DeparserError
from p4_deparser.system.tools import find_tool
from p4_deparser_flows.simulation.base import main
from p4_deparser_flows.simulation.build import Build
from p4_deparser_tb.launch import process
from p4_deparser_tb.launch.commands import literal
from p4_deparser_tb.launch.design import VHDL, Source, find_top, name_for_ghdl

# GHDL 2.0 has no -Wall.
_WARNINGS = [
    "-Werror",
    "-Wbinding",
    "-Wbody",
    "-Whide",
    "-Wlibrary",
    "-Wnested-comment",
    "-Wothers",
    "-Wparenthesis",
    "-Wport",
    "-Wport-bounds",
    "-Wpure",
    "-Wruntime-error",
    "-Wshared",
    "-Wspecs",
    "-Wstatic",
    "-Wunused",
    "-Wuseless",
]


def run(build: Build) -> bool:
    """Analyses and elaborates as VHDL-93 and as VHDL-2008. Any warning is an error."""
    everything = _vhdl(build.sources())
    if not everything:
        raise DeparserError("the target has no VHDL file to lint")
    clean = True
    for name, standard, sources in (
        ("VHDL-93", "93", _vhdl(build.sources(but="vhdlSource-2008"))),
        ("VHDL-2008", "08", everything),
    ):
        # The standard comes last, so that it wins over one that the user names.
        options = [*_WARNINGS, *build.words("analyze_options"), f"--std={standard}"]
        with tempfile.TemporaryDirectory() as library:
            commands = _analysis(sources, options, Path(library))
            if sources == everything:
                commands += _elaboration(build, sources, options)
            passed = not any(
                process.watch(command, Path(library), os.environ, None, _show)
                for command in commands
            )
        checked = f"no warning in {len(sources)} of {len(everything)} files"
        print(f"{name}: {checked if passed else 'FAILED'}", flush=True)
        clean &= passed
    return clean


def _vhdl(sources: list[Source]) -> list[Source]:
    return [source for source in sources if source.language == VHDL]


def _analysis(sources: list[Source], options: list[str], directory: Path) -> list[list[str]]:
    """cocotb's runner and Edalize's back end cannot serve: they skip units that nothing uses."""
    return [
        [find_tool("ghdl"), "-a", *options, f"--work={library}"]
        + [name_for_ghdl(file.path, directory) for file in files]
        for library, files in groupby(sources, lambda source: source.library)
    ]


def _elaboration(build: Build, sources: list[Source], options: list[str]) -> list[list[str]]:
    top = find_top(build.toplevel, sources, [VHDL])
    unit = [*options, f"--work={top.library}", top.name]
    generics = [f"-g{name}={literal(v, VHDL)}" for name, v in build.parameters("generic").items()]
    ghdl = find_tool("ghdl")
    return [[ghdl, "-e", *unit], [ghdl, "-r", *unit, *generics, "--no-run"]]


def _show(line: str) -> bool:
    print(line, end="", flush=True)
    return True


if __name__ == "__main__":
    main(run)
