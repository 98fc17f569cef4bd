"""A planned parser: three pipelines with no state, and the sizes of what connects them."""

from collections.abc import Mapping
from dataclasses import dataclass

from p4_deparser.model.program.model import Parser
from p4_deparser.netlist.model import Pipeline, Word


@dataclass(frozen=True)
class Record:
    """Named words, and the vector in which a queue stores them.

    A bit that stands in several places, as in headers that exclude each other, is stored once.
    """

    name: str
    elements: Mapping[str, Word]
    """Node 0 is the vector."""
    packed: Word
    """The vector. Node *n* is the *n*-th element."""

    @property
    def width(self) -> int:
        return len(self.packed)


@dataclass(frozen=True)
class Hardware:
    decide: Pipeline
    """From a frame's `head`, `length`, `marked` and `metadata` to the payload's `offset`, and a
    `verdict` that steers the other two."""
    fetch: Pipeline
    """From `head` and `verdict` to the PHV's `flags` and `fields`."""
    align: Pipeline
    """From two `beats` of a frame and its `verdict` to one beat of the `payload`."""
    verdict: Record
    flags: Record
    fields: Record
    phv: Mapping[str, tuple[str, ...]]
    """For each `m_phv` port, the outputs of `fetch` that make it up, from its lowest bit."""
    decide_beats: int
    """The beats that make up a head for `decide`, ..."""
    fetch_beats: int
    """... and for `fetch`. The payload starts no later than the PHV."""


@dataclass(frozen=True)
class ParserPlan:
    parser: Parser
    excerpt: object
    """The program's own description of it, for the manifest, so that a test bench can model it."""
    lanes: int
    hardware: Hardware
    depth: int
    """The most bytes that the parser looks at."""
    timeout_depth: int | None
    """A frame on which it would have to look further ends in ParserTimeout."""
    steps: int
    """States, with the loops unrolled."""
    errors: Mapping[str, int]
    transitions: Mapping[str, tuple[int | None, ...]]
    """For each state that a frame may reach, those that it may take. None is the default."""
    tunnels: tuple[tuple[str, ...], ...]
    """Groups of states. A frame that enters those of one too often ends in ParserTimeout."""
    warnings: tuple[str, ...] = ()

    @property
    def latency(self) -> int:
        """From a frame's first beat to its PHV, if no gap follows that beat."""
        built, queues = self.hardware, 8
        pipelines = built.decide.latency + built.fetch.latency
        return built.decide_beats + built.fetch_beats + pipelines + queues
