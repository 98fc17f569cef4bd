"""Plans the parser in front of a deparser. docs/architecture.md explains the design."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from p4_deparser.errors import DeparserError
from p4_deparser.model.metadata import MetadataLayout
from p4_deparser.model.program import Deparser, Program
from p4_deparser.model.program.expressions import FieldRef, IsValid
from p4_deparser.model.program.model import Parser
from p4_deparser.model.program.statements import Unknown
from p4_deparser.options import Options
from p4_deparser.planner.parser import limits, pipelines
from p4_deparser.planner.parser.cost import parser_cost
from p4_deparser.planner.parser.cursor import Depth, TooDeepError
from p4_deparser.planner.parser.loops import regions
from p4_deparser.planner.parser.model import ParserPlan
from p4_deparser.planner.parser.outside import touched
from p4_deparser.planner.parser.results import given, results
from p4_deparser.planner.parser.unrolling import Unroller
from p4_deparser.planner.parser.walk import Walk
from p4_deparser.symbolic.limits import LimitError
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
    metadata: MetadataLayout,
    options: Options,
    excerpt: object,
) -> ParserPlan:
    parser, codes = _parser(program, deparser), _error_codes(program)
    graph = regions(parser, program.storage)
    new_store = partial(Store, program.storage, partial(given, program.storage, metadata))
    unroller = Unroller(parser, graph, new_store, codes)

    def build(walk: Walk, depth: int | None) -> ParserPlan:
        found, lanes = results(walk, deparser.layout, metadata), options.width // 8
        planned = ParserPlan(
            parser=parser,
            excerpt=excerpt,
            lanes=lanes,
            hardware=pipelines.build(found, deparser.layout, metadata, lanes),
            depth=walk.journal.depth,
            timeout_depth=depth,
            steps=walk.steps,
            errors=codes,
            transitions={name: tuple(taken) for name, taken in walk.transitions.items()},
            tunnels=tuple(region.tunnel_entries for region in walk.unrolling.cut_off),
            warnings=(),
        )
        return replace(planned, warnings=tuple(warnings(program, planned, walk, graph)))

    def smallest(depth: int | None) -> ParserPlan:
        plans, failure = [], None
        for walk in unroller.within(Depth(depth, True)) if depth else unroller.without_depth():
            try:
                plans.append(build(walk, depth))
            except LimitError as error:
                failure = error
        if failure and not plans:
            raise failure
        return min(plans, key=lambda one: parser_cost(one).total) if plans[1:] else plans[0]

    try:
        try:
            return smallest(options.parser_depth)
        except LimitError as error:
            has_loop = any(region.is_loop for region in graph)
            if options.parser_depth or not (has_loop or isinstance(error, TooDeepError)):
                raise
            planned = smallest(limits.DEFAULT_DEPTH)
            warning = f"{program.source}: {_cause(error)}, so it gets --parser-depth {limits.DEFAULT_DEPTH}"
            return replace(planned, warnings=(warning, *planned.warnings))
    except LimitError as error:
        raise DeparserError(f"{program.source}: {_cause(error)}") from None


def _cause(error: LimitError) -> str:
    return (f"parser state {error.owner!r}: " if error.owner else "") + str(error)


def _parser(program: Program, deparser: Deparser) -> Parser:
    parsers = deparser.pipeline.parsers
    if len(parsers) != 1:
        raise DeparserError(
            f"{program.source}: with_parser needs one parser in front of {deparser.name!r}, "
            f"and found {len(parsers)}"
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


def warnings(program: Program, plan, found, graph) -> Iterator[str]:
    parser = plan.parser
    for name in found.transitions:
        if any(transition.patterns is None for transition in parser.states[name].transitions):
            yield f"parser state {name!r} selects on a value set, which is empty in the hardware"
    for name, call in dict.fromkeys(found.journal.calls_left_out):
        yield f"parser state {name!r} calls {call!r}, which the hardware parser leaves out"
    if program.verifies_checksums:
        yield "the program verifies a checksum, and the hardware parser does not"
    for region in found.unrolling.cut_off:
        yield (
            f"parser state {region.tunnel_entries[0]!r} is in a loop that nothing bounds; "
            f"the hardware follows it {limits.TUNNEL_PASSES} times, then gives ParserTimeout"
        )
    for name in dict.fromkeys(found.journal.shortsighted):
        yield (
            f"parser state {name!r}: a length that ends past byte {limits.DEPTH:,} gives "
            "PacketTooShort, where BMv2 gives HeaderTooShort if the frame is that long; "
            "bound the length with verify, which also shortens the latency"
        )
