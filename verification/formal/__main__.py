"""Proves the contract on small deparsers. A run that was stopped resumes."""

import sys
from collections.abc import Sequence
from dataclasses import astuple
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from verification import command
from verification.formal.checker import Verdict
from verification.formal.designs import DESIGNS
from verification.formal.harness import PROPERTIES, Harness
from verification.formal.refutation import refute
from verification.journal import Journal

_DEEPEST_SEARCH = 40


def main(arguments: Sequence[str] | None = None) -> int:
    parser = command.parser("formal", __doc__)
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--properties", nargs="+", choices=PROPERTIES, default=PROPERTIES)
    parser.add_argument(
        "--seconds", type=command.count, default=40, help="the CPU time for each proof"
    )
    args = parser.parse_args(arguments)

    journal = Journal("formal", args.results)
    faults = 0
    for name in args.designs:
        with TemporaryDirectory() as scratch:
            harness = Harness(DESIGNS[name], DESIGNS[name].generate(Path(scratch)))
            for goal in (*args.properties, *harness.covers):
                check = partial(_check, harness, goal, args.seconds)
                verdict = Verdict(*journal.once(f"{name} {goal} {args.seconds}", check))
                is_right = (verdict.kind == "reached") == (goal in harness.covers)
                faults += not is_right
                what = f"the case {goal}" if goal in harness.covers else f"a fault in {goal}"
                print(f"{'ok' if is_right else 'FAIL':4} {name}: {what} is {verdict}", flush=True)
    for goal in args.properties:
        if found := refute(goal):
            print(f"ok   broken: a fault in {goal} is {found[1]}, with\n     {found[0]}")
        else:
            faults += 1
            print(f"FAIL broken: no mutant that was tried breaks {goal}")
    return int(faults > 0)


def _check(harness: Harness, goal: str, seconds: int) -> tuple[str, int]:
    circuit = harness.circuit(goal)
    verdict = circuit.prove(goal, seconds)
    if verdict.kind == "bounded":
        # A plain search goes deeper than a proof that ran out of time.
        searched = circuit.search(goal, _DEEPEST_SEARCH, max(seconds // 4, 1))
        if searched.kind != "bounded" or searched.cycles > verdict.cycles:
            verdict = searched
    return astuple(verdict)


if __name__ == "__main__":
    sys.exit(command.run(main))
