"""Runs cocotb tests on a generated directory, without FuseSoC."""

import os
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from p4_deparser.errors import DeparserError
from p4_deparser.options import Generics
from p4_deparser_tb.components.settings import Settings
from p4_deparser_tb.launch import simulators
from p4_deparser_tb.launch.commands import Job
from p4_deparser_tb.launch.design import VERILOG, VHDL, Generic, Source, find_top
from p4_deparser_tb.launch.results import Result
from p4_deparser_tb.launch.simulation import CONTRACT_TESTS, TIMEOUT, Simulation, simulate
from p4_deparser_tb.reference.deparser.recordings import check_recording
from p4_deparser_tb.reference.manifest import Manifest

__all__ = ["Result", "run"]

StrPath = str | os.PathLike[str]
_LANGUAGES = {".vhd": VHDL, ".vhdl": VHDL, ".v": VERILOG, ".sv": VERILOG}


def run(
    design: StrPath,
    *,
    tests: Sequence[str] = (),
    packets: int = Settings.packets,
    seed: int | None = None,
    recordings: Sequence[StrPath] = (),
    user_width: int | None = None,
    register_ready: bool | None = None,
    drop_bad_frames: bool | None = None,
    phv_delay: int | None = None,
    verilog: bool | Sequence[StrPath] = False,
    module: StrPath | None = None,
    toplevel: str | None = None,
    sources: Sequence[StrPath] = (),
    build_dir: StrPath | None = None,
    waves: bool = False,
    timeout: float | None = TIMEOUT,
    echo: TextIO | None = None,
    tool: str | None = None,
    analyze_options: Sequence[str] = (),
    run_options: Sequence[str] = (),
) -> Result:
    """Simulates `design`, a generated directory or a manifest. Faults are in the result.

    `verilog` is True for the generated Verilog, or the files of another netlist; the generics
    then say how it was made. `module` is a Python file of cocotb tests to run in place of the
    built-in ones, and `toplevel` a design around the core, from `sources`. The log, the JUnit
    file and the waveforms are kept only if there is a `build_dir`. `tool` is a simulator, by
    the name that cocotb's runner gives it.
    """
    simulator = simulators.choose(tool, verilog=bool(verilog))
    verilog = verilog or VHDL not in simulator.languages
    manifest = Manifest.load(design)
    chosen = {
        "user_width": user_width,
        "register_ready": register_ready,
        "drop_bad_frames": drop_bad_frames,
        "phv_delay": phv_delay,
    }
    generics = {name: value for name, value in chosen.items() if value is not None}
    if verilog is True:
        generics = manifest.generics_of_verilog(generics)
        files: Sequence[StrPath] = manifest.verilog_files
    else:
        files = verilog or manifest.files
    core = Generics(**generics)  # type: ignore[arg-type]
    core.check(has_buffer=manifest.buffer is not None, has_parser=manifest.parser is not None)
    if module and not Path(module).is_file():
        raise DeparserError(f"{module}: there is no such file")
    for recording in recordings:
        check_recording(Path(recording), manifest)
    if waves and build_dir is None:
        raise DeparserError("waves need a build_dir to be written to")
    settable = core.values() | core.parser_values()
    passed_on: dict[str, Generic] = (
        {} if verilog else {k: v for k, v in settable.items() if k in generics}
    )
    paths = [Path(file).absolute() for file in (*files, *sources)]
    usual = VERILOG if verilog else VHDL
    hdl = [Source(path, _LANGUAGES.get(path.suffix.lower(), usual)) for path in paths]
    simulation = Simulation(
        job=Job(
            simulator=simulator,
            sources=hdl,
            top=find_top(toplevel or manifest.entity, hdl, simulator.languages),
            generics=passed_on,
            analyze_options=_list(analyze_options),
            run_options=_list(run_options),
            waves=waves,
        ),
        settings=Settings(
            manifests=(str(manifest.path),),
            recordings=tuple(str(Path(recording).absolute()) for recording in recordings),
            packets=packets,
            user_width=core.user_width,
            register_ready=core.register_ready,
            drop_bad_frames=core.drop_bad_frames,
            phv_delay=core.phv_delay,
        ),
        modules=[Path(module).stem if module else CONTRACT_TESTS],
        python_path=[Path(module).absolute().parent] if module else [],
        tests=_list(tests),
        seed=seed,
        timeout=timeout,
    )
    with ExitStack() as cleanup:
        directory = build_dir or cleanup.enter_context(tempfile.TemporaryDirectory())
        return simulate(simulation, Path(directory), echo=echo)


def _list(words: Sequence[str]) -> Sequence[str]:
    return [words] if isinstance(words, str) else words
