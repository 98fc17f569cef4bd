"""Finds the ways to unroll a parser that are worth building."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from p4_deparser.model.program.model import Parser
from p4_deparser.planner.parser import limits
from p4_deparser.planner.parser.cursor import Depth
from p4_deparser.planner.parser.loops import Region
from p4_deparser.planner.parser.walk import Unrolling, Walk
from p4_deparser.symbolic.limits import LimitError
from p4_deparser.symbolic.store import Store

_FEW_PASSES = 8
"""Each pass has muxes over all offsets, so with more, unrolling by offset is smaller."""


@dataclass
class Unroller:
    parser: Parser
    regions: Sequence[Region]
    new_store: Callable[[], Store]
    codes: Mapping[str, int]
    _failures: list[tuple[LimitError, Region | None]] = field(default_factory=list)

    def walks(self, depth: int | None) -> list[Walk]:
        """One or more that have run, and all mean the same. Raises LimitError if there is none."""
        self._failures.clear()
        found = self._within(Depth(depth, times_out=True)) if depth else self._without_depth()
        if not found:
            raise self._failures[0][0]
        return found

    def _without_depth(self) -> list[Walk]:
        """Each loop needs a bound of its own, or is taken for nested tunnels."""
        cut_off: list[Region] = []
        while not (walk := self._run(Unrolling(cut_off=cut_off))):
            region = self._failures[0][1]
            if not (region and region.tunnel_entries) or region in cut_off:
                return []
            cut_off.append(region)
            self._failures.clear()
        if walk.has_open_loop and not cut_off and not walk.journal.shortsighted:
            return self._within(Depth(walk.journal.depth, times_out=False)) or [walk]
        return [walk]

    def _within(self, depth: Depth) -> list[Walk]:
        loops = [region for region in self.regions if region.is_loop]
        unbounded = [loop for loop in loops if not loop.is_bounded]
        survey = None
        if unbounded or any(loop.counters for loop in loops):
            # This also finds how deep a loop can go that counts its bytes.
            survey = self._run(Unrolling(depth, by_offset=loops))
        if survey and survey.journal.depth < depth.bytes:
            depth = Depth(survey.journal.depth, times_out=False)
        # A stack's elements need a mux each anyway, so its loop is best unrolled by pass.
        by_offset = survey if unbounded else None
        if unbounded and unbounded != loops:
            by_offset = self._run(Unrolling(depth, by_offset=unbounded))
        passes = _FEW_PASSES if by_offset else limits.COUNTED_PASSES
        by_pass = self._run(Unrolling(depth, passes=passes))
        return list(filter(None, [by_pass, by_offset] if by_pass or by_offset else [survey]))

    def _run(self, unrolling: Unrolling) -> Walk | None:
        walk = Walk(self.parser, self.regions, unrolling, self.new_store(), self.codes)
        try:
            walk.run()
        except LimitError as error:
            error.owner = walk.store.terms.origin.owner
            self._failures.append((error, walk.region))
            return None
        return walk
