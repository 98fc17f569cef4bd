"""Works out which header sets and lengths a deparser must emit. See docs/header-sets.md."""

from contextlib import suppress
from dataclasses import dataclass

from p4_deparser.analysis import notices
from p4_deparser.analysis.budget import Budget, OverBudgetError
from p4_deparser.analysis.exploration import Exploration
from p4_deparser.analysis.flow import Flow
from p4_deparser.analysis.lengths import find_lengths
from p4_deparser.analysis.lowering import Extent, lower
from p4_deparser.analysis.slicing import Slice, take_slice
from p4_deparser.errors import DeparserError
from p4_deparser.model.header_sets import Allowed, HeaderSets
from p4_deparser.model.layout import Lengths
from p4_deparser.model.program import Deparser, Program
from p4_deparser.model.program.expressions import FieldRef
from p4_deparser.model.program.statements import Unknown
from p4_deparser.system.progress import Progress

__all__ = ["Analysis", "analyse", "const_entries_advice"]

STEPS = 3_000_000
"""The work allowed for one attempt."""


@dataclass(frozen=True)
class Analysis:
    allowed: Allowed
    warnings: tuple[str, ...]
    changeable_tables: tuple[str, ...] = ()
    """Those whose entries `const_entries` would have followed."""


def analyse(
    program: Program,
    deparser: Deparser,
    paths: str,
    progress: Progress | None = None,
    *,
    const_entries: bool = False,
    checksums: bool = False,
) -> Analysis:
    """`paths` is "all", "reachable" or "parser"."""
    analyser = _Analyser(program, deparser, progress, const_entries)
    if paths == "all":
        allowed = analyser.everything()
    elif paths == "reachable":
        allowed = analyser.reachable()
    elif paths == "parser":
        allowed = analyser.parsed()
    else:
        raise DeparserError(f"paths must be all, reachable or parser, not {paths!r}")
    warnings = [*analyser.warnings, *notices.left_undone(program, deparser, checksums=checksums)]
    tables = deparser.pipeline.tables() if paths == "reachable" and not const_entries else ()
    changeable = tuple(name for name, table in tables if table.entries)
    return Analysis(allowed, tuple(dict.fromkeys(warnings)), changeable)


def const_entries_advice(found: Analysis, fewer: Allowed, saved_luts: int) -> str:
    return notices.const_entries_would_save(
        found.changeable_tables, found.allowed.sets.count, fewer.sets.count, saved_luts
    )


def _refuse_malformed(flow: Flow) -> None:
    for step in (flow.nodes[number].step for number in flow.order):
        if isinstance(step, Unknown) and step.malformed:
            raise DeparserError(step.name)


class _Analyser:
    def __init__(
        self, program: Program, deparser: Deparser, progress: Progress | None, const_entries: bool
    ) -> None:
        self.const_entries = const_entries
        self.program = program
        self.deparser = deparser
        self.layout = deparser.layout
        self.progress = progress
        self.warnings: list[str] = []

    def everything(self) -> Allowed:
        return Allowed(HeaderSets.everything(len(self.layout.headers)), self._all_lengths())

    def reachable(self) -> Allowed:
        if not self.deparser.pipeline.recognised:
            self.warnings.append(
                f"the architecture around {self.deparser.name!r} is unknown; the analysis "
                "widens to any parser, followed by the controls in any order"
            )
        return self._allowed(Extent.EVERYTHING)

    def parsed(self) -> Allowed:
        allowed = self._allowed(Extent.PARSER)
        try:
            warning = self._change_after_parser(allowed.sets)
        except OverBudgetError:
            warning = "the controls are too large to check for changes to the valid headers"
        self.warnings += [warning] if warning else []
        return allowed

    def _change_after_parser(self, parsed: HeaderSets) -> str | None:
        flow = self._lower(Extent.ACCEPTED)
        warning = notices.possible_change(flow, self.program, self.layout)
        if warning and not notices.unknown_steps(flow):
            with suppress(OverBudgetError):
                exploration = self._explore(flow, self._slice(flow, with_fields=True))
                return notices.proven_change(exploration, parsed, self.layout)
        return warning

    def _allowed(self, extent: Extent) -> Allowed:
        if not self.deparser.pipeline.parsers:
            self.warnings.append("the program has no parser; the analysis widens to every set")
            return self.everything()
        try:
            flow = self._lower(extent)
            _refuse_malformed(flow)
            unknown = notices.unknown_steps(flow)
            self.warnings += unknown
            if unknown:
                return self.everything()
            sets = self._sets(flow) if flow.order else None
        except OverBudgetError:
            self.warnings.append(
                "the program is too intricate to analyse; the analysis widens to every header set"
            )
            return self.everything()
        if sets is None:
            cause = "the parser accepts" if extent is Extent.PARSER else "the program passes on"
            raise DeparserError(
                f"{self.program.source}: {cause} no packet, so there is no header set for "
                f"{self.deparser.name!r}; use --paths all"
            )
        return Allowed(sets, self._lengths(flow))

    def _sets(self, flow: Flow) -> HeaderSets | None:
        relevant = self._slice(flow, with_fields=True)
        try:
            sets = self._explore(flow, relevant).header_sets()
        except OverBudgetError:
            if not any(isinstance(variable, FieldRef) for variable in relevant.levels):
                raise
        else:
            self.warnings += notices.guesses(flow, relevant.steps)
            return sets
        relevant = self._slice(flow, with_fields=False)
        sets = self._explore(flow, relevant).header_sets()
        self.warnings += notices.guesses(flow, relevant.steps)
        self.warnings.append(
            "the program's fields are too intricate to follow; the analysis widens to any value "
            "in each"
        )
        return sets

    def _lower(self, extent: Extent) -> Flow:
        return lower(self.program, self.deparser, extent, const_entries=self.const_entries)

    def _slice(self, flow: Flow, *, with_fields: bool) -> Slice:
        return take_slice(flow, self.program, self.layout, Budget(STEPS), with_fields=with_fields)

    def _explore(self, flow: Flow, relevant: Slice) -> Exploration:
        return Exploration(flow, relevant, self.program, self.layout, Budget(STEPS), self.progress)

    def _lengths(self, flow: Flow) -> tuple[Lengths, ...]:
        try:
            return find_lengths(flow, self.program, self.layout, Budget(STEPS))
        except OverBudgetError:
            self.warnings.append(
                "the lengths are too intricate to follow; the analysis widens to every length"
            )
            return self._all_lengths()

    def _all_lengths(self) -> tuple[Lengths, ...]:
        return tuple(header.all_lengths for header in self.layout.headers)
