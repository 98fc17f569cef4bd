"""Tries mutants of the hardware of `--with-parser`."""

import os
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from p4_deparser import api
from p4_deparser.system import resources
from p4_deparser_tb import runner
from p4_deparser_tb.reference.manifest import Manifest
from p4_deparser_tb.suites.parser.rules import TESTS
from verification.builder.programs import Builder, Json, call, extract, field, op, set_field, write
from verification.faults.mutated import mutated
from verification.faults.operators import mutants_of
from verification.mutation.trial import Candidate, by_turns, spread
from verification.mutation.verdicts import PACKETS, fate_of, harmless_in

WIDTHS = {"parser": 32, "one_lane_parser": 8}
_HARMLESS = Path(__file__).with_name("harmless_in_parser.yaml")
_UNUSED = "p4_deparser_aligner"
"""No generated parser has it. Its own tests are in tests/rtl."""
_SHARED = "p4_deparser_queue_bank"
"""A deparser has it too, but does not use all of it."""


@dataclass(frozen=True)
class _Generics:
    user_width: int = 2
    register_ready: bool = False


def _program() -> Json:
    builder = Builder()
    builder.header("link", {"kind": 2, "rest": 22})
    builder.header("tag", {"count": 2, "rest": 6})
    builder.header("extra", {"data": "*"}, max_length=2)
    builder.header("body", {"word": 16})
    builder.metadata(total=8)
    builder.state(
        "link", extract("link"), keys=[field("link", "kind")], cases={1: "tag", 2: "body"}
    )
    length = op("<<", field("tag", "count"), 3)
    builder.state("tag", extract("tag"), extract("extra", length), default="body")
    builder.state(
        "body",
        extract("body"),
        call("verify", op(">", field("body", "word"), 0x3FFF), 9),
        set_field(field("meta", "total"), op("+", field("meta", "total"), field("body", "word"))),
    )
    return builder.build()


class ParserTrials:
    """A parser is too large for proofs of equivalence, so a list gives reasons."""

    def __init__(self, directory: Path) -> None:
        program = write(directory / "program.json", _program())
        self._manifests = {
            name: Manifest.load(
                api.generate(program, directory / name, width=width, with_parser=True).manifest
            )
            for name, width in WIDTHS.items()
        }
        self.harmless = harmless_in(_HARMLESS)

    def check_originals(self) -> None:
        for manifest in self._manifests.values():
            self._test(manifest, PACKETS[-1]).check()

    def candidates(self, seed: int) -> list[Candidate]:
        """Two of the static RTL for each of the generated pipelines."""
        files = [
            file
            for file in resources.static_rtl(resources.PARSER)
            if file.parent.name == resources.PARSER or file.stem == _SHARED
        ]
        mutants = (m for file in files if file.stem != _UNUSED for m in mutants_of(file))
        static = spread([Candidate(mutant, None) for mutant in mutants], seed)
        own = self._manifests["parser"].path.parent.glob("deparser_parser*.vhd")
        generated = [Candidate(m, "parser") for file in sorted(own) for m in mutants_of(file)]
        return list(by_turns([static[::2], static[1::2], spread(generated, seed)]))

    def judge(self, candidate: Candidate) -> tuple[str, str]:
        with TemporaryDirectory() as scratch:
            for name in [candidate.design] if candidate.design else WIDTHS:
                place = Path(scratch, name)
                manifest = mutated(
                    _Generics(), self._manifests[name], candidate.mutant, place, parser=True
                )
                if manifest is None:
                    return "invalid", f"GHDL cannot synthesise {name}"
                for packets in PACKETS:
                    if fate := fate_of(self._test(manifest, packets), name):
                        return fate
        if candidate.key in self.harmless:
            return "harmless", self.harmless[candidate.key]
        return "survived", f"it passes the tests, and {_HARMLESS.name} does not list it"

    def _test(self, manifest: Manifest, packets: int) -> runner.Result:
        with patch.dict(os.environ, COCOTB_MAX_FAILURES="1"):
            return runner.run(
                manifest.path,
                tests=list(TESTS),
                seed=1,
                packets=packets,
                timeout=60,
                user_width=_Generics.user_width,
            )
