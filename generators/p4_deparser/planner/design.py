"""A planned deparser: all that the writers need."""

from dataclasses import dataclass, field

from p4_deparser.model.header_sets import Allowed
from p4_deparser.model.layout import Layout
from p4_deparser.model.metadata import MetadataLayout
from p4_deparser.planner.deparser.assembly import Extras
from p4_deparser.planner.deparser.model import Plan
from p4_deparser.planner.parser.model import ParserPlan


@dataclass(frozen=True)
class Design:
    name: str
    """The top entity, and the prefix of every generated unit and file."""
    deparser: str
    """The deparser's name in the program."""
    paths: str
    layout: Layout
    allowed: Allowed
    plan: Plan
    const_entries: bool = False
    metadata: MetadataLayout = field(default_factory=MetadataLayout)
    extras: Extras = field(default_factory=Extras)
    parser: ParserPlan | None = None
    parser_source: object = None
    """For the manifest, so that a test bench can model the parser."""

    @property
    def parser_entity(self) -> str:
        return f"{self.name}_parser"

    @property
    def latency(self) -> int:
        """With a buffer, that of a packet of one beat."""
        return self.plan.latency + self.extras.latency
