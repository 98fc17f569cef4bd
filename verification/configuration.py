"""A program built in code, with every choice that decides its hardware."""

from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

from p4_deparser import api
from p4_deparser.options import Options
from p4_deparser.planner.deparser import strands
from p4_deparser_tb.reference.manifest import Manifest
from verification.builder.programs import Variable, program, write

__all__ = ["Configuration", "Variable"]


@dataclass(frozen=True, kw_only=True)
class Configuration:
    headers: tuple[int | Variable, ...]
    """Sizes in bytes, by valid bit."""
    order: tuple[int, ...] | None = None
    """The emit order. None emits each header once."""
    sets: tuple[tuple[int, ...], ...] | None = None
    """The parser's header sets. None makes each header optional."""
    paths: str = "all"
    width: int
    cuts: tuple[int, ...] | None = None
    """Where in the emit order a new stage starts. None leaves that to the planner."""
    user_width: int = 1
    register_ready: bool = False
    in_strands: bool = False
    """Builds a narrow bus like a wide one, to bring that logic within reach of a proof."""

    @property
    def emit_order(self) -> tuple[int, ...]:
        return self.order or tuple(range(len(self.headers)))

    def lengths(self, bit: int) -> range:
        """The lengths that the core must accept for a header."""
        size = self.headers[bit]
        if isinstance(size, int):
            return range(size, size + 1)
        return range(size.least, size.greatest + 1, 1 if self.paths == "all" else size.step)

    def generate(self, directory: Path) -> Manifest:
        directory.mkdir(parents=True, exist_ok=True)
        document = program(self.headers, order=self.order, sets=self.sets)
        source = write(directory / "program.json", document)
        options = Options(width=self.width, paths=self.paths)
        least_lanes = 1 if self.in_strands else strands.LEAST_LANES_IN_STRANDS
        with patch.object(strands, "LEAST_LANES_IN_STRANDS", least_lanes):
            design = api.compile_design(source, options, self.cuts)
            return Manifest.load(api.write_design(design, directory).manifest)
