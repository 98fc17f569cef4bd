"""Tries mutants against the built-in cocotb tests, and survivors against the original."""

import os
import random
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal
from unittest.mock import patch

from p4_deparser.system import resources
from p4_deparser_tb import runner
from p4_deparser_tb.reference.manifest import Manifest
from verification.configuration import Configuration, Variable
from verification.faults.mutated import mutated
from verification.faults.operators import Mutant, mutants_of
from verification.formal.checker import Verdict
from verification.formal.harness import Harness

DESIGNS = {
    "cascade": Configuration(
        headers=(3, Variable(1, 7, step=2), 8, 5),
        sets=((), (0,), (0, 1), (0, 2), (0, 1, 3), (0, 2, 3), (2,), (3,)),
        paths="parser",
        width=32,
        cuts=(1, 2),
        user_width=2,
        register_ready=True,
    ),
    "rotator": Configuration(
        headers=(2, Variable(0, 9), 16), order=(0, 1, 2, 0), width=64, cuts=(2,)
    ),
    "steps": Configuration(
        headers=(Variable(2, 14, step=3), Variable(0, 8, step=4)),
        paths="parser",
        width=16,
        in_strands=True,
    ),
    "wide": Configuration(headers=(14, 21), width=256, cuts=(1,)),
    "widest": Configuration(
        headers=(255, Variable(0, 9, step=3)), paths="parser", width=2048, cuts=(1,)
    ),
}
"""Between them, they use every part of the static RTL and of the templates."""

_WIDEST_FOR_PROOFS = 256
"""A wider design only tests mutants of the static RTL, some of which matter nowhere else."""
_SEED = 1
_PROOF_SECONDS = 30
_SEARCH_CYCLES = 9
_SEARCH_SECONDS = 180
_SILENT_SECONDS = 60

Fate = Literal["invalid", "caught", "equivalent", "retimed", "survived"]
FATES: tuple[Fate, ...] = ("caught", "equivalent", "retimed", "survived")
"""A retimed mutant is equivalent but for the cycles that an unsupported packet costs."""


@dataclass(frozen=True)
class Candidate:
    mutant: Mutant
    design: str | None
    """None for the static RTL, which is part of every design."""

    @property
    def key(self) -> str:
        return f"{self.design or 'static'}-{self.mutant.key}"


class Trials:
    def __init__(self, directory: Path, designs: Mapping[str, Configuration] = DESIGNS) -> None:
        self._designs = designs
        self._manifests = {name: one.generate(directory / name) for name, one in designs.items()}
        self._harnesses = {name: Harness(designs[name], self._manifests[name]) for name in designs}

    def check_originals(self) -> None:
        """A test that fails anyway would seem to catch every mutant."""
        for name, manifest in self._manifests.items():
            self._test(name, manifest).check()

    def candidates(self, seed: int) -> list[Candidate]:
        """Static and generated ones by turns, each spread evenly over files and operators."""
        static = resources.static_rtl()
        in_static = [Candidate(mutant, None) for file in static for mutant in mutants_of(file)]
        in_generated = [
            Candidate(mutant, name)
            for name, manifest in self._manifests.items()
            if manifest.width <= _WIDEST_FOR_PROOFS
            for file in manifest.files
            # The field package is no part of the core.
            if file.name not in (f"{manifest.entity}_pkg.vhd", *(one.name for one in static))
            for mutant in mutants_of(file)
        ]
        return list(by_turns([spread(in_static, seed), spread(in_generated, seed)]))

    def judge(self, candidate: Candidate) -> tuple[Fate, str]:
        """The fate, and the test or the proof that decided it."""
        with TemporaryDirectory() as scratch:
            broken = {}
            for name in [candidate.design] if candidate.design else self._designs:
                manifest = mutated(
                    self._designs[name],
                    self._manifests[name],
                    candidate.mutant,
                    Path(scratch, name),
                )
                if manifest is None:
                    return "invalid", f"GHDL cannot synthesise {name}"
                result = self._test(name, manifest)
                if result.failed:
                    return "caught", f"{result.failed[0][0]} on {name}"
                if not result.ok:
                    return "survived", f"no verdict on {name}: {result.problem}"
                if manifest.width <= _WIDEST_FOR_PROOFS:
                    broken[name] = manifest
            fates = {name: self._compare(name, manifest) for name, manifest in broken.items()}
        worst = max((fate for fate, _ in fates.values()), key=FATES.index)
        reasons = (f"{why} on {name}" for name, (fate, why) in fates.items() if fate == worst)
        return worst, ", ".join(reasons)

    def _compare(self, name: str, mutant: Manifest) -> tuple[Fate, str]:
        def differs(*, only_supported: bool) -> Verdict:
            pair = self._harnesses[name].beside(mutant, only_supported=only_supported)
            return pair.prove("differs", _PROOF_SECONDS)

        verdict = differs(only_supported=False)
        if verdict.kind == "never":
            return "equivalent", "proved"
        alone = Harness(self._designs[name], mutant)
        if not alone.can_flag:
            return "survived", f"a difference is {verdict}"
        # It may spend other cycles on an unsupported packet, but must flag it, drop it and go on.
        # A missing pulse shows only once the core has had all the time that it may take.
        searches = {"framing": 0, "bytes": 0, "flags": mutant.slowest_headers}
        for goal, more_cycles in searches.items():
            cycles = _SEARCH_CYCLES + more_cycles
            verdict = alone.circuit(goal).search(goal, cycles, _SEARCH_SECONDS)
            if not verdict.rules_out(cycles):
                return "survived", f"a fault in {goal} is {verdict}"
        verdict = differs(only_supported=True)
        if verdict.kind != "never":
            return "survived", f"a difference is {verdict}"
        return "retimed", "proved"

    def _test(self, name: str, manifest: Manifest) -> runner.Result:
        design = self._designs[name]
        with patch.dict(os.environ, COCOTB_MAX_FAILURES="1"):
            return runner.run(
                manifest.path,
                seed=_SEED,
                timeout=_SILENT_SECONDS,
                user_width=design.user_width,
                register_ready=design.register_ready,
            )


def spread(candidates: list[Candidate], seed: int) -> list[Candidate]:
    groups: dict[tuple[str, str], list[Candidate]] = defaultdict(list)
    for one in sorted(candidates, key=lambda one: random.Random(f"{seed} {one.key}").random()):
        groups[one.design or one.mutant.file, one.mutant.operator].append(one)
    return list(by_turns(list(groups.values())))


def by_turns(lists: list[list[Candidate]]) -> Iterator[Candidate]:
    return (one for turn in zip_longest(*lists) for one in turn if one)
