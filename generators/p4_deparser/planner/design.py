"""A planned pipeline, part by part: all that the writers need."""

from dataclasses import dataclass

from p4_deparser.model.layout import Layout
from p4_deparser.model.metadata import MetadataLayout
from p4_deparser.planner.deparser import DeparserPlan
from p4_deparser.planner.parser import ParserPlan


@dataclass(frozen=True)
class Design:
    name: str
    """The deparser's entity, and the prefix of every generated unit and file."""
    program_digest: str
    layout: Layout
    metadata: MetadataLayout
    """With `layout`, what the parts hand to each other."""
    parser: ParserPlan | None
    deparser: DeparserPlan

    @property
    def parser_entity(self) -> str:
        return f"{self.name}_parser"
