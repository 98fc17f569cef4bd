"""Plans the parser in front of a deparser. docs/architecture.md explains the design."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from p4_deparser.errors import DeparserError
from p4_deparser.model.metadata import MetadataLayout
from p4_deparser.model.program import Deparser, Program
from p4_deparser.model.program.expressions import FieldRef, IsValid
from p4_deparser.model.program.model import Parser
from p4_deparser.model.program.statements import Unknown
from p4_deparser.model.program.updates import Update
from p4_deparser.options import Options
from p4_deparser.planner.parser import limits, notices, pipelines
from p4_deparser.planner.parser.cost import parser_cost
from p4_deparser.planner.parser.exposed import exposed_fields
from p4_deparser.planner.parser.loops import regions
from p4_deparser.planner.parser.model import ParserPlan
from p4_deparser.planner.parser.outside import touched
from p4_deparser.planner.parser.results import given, results
from p4_deparser.planner.parser.sums import without_sums
from p4_deparser.planner.parser.unrolling import Unroller
from p4_deparser.planner.parser.walk import Walk
from p4_deparser.symbolic.limits import LimitError, TooLargeError
from p4_deparser.symbolic.store import Store

__all__ = ["ParserPlan", "metadata_used", "plan"]

_CORE_ERRORS = (
    "NoError",
    "PacketTooShort",
    "NoMatch",
    "StackOutOfBounds",
    "HeaderTooShort",
    "ParserTimeout",
    "ParserInvalidArgument",
)
_ERROR_CODES = 256


def metadata_used(program: Program, deparser: Deparser) -> Iterator[FieldRef | IsValid]:
    """What the parser reads or writes, but for the compiler's temporaries."""
    for reference in touched(_parser(program, deparser), program.storage):
        if reference.header not in program.temporaries and reference not in program.temporaries:
            yield reference


def plan(
    program: Program,
    deparser: Deparser,
    updates: Sequence[Update],
    metadata: MetadataLayout,
    options: Options,
    excerpt: object,
) -> ParserPlan:
    parser, codes = _parser(program, deparser), _error_codes(program)
    plain, storage = without_sums(parser, program.storage)
    new_store = partial(Store, storage, partial(given, storage, metadata))
    unroller = Unroller(plain, regions(plain, storage), new_store, codes)
    layout, lanes, exposed = deparser.layout, options.width // 8, exposed_fields(updates)

    def build(walk: Walk, depth: int | None, cause: str) -> ParserPlan:
        found = results(walk, layout, metadata, exposed)
        planned = ParserPlan(
            parser=parser,
            excerpt=excerpt,
            lanes=lanes,
            hardware=pipelines.build(found, layout, metadata, lanes),
            depth=walk.journal.depth,
            timeout_depth=depth,
            steps=walk.steps,
            errors=codes,
            transitions={name: tuple(taken) for name, taken in walk.transitions.items()},
            tunnels=tuple(region.tunnel_entries for region in walk.unrolling.cut_off),
        )
        notes = [notices.default_depth(planned, cause)] if cause else []
        notes += notices.differences(program, planned, walk)
        notes += notices.price_of_depth(planned, walk, options.parser_depth)
        return replace(planned, warnings=tuple(f"{program.source}: {note}" for note in notes))

    def smallest(depth: int | None, cause: str = "") -> ParserPlan:
        """`cause` is why the parser has a depth that nobody chose."""
        plans, failures = [], []
        for walk in unroller.walks(depth):
            try:
                plans.append(build(walk, depth, cause))
            except LimitError as error:
                failures.append(error)
        if not plans:
            raise failures[0]
        return min(plans, key=lambda one: parser_cost(one).total) if plans[1:] else plans[0]

    try:
        try:
            return smallest(options.parser_depth)
        except TooLargeError as error:
            if options.parser_depth:
                raise
            return smallest(limits.DEFAULT_DEPTH, _cause(error))
    except LimitError as error:
        hint = "; a smaller --parser-depth may help" * isinstance(error, TooLargeError)
        raise DeparserError(f"{program.source}: {_cause(error)}{hint}") from None


def _cause(error: LimitError) -> str:
    return (f"parser state {error.owner!r}: " if error.owner else "") + str(error)


def _parser(program: Program, deparser: Deparser) -> Parser:
    parsers = deparser.pipeline.parsers
    if len(parsers) != 1:
        raise DeparserError(
            f"{program.source}: with_parser needs one parser in front of {deparser.name!r}, "
            f"and found {len(parsers)}"
        )
    if sum(len(state.transitions) for state in parsers[0].states.values()) > limits.CASES:
        name = max(parsers[0].states, key=lambda name: len(parsers[0].states[name].transitions))
        raise DeparserError(
            f"{program.source}: parser state {name!r}: with its select, the parser has over "
            f"{limits.CASES:,} cases"
        )
    for state in parsers[0].states.values():
        for statement in state.statements:
            if isinstance(statement, Unknown) and statement.malformed:
                raise DeparserError(statement.name)
    return parsers[0]


def _error_codes(program: Program) -> dict[str, int]:
    """Old compilers list only some of the errors that BMv2 raises. The others get free codes."""
    codes = {name: code for code, name in program.errors.items()}
    for name in _CORE_ERRORS:
        codes.setdefault(name, min(set(range(len(codes) + 1)) - set(codes.values())))
    for name, code in codes.items():
        if not 0 <= code < _ERROR_CODES:
            raise DeparserError(
                f"{program.source}: the error {name!r} has the code {code}, "
                "which does not fit the 8 bits of m_phv_parser_error"
            )
    return codes
