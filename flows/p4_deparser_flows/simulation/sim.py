"""The job of the `p4_deparser_sim` flow."""

import sys
from pathlib import Path

from p4_deparser.errors import DeparserError
from p4_deparser.options import Generics
from p4_deparser_flows.simulation.base import main
from p4_deparser_flows.simulation.build import Build
from p4_deparser_tb.components.settings import Settings
from p4_deparser_tb.launch import simulators
from p4_deparser_tb.launch.commands import Job
from p4_deparser_tb.launch.design import VERILOG, VHDL, Generic, Top, find_top
from p4_deparser_tb.launch.simulation import CONTRACT_TESTS, TIMEOUT, Run, Simulation
from p4_deparser_tb.reference import manifest
from p4_deparser_tb.reference.deparser import recordings
from p4_deparser_tb.reference.manifest import Manifest
from p4_deparser_tb.reference.parser.recordings import SUFFIX as PARSER_SUFFIX

_CORE_GENERICS = ("user_width", "register_ready", "drop_bad_frames", "phv_delay")


def start(build: Build) -> Run:
    return Run(_simulation_of(build), build.root, sys.stdout)


def finish(run: Run) -> bool:
    result = run.finish()
    print(f"\n{result.summary()}", flush=True)
    return result.ok


def _simulation_of(build: Build) -> Simulation:
    options = build.options
    sources = build.sources()
    # The static VHDL comes along with p4:ip:deparser even where the deparser is Verilog.
    has_verilog = any(source.language == VERILOG for source in sources)
    simulator = simulators.choose(options.get("tool"), verilog=has_verilog)
    manifests = build.user_files(manifest.SUFFIX)
    if not manifests and "cocotb_module" not in options:
        raise DeparserError(
            "the target has no generated deparser to test, and no cocotb_module of its own"
        )
    top = find_top(build.toplevel, sources, simulator.languages)
    core = _core_generics(build, manifests, top)
    replayed = build.user_files(recordings.SUFFIX)
    if any(Manifest.load(path).parser for path in manifests):
        replayed += build.user_files(PARSER_SUFFIX)
    if "replay" in options:
        replayed.append(build.root / options["replay"])
    return Simulation(
        job=Job(
            simulator=simulator,
            sources=sources,
            top=top,
            generics=build.parameters("generic" if top.language == VHDL else "vlogparam"),
            includes=build.include_directories(),
            defines=build.parameters("vlogdefine"),
            analyze_options=build.words("analyze_options"),
            run_options=build.words("run_options") + build.words("sim_options"),
            waves=options.get("waves", False),
        ),
        settings=Settings(
            manifests=tuple(map(str, manifests)),
            recordings=tuple(map(str, replayed)),
            packets=options.get("packets", Settings.packets),
            user_width=core.user_width,
            register_ready=core.register_ready,
            drop_bad_frames=core.drop_bad_frames,
            phv_delay=core.phv_delay,
        ),
        modules=_words(options.get("cocotb_module", CONTRACT_TESTS)),
        python_path=[file.parent for file in build.user_files(".py")],
        tests=_words(options.get("tests", "")),
        seed=options.get("seed"),
        timeout=options.get("timeout", TIMEOUT) or None,
    )


def _core_generics(build: Build, manifests: list[Path], top: Top) -> Generics:
    """The generics that the built-in tests must expect."""
    asked = {k: v for k, v in build.parameters("generic").items() if k in _CORE_GENERICS}
    values: dict[str, Generic] = asked
    if top.language == VERILOG:
        found = [m for m in map(Manifest.load, manifests) if m.entity == top.name]
        found = found or [Manifest.load(path) for path in manifests[:1]]
        values = dict(found[0].generics_of_verilog(asked)) if found else {}
    return Generics(**values)  # type: ignore[arg-type]


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()


if __name__ == "__main__":
    main(lambda build: finish(start(build)))
