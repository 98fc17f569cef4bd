"""Tries the parsers of random parse graphs against the software model. A run resumes."""

import sys
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tqdm import tqdm

from p4_deparser.errors import DeparserError
from verification import command
from verification.journal import Journal
from verification.parsers.trial import KINDS, Trial

_FRAMES = 40


def main(arguments: Sequence[str] | None = None) -> int:
    parser = command.parser("parsers", __doc__)
    parser.add_argument("--programs", type=command.count, default=1000, help="how many to draw")
    parser.add_argument("--seed", type=int, default=0, help="the first program's seed")
    parser.add_argument(
        "--simulate-every",
        type=command.count,
        default=5,
        metavar="N",
        help="every plan is interpreted; this many apart, VHDL and Verilog are simulated by turns",
    )
    parser.add_argument(
        "--kind",
        choices=KINDS,
        default=KINDS[0],
        help="parse graphs, those with loops that only a depth ends, or option walks",
    )
    args = parser.parse_args(arguments)

    journal = Journal("parsers" + f"-{args.kind}" * (args.kind != KINDS[0]), args.results)
    fates: Counter[str] = Counter()
    for seed in tqdm(range(args.seed, args.seed + args.programs), unit="program", disable=None):
        turn, rest = divmod(seed, args.simulate_every)
        language = None if rest else ("VHDL", "Verilog")[turn % 2]
        fate, fault = journal.once(f"{seed} {language}", partial(_try, seed, args.kind, language))
        fates[fate] += 1
        if fault:
            again = f"{parser.prog} --kind {args.kind} --seed {seed} --programs 1"
            tqdm.write(f"FAIL {fault}\nRepeat it with: {again}\n")
    for fate, count in sorted(fates.items()):
        print(f"{count:6,} {fate}")
    return int(fates["failed"] > 0)


def _try(seed: int, kind: str, language: str | None) -> tuple[str, str | None]:
    with TemporaryDirectory() as scratch:
        try:
            trial = Trial.random(seed, Path(scratch), kind)
            if trial is None:
                return "were refused for a loop", None
            trial.interpret(_FRAMES, seed)
            if language:
                trial.simulate(_FRAMES, seed, verilog=language == "Verilog")
        except (AssertionError, DeparserError) as error:
            return "failed", str(error)
    return "passed" + (f", as {language} too" if language else ""), None


if __name__ == "__main__":
    sys.exit(command.run(main))
