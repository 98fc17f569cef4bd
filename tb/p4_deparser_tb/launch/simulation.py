"""Compiles a design afresh, runs cocotb tests on it, and trusts only what they recorded."""

import os
import re
import secrets
import shutil
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TextIO

from p4_deparser.errors import DeparserError
from p4_deparser_tb.components.coverage import Coverage
from p4_deparser_tb.components.settings import COVERAGE_FILE, Settings
from p4_deparser_tb.launch import entry, pair, process
from p4_deparser_tb.launch.commands import Command, Job, compile_and_run
from p4_deparser_tb.launch.design import VERILOG, VHDL
from p4_deparser_tb.launch.log import Log
from p4_deparser_tb.launch.results import Result, add_problem_to_junit, read_junit
from p4_deparser_tb.launch.simulators import Simulator

CONTRACT_TESTS = "p4_deparser_tb.suites.contract"
TIMEOUT = 300
JUNIT_FILE = "results.xml"
LOG_FILE = "sim.log"
RESULT_FILE = "result.json"
_SCRATCH = "p4_deparser_scratch"
_OTHER_LANGUAGE = {
    VHDL: "simulates only Verilog, and {} is VHDL. Generate the deparser with the option verilog",
    VERILOG: "simulates only VHDL, and {} is Verilog",
}


@dataclass(frozen=True, kw_only=True)
class Simulation:
    job: Job
    settings: Settings
    modules: Sequence[str] = (CONTRACT_TESTS,)
    python_path: Sequence[Path] = ()
    tests: Sequence[str] = ()
    """Names of tests. A name without parameters selects the test with all of them."""
    seed: int | None = None
    timeout: float | None = TIMEOUT
    """Seconds without progress, after which the run has hung. In a test, progress is a packet that
    is checked. Before and after the tests, it is any output or computing."""


def simulate(simulation: Simulation, directory: Path, *, echo: TextIO | None = None) -> Result:
    """Leaves the log, the JUnit file and any waveforms in `directory`."""
    return Run(simulation, directory, echo).finish()


class Run:
    """A simulation in two steps, for a flow whose stages are apart."""

    def __init__(self, simulation: Simulation, directory: Path, echo: TextIO | None) -> None:
        _check(simulation)
        self._simulation, self._directory, self._echo = simulation, directory.absolute(), echo
        self._scratch = self._directory / _SCRATCH
        try:
            _clear(self._directory, simulation.job.simulator)
            if _is_built_in(simulation):
                job = pair.around(simulation.job, simulation.settings, self._scratch)
                self._simulation = replace(simulation, job=job)
            self._to_compile, self._to_run = compile_and_run(self._simulation.job, self._scratch)
        except OSError as error:
            raise DeparserError(f"{directory}: cannot simulate there: {error.strerror}") from error
        self._log = Log()

    def compile(self) -> None:
        """Raises DeparserError if the design does not compile."""
        if fate := self._watch(self._to_compile):
            raise DeparserError(f"the compiler {fate}:\n{self._log.end()}")
        self._to_compile = []

    def finish(self) -> Result:
        """Compiles, unless that is done, and runs the tests."""
        simulation, job, directory = self._simulation, self._simulation.job, self._directory
        seed = secrets.randbelow(10**9) if simulation.seed is None else simulation.seed
        run = [
            replace(command, environment=_environment(simulation, command, seed, directory))
            for command in self._to_run
        ]
        problem = None
        if fate := self._watch(self._to_compile):
            problem = f"The compiler {fate}."
        elif fate := self._watch(run):
            problem = f"The simulator {fate}."
        if job.waves and job.simulator.waves:
            with suppress(FileNotFoundError):
                waves = self._scratch / job.simulator.waves.format(top=job.top.name)
                waves.replace(directory / job.simulator.waves_file())

        result = read_junit(directory / JUNIT_FILE, seed)
        if not problem and result is None:
            problem = "The simulator ended without results: no test ran to its end."
        if problem:
            problem += f" The end of its log:\n{self._log.end()}"
        elif result:
            problem = _missing_tests(simulation.tests, result)
        if problem:
            add_problem_to_junit(directory / JUNIT_FILE, problem)
        counts = self._scratch / COVERAGE_FILE
        coverage = Coverage.load(counts) if result and counts.exists() else None
        result = replace(result or Result(seed=seed), problem=problem, coverage=coverage)
        result = replace(result, failed=tuple(self._explained(*one) for one in result.failed))
        result.save(directory / RESULT_FILE)
        return result

    def _explained(self, test: str, message: str) -> tuple[str, str]:
        drop = self._log.first_drop(test)
        return (
            test,
            f"{message}\nIn this test, {drop}." if drop and drop not in message else message,
        )

    def _watch(self, commands: Sequence[Command]) -> str | None:
        """Runs them until one fails, and returns how it did."""
        fate, timeout = None, self._simulation.timeout
        with (self._directory / LOG_FILE).open("a", encoding="utf-8", buffering=1) as file:
            self._log = log = Log(file, self._echo)
            for command in commands:
                fate = process.watch(
                    command.words,
                    self._scratch,
                    command.environment,
                    timeout,
                    log.add,
                    work_is_progress=lambda: not log.is_testing,
                )
                if fate:
                    break
        return fate


