"""Finds the ways to unroll a parser that are worth building."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from p4_deparser.model.program.model import Parser
from p4_deparser.planner.parser.cursor import Depth
from p4_deparser.planner.parser.loops import Region
from p4_deparser.planner.parser.walk import Unrolling, Walk
from p4_deparser.symbolic.limits import LimitError
from p4_deparser.symbolic.store import Store

_FEW_PASSES = 8
"""Each pass has muxes over all offsets, so with more, unrolling by offset is smaller."""


class Unroller:
    """Each method returns finished walks that all mean the same, or raises LimitError."""

    def __init__(
        self,
        parser: Parser,
        regions: list[Region],
        new_store: Callable[[], Store],
        codes: Mapping[str, int],
    ) -> None:
        self._parser, self._regions = parser, regions
        self._new_store, self._codes = new_store, codes
        self._loops = [region for region in regions if region.is_loop]
        self._failed_in: Region | None = None

    def without_depth(self) -> list[Walk]:
        """Each loop needs a bound of its own, or is taken for nested tunnels."""
        cut_off: list[Region] = []
        while True:
            try:
                walk = self._walk(Unrolling(cut_off=cut_off))
                break
            except LimitError:
                region = self._failed_in
                if not (region and region.tunnel_entries) or region in cut_off:
                    raise
                cut_off.append(region)
        journal = walk.journal
        skips = any(journal.skipping.intersection(loop.states) for loop in self._loops)
        if skips and not cut_off and not journal.shortsighted:
            with suppress(LimitError):
                return self.within(Depth(journal.depth, times_out=False))
        return [walk]

    def within(self, depth: Depth) -> list[Walk]:
        unbounded = [loop for loop in self._loops if not loop.is_bounded]
        walks, failure = [], None

        def attempt(unrolling: Unrolling) -> Walk | None:
            nonlocal failure
            try:
                return self._walk(unrolling)
            except LimitError as error:
                failure = failure or error
                return None

        survey = None
        if unbounded or any(loop.assigned for loop in self._loops):
            # This also finds how deep a loop can go that counts its bytes.
            survey = attempt(Unrolling(depth, by_offset=self._loops))
        if survey and survey.journal.depth < depth.bytes:
            depth = Depth(survey.journal.depth, times_out=False)
        by_pass = Unrolling(depth)
        if unbounded:
            is_all = unbounded == self._loops
            walks.append(survey if is_all else attempt(Unrolling(depth, by_offset=unbounded)))
            by_pass = replace(by_pass, passes=_FEW_PASSES) if walks[0] else by_pass
        walks.append(attempt(by_pass))
        if found := [walk for walk in walks if walk] or [survey] * bool(survey):
            return found
        assert failure
        raise failure

    def _walk(self, unrolling: Unrolling) -> Walk:
        store = self._new_store()
        walk = Walk(self._parser, self._regions, unrolling, store, self._codes)
        try:
            walk.run()
        except LimitError as error:
            error.owner, self._failed_in = store.terms.origin.owner, walk.region
            raise
        return walk
