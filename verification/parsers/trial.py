"""Tries one program's parser."""

import json
import random
from dataclasses import dataclass
from pathlib import Path

from p4_deparser import api, bmv2
from p4_deparser.errors import DeparserError
from p4_deparser.options import Generics, Options
from p4_deparser.planner.design import Design
from p4_deparser.writers import manifest
from p4_deparser_tb import runner
from p4_deparser_tb.components.parser.coverage import ParserTally
from p4_deparser_tb.reference.manifest import Manifest
from p4_deparser_tb.reference.parser.model import FrameModel, differences
from p4_deparser_tb.reference.parser.stimulus import FrameStimulus
from verification.builder.programs import write
from verification.parsers import interpreter
from verification.parsers.graphs import random_parser
from verification.parsers.walks import random_walk

SIMULATED = ("parser_transitions", "parser_random_frames/pacing=both", "parser_undefined_garbage")
KINDS = ("graph", "loops", "walk")
_DEPTHS = (4, 48)
_WIDTHS = (8, 16, 32, 64, 128, 512)


@dataclass(frozen=True)
class Trial:
    design: Design
    directory: Path

    @classmethod
    def of(
        cls,
        program: Path,
        directory: Path,
        width: int,
        deparser: str | None = None,
        depth: int | None = None,
    ) -> "Trial":
        options = Options(width=width, deparser=deparser, with_parser=True, parser_depth=depth)
        read = bmv2.read_program(program)
        # A stage for each header spares the deparser's planner its search.
        cuts = range(1, len(read.deparser(deparser).layout.emit_order))
        return cls(api.design_for(read, options, cuts), directory)

    @classmethod
    def random(cls, seed: int, directory: Path, kind: str = "graph") -> "Trial | None":
        """`kind` is one of KINDS. None for a loop that cannot be built."""
        depth = None if kind == "graph" else random.Random(seed).randint(*_DEPTHS)
        drawn = random_walk(seed) if kind == "walk" else random_parser(seed, free_loops=bool(depth))
        program = write(directory / "program.json", drawn)
        try:
            return cls.of(program, directory, _WIDTHS[seed % len(_WIDTHS)], depth=depth)
        except DeparserError as error:
            if "in a loop" in str(error) or "a smaller --parser-depth" in str(error):
                return None
            raise

    def model(self) -> FrameModel:
        path = self.directory / f"planned{manifest.SUFFIX}"
        path.write_text(json.dumps(manifest.describe(self.design, [])), encoding="utf-8")
        return FrameModel(Manifest.load(path))

    def interpret(self, frames: int, seed: int = 0) -> dict[str, int]:
        """Compares the plan with the model. Returns the coverage."""
        assert self.design.parser
        model, rng = self.model(), random.Random(seed)
        stimulus, tally = FrameStimulus(model, seed=seed), ParserTally(model.description)
        randoms = (stimulus.frame() for _ in range(frames))
        drawn = [*stimulus.covering(), *randoms, *stimulus.cut(frames // 2)]
        if depth := self.design.parser.timeout_depth:
            drawn += [model.arriving(_small_bytes(rng, depth)) for _ in range(frames)]
        for frame in drawn:
            trace = model.trace(frame)
            got = interpreter.parse(self.design.parser, model, frame, rng)
            fault = differences(model.manifest, trace.parsed, got)
            assert fault is None, f"{fault}, for {frame}"
            tally.add(len(frame.data), trace)
        return tally.counts()

    def simulate(self, frames: int, seed: int = 0, *, verilog: bool = False) -> None:
        """With `verilog`, the netlist that GHDL makes of the VHDL."""
        generics = Generics() if verilog else None
        written = api.write_design(self.design, self.directory / "core", verilog=generics).manifest
        runner.run(written, tests=SIMULATED, packets=frames, seed=seed, verilog=verilog).check()


def _small_bytes(rng: random.Random, depth: int) -> bytes:
    """As kinds and lengths, these keep a loop going."""
    most = rng.choice((1, 3, 5, 15))
    return bytes(
        rng.randint(0, most) for _ in range(rng.choice((rng.randint(1, depth), depth + 1)))
    )