def _is_built_in(simulation: Simulation) -> bool:
    return all(module.startswith("p4_deparser_tb.") for module in simulation.modules)


def _check(simulation: Simulation) -> None:
    simulator, top = simulation.job.simulator, simulation.job.top
    if top.language not in simulator.languages:
        raise DeparserError(f"{simulator.name} {_OTHER_LANGUAGE[top.language].format(top.name)}")
    if simulation.job.waves:
        simulator.waves_file()
    if simulation.settings.packets < 1:
        raise DeparserError(f"packets must be 1 or more, not {simulation.settings.packets}")
    if simulation.timeout is not None and not 0 < simulation.timeout < 10**6:
        raise DeparserError(f"timeout must be under a million seconds, not {simulation.timeout}")
    simulator.check_ready()


def _clear(directory: Path, simulator: Simulator) -> None:
    """Removes all that an earlier run left, so that none of it can pass for this run's."""
    if (directory / _SCRATCH).exists():
        shutil.rmtree(directory / _SCRATCH)
    (directory / _SCRATCH).mkdir(parents=True)
    waves = [simulator.waves_file()] if simulator.waves else []
    for name in (JUNIT_FILE, RESULT_FILE, LOG_FILE, *waves):
        (directory / name).unlink(missing_ok=True)


def _environment(
    simulation: Simulation, command: Command, seed: int, directory: Path
) -> dict[str, str]:
    """The runner lets the user's variables win over its own. None may change what is tested."""
    python_path = [*simulation.python_path, *(Path(folder).absolute() for folder in sys.path)]
    names = "|".join(map(re.escape, simulation.tests))
    return {
        # Rewriting assertions in every module that is imported would double the start-up time.
        "COCOTB_REWRITE_ASSERTION_FILES": ""
        if _is_built_in(simulation)
        else " ".join(module.rpartition(".")[2] + ".py" for module in simulation.modules),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        entry.VARIABLE: entry.START,
        **command.environment,
        **replace(simulation.settings, directory=str(directory)).to_environment(),
        "PYTHONPATH": os.pathsep.join(map(str, python_path)),
        "PYTHONUNBUFFERED": "1",
        "COCOTB_TEST_MODULES": ",".join(simulation.modules),
        "COCOTB_TEST_FILTER": rf"\.({names})(/|$)" if names else "",
        "COCOTB_TESTCASE": "",
        "COCOTB_RANDOM_SEED": str(seed),
        "COCOTB_RESULTS_FILE": str(directory / JUNIT_FILE),
        "COCOTB_RESULTS_ATTACHMENTS": "",
    }


def _missing_tests(wanted: Sequence[str], result: Result) -> str | None:
    seen = [*result.passed, *result.skipped, *(name for name, _ in result.failed)]
    unknown = [w for w in wanted if not any(f"{name}/".startswith(f"{w}/") for name in seen)]
    if unknown:
        return f"There is no test named {', '.join(unknown)}."
    return None if result.passed or result.failed else "No test ran."
