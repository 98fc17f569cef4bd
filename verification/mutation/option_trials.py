"""Tries mutants of the hardware of `--checksums`, `--buffer` and `--min-length`."""

import os
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from p4_deparser import api
from p4_deparser.options import Options
from p4_deparser.system import resources
from p4_deparser_tb import runner
from p4_deparser_tb.reference.manifest import Manifest
from verification.builder.programs import Builder, Json, call, field, header, is_valid, op, write
from verification.builder.updates import PAYLOAD, add_actions, add_checksum, sum_call
from verification.faults.mutated import mutated
from verification.faults.operators import mutants_of
from verification.formal.buffers import first_fault
from verification.mutation.trial import Candidate, by_turns, spread
from verification.mutation.verdicts import PACKETS, fate_of, harmless_in

FATES = ("caught", "harmless", "survived")
_HARMLESS = Path(__file__).with_name("harmless.yaml")
_TESTS = ("power_on", "latency", "full_rate", "random_traffic/pacing=both", "reset")
_OWN_TESTS = ("checksum_extremes", "padding", "buffer_limit", "buffer_rate", "buffer_full")


@dataclass(frozen=True)
class OptionDesign:
    options: Options
    drop_bad_frames: bool = False
    user_width: int = 2
    register_ready: bool = False

    def generate(self, directory: Path) -> Manifest:
        directory.mkdir(parents=True)
        source = write(directory / "p.json", _program(has_buffer=bool(self.options.buffer)))
        design = api.compile_design(source, self.options)
        return Manifest.load(api.write_design(design, directory).manifest)


DESIGNS = {
    "buffered": OptionDesign(Options(width=32, checksums=True, buffer=37, min_length=14), True),
    "wide": OptionDesign(Options(width=128, checksums=True, buffer=64, min_length=13)),
    "one_lane": OptionDesign(Options(width=8, checksums=True, buffer=20)),
    "framing_alone": OptionDesign(Options(width=16, buffer=24, min_length=11)),
    "unbuffered": OptionDesign(Options(width=64, checksums=True)),
}


def _program(*, has_buffer: bool) -> Json:
    builder = Builder()
    builder.header("tag", {"kind": 8})
    builder.header("extra", {"data": "*"}, max_length=5)
    builder.header("sums", {"first": 16, "second": 16, "third": 16})
    builder.metadata(word=16)
    document = builder.build()
    inputs = [header("tag"), field("extra", "data"), field("meta", "word")]
    condition = op("and", is_valid("sums"), op("<", field("meta", "word"), 0xC000))
    add_checksum(document, ("sums", "first"), inputs + [PAYLOAD] * has_buffer, condition=condition)
    if not has_buffer:
        add_checksum(document, ("sums", "second"), inputs[1:], "crc16")
        add_actions(
            document,
            sum_call("set_state", field("sums", "third")),
            sum_call("subtract", [field("meta", "word")]),
            sum_call("get", field("sums", "third")),
            call("assign", field("tag", "kind"), op("+", field("tag", "kind"), 1)),
        )
    return document


class OptionTrials:
    """These designs are too large for proofs of equivalence, so `harmless.yaml` gives reasons."""

    def __init__(self, directory: Path) -> None:
        self._manifests = {name: one.generate(directory / name) for name, one in DESIGNS.items()}
        self.harmless = harmless_in(_HARMLESS)

    def check_originals(self) -> None:
        for name, manifest in self._manifests.items():
            self._test(name, manifest, PACKETS[-1]).check()

    def candidates(self, seed: int) -> list[Candidate]:
        """Two of the static RTL for each of the generated checksums."""
        files = sorted({*resources.static_rtl(resources.FRAMING)} - {*resources.static_rtl()})
        static = spread([Candidate(m, None) for file in files for m in mutants_of(file)], seed)
        generated = [
            Candidate(mutant, name)
            for name in ("buffered", "unbuffered")
            for mutant in mutants_of(self._manifests[name].path.with_name("deparser_checksums.vhd"))
        ]
        return list(by_turns([static[::2], static[1::2], spread(generated, seed)]))

    def judge(self, candidate: Candidate) -> tuple[str, str]:
        mutant = candidate.mutant
        with TemporaryDirectory() as scratch:
            for name in [candidate.design] if candidate.design else DESIGNS:
                original = self._manifests[name]
                if mutant.file not in (file.name for file in original.files):
                    continue
                manifest = mutated(DESIGNS[name], original, mutant, Path(scratch, name))
                if manifest is None:
                    return "invalid", f"GHDL cannot synthesise {name}"
                for packets in PACKETS:
                    if fate := fate_of(self._test(name, manifest, packets), name):
                        return fate
        if candidate.key in self.harmless:
            return "harmless", self.harmless[candidate.key]
        if "buffer" in mutant.file and (found := first_fault(mutant)):
            return "caught", f"the formal check of {found[0]}"
        return "survived", "it passes the tests, and harmless.yaml does not list it"

    def _test(self, name: str, manifest: Manifest, packets: int) -> runner.Result:
        design = DESIGNS[name]
        applies = (
            design.options.checksums,
            design.options.min_length,
            *[design.options.buffer] * 3,
        )
        with patch.dict(os.environ, COCOTB_MAX_FAILURES="1"):
            return runner.run(
                manifest.path,
                tests=[
                    *_TESTS,
                    *(test for test, on in zip(_OWN_TESTS, applies, strict=True) if on),
                ],
                seed=1,
                packets=packets,
                timeout=60,
                user_width=design.user_width,
                drop_bad_frames=design.drop_bad_frames,
            )
