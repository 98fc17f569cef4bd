"""A program's headers, parsers, controls and deparsers."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from p4_deparser.errors import DeparserError
from p4_deparser.model.layout import Field, Header, Layout
from p4_deparser.model.program.expressions import Expression, FieldRef, HeaderRef
from p4_deparser.model.program.statements import Statement
from p4_deparser.model.program.updates import ConstantBits, Input, Refused, Update


@dataclass(frozen=True)
class Stack:
    elements: tuple[tuple[str, ...], ...]
    """Each element's header, or its members in a stack of unions. Never empty."""
    of_unions: bool

    @cached_property
    def headers(self) -> tuple[str, ...]:
        return tuple(header for element in self.elements for header in element)


@dataclass(frozen=True)
class Storage:
    """All that a packet carries through the program."""

    headers: Mapping[str, Header]
    """Metadata included."""
    metadata: frozenset[str]
    stacks: Mapping[str, Stack]
    unions: Mapping[str, tuple[str, ...]]

    @cached_property
    def siblings(self) -> Mapping[str, tuple[str, ...]]:
        """For each member of a union, the other members."""
        return {
            member: tuple(other for other in members if other != member)
            for members in self.unions.values()
            for member in members
        }

    @cached_property
    def stack_of(self) -> Mapping[str, str]:
        """For each header in a stack, the stack."""
        return {header: name for name, stack in self.stacks.items() for header in stack.headers}

    def candidates(self, header: HeaderRef) -> tuple[str, ...]:
        """The headers that a reference can mean, by index. All have the same fields."""
        if isinstance(header, str):
            return (header,)
        return tuple(element[header.member] for element in self.stacks[header.stack].elements)

    def example(self, header: HeaderRef) -> str:
        """The first of the candidates."""
        if isinstance(header, str):
            return header
        return self.stacks[header.stack].elements[0][header.member]

    def fields(self, header: HeaderRef) -> tuple[Field, ...]:
        return self.headers[self.example(header)].fields

    def field(self, reference: FieldRef) -> Field:
        return self.fields(reference.header)[reference.index]

    def width(self, one: Input) -> int:
        if isinstance(one, FieldRef):
            return self.field(one).width
        return one.width if isinstance(one, ConstantBits) else 1


@dataclass(frozen=True)
class Transition:
    patterns: tuple[tuple[int, int], ...] | None
    """A value and a mask for each key. None for a value set, which is filled at run time."""
    next_state: str | None
    """None accepts."""


@dataclass(frozen=True)
class ParserState:
    statements: tuple[Statement, ...]
    keys: tuple[Expression, ...]
    transitions: tuple[Transition, ...]
    """The first that matches is taken."""
    default: str | None
    sources: tuple[str, ...] = ()
    """Each statement's file and line. The compiler tells only a few."""


@dataclass(frozen=True)
class Parser:
    name: str
    start: str | None
    states: Mapping[str, ParserState]


@dataclass(frozen=True)
class Action:
    name: str
    parameters: tuple[Field, ...]
    statements: tuple[Statement, ...]


@dataclass(frozen=True)
class Outcome:
    """One thing that a table can do."""

    action: Action | None
    arguments: tuple[int, ...] | None
    """None where the control plane chooses them."""
    next_node: str | None
    """None ends the control."""


@dataclass(frozen=True)
class Table:
    entries: tuple[Outcome, ...]
    """What the entries that the table starts with do. Their keys are not kept."""
    misses: tuple[Outcome, ...]
    """What may happen when no entry matches."""
    hits: tuple[Outcome, ...] = ()
    """What an entry may do, be it one of `entries` or the control plane's."""


@dataclass(frozen=True)
class Conditional:
    condition: Expression
    if_true: str | None
    if_false: str | None


@dataclass(frozen=True)
class Control:
    name: str
    start: str | None
    nodes: Mapping[str, Table | Conditional]


@dataclass(frozen=True)
class CloneMark:
    """The field that tells egress what kind of packet it has, and its values for clones."""

    field: FieldRef
    from_ingress: int
    from_egress: int


@dataclass(frozen=True)
class Pipeline:
    """The way to one deparser."""

    parsers: tuple[Parser, ...]
    """A packet goes through one of them."""
    controls: tuple[Control, ...]
    """In order. Where there are two, they are ingress and egress, and clones enter egress."""
    recognised: bool
    """False if the architecture is unknown, and so are the order of the controls and clones."""
    clone_mark: CloneMark | None = None
    used_stacks: tuple[str, ...] = ()
    """Stacks whose next index an earlier parser may have left above 0."""

    def tables(self) -> Iterator[tuple[str, Table]]:
        for control in self.controls:
            yield from ((name, x) for name, x in control.nodes.items() if isinstance(x, Table))


@dataclass(frozen=True)
class Deparser:
    name: str
    layout: Layout
    statements: tuple[Statement, ...]
    """What the program does in its deparser before it emits."""
    statement_names: tuple[str, ...]
    """As the file spells them, for messages."""
    pipeline: Pipeline
    updates: tuple[Update | Refused, ...] = ()
    """The program's checksums and then `statements`, in full, for a core that does them."""


@dataclass(frozen=True)
class Program:
    source: str
    """The file's name, for messages."""
    digest: str = dataclasses.field(compare=False)
    """The SHA-256 of its text."""
    storage: Storage
    deparsers: tuple[Deparser, ...]
    """At least one."""
    errors: Mapping[int, str]
    """The names of the parser's error codes."""
    updated_checksums: tuple[FieldRef, ...]
    per_control: frozenset[FieldRef]
    """The architecture's fields that hold still during a parser or control."""
    volatile: frozenset[FieldRef]
    """The architecture's other fields, and direct meters' colours: it writes them at any time."""
    malformed_deparsers: Mapping[str, str]
    """Those that are missing from `deparsers`, each with its error."""
    temporaries: frozenset[str | FieldRef]
    """The compiler's own headers and fields, and local variables."""
    verifies_checksums: bool
    parser_source: Mapping[str, object]
    """The part of the file that its parsers need. Only the reader looks inside."""

    def deparser(self, name: str | None) -> Deparser:
        """The named deparser, or for None the only one."""
        if name is None and len(self.deparsers) == 1 and not self.malformed_deparsers:
            return self.deparsers[0]
        if name is not None and name in self.malformed_deparsers:
            raise DeparserError(self.malformed_deparsers[name])
        for deparser in self.deparsers:
            if deparser.name == name:
                return deparser
        names = ", ".join(
            map(repr, [*(one.name for one in self.deparsers), *self.malformed_deparsers])
        )
        if name is None:
            raise DeparserError(
                f"{self.source}: the program has several deparsers; "
                f"choose one of {names} with --deparser"
            )
        raise DeparserError(f"{self.source}: no deparser is named {name!r}; it has {names}")
