"""Unrolls the parse graph: visits each state once for each pass of its loop, or for each offset."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from p4_deparser.model.program import statements as st
from p4_deparser.model.program.expressions import Expression, Lookahead, parts
from p4_deparser.model.program.model import Parser, ParserState
from p4_deparser.model.program.text import expression_text, located, statement_text
from p4_deparser.planner.parser import limits
from p4_deparser.planner.parser.cases import cases
from p4_deparser.planner.parser.cursor import (
    Cursor,
    DeadEndError,
    Depth,
    Journal,
    Position,
)
from p4_deparser.planner.parser.loops import Region, filled_stacks, fixed_bytes, rewritten_headers
from p4_deparser.planner.parser.offsets import OffsetLoop
from p4_deparser.planner.parser.statements import StateInterpreter
from p4_deparser.planner.parser.steps import Arrival, Point, Step
from p4_deparser.symbolic.headers import Headers
from p4_deparser.symbolic.limits import LimitError, TooLargeError
from p4_deparser.symbolic.possible import facts_from
from p4_deparser.symbolic.store import Store
from p4_deparser.symbolic.terms import Origin, Term, named


@dataclass(frozen=True)
class Unrolling:
    depth: Depth | None = None
    by_offset: Collection[Region] = ()
    """The other regions are unrolled by pass."""
    cut_off: Collection[Region] = ()
    """The regions whose tunnels are followed only so far."""
    passes: int = limits.COUNTED_PASSES
    """The most of a loop, beyond those that fill a stack."""


class Walk:
    def __init__(
        self,
        parser: Parser,
        regions: Sequence[Region],
        unrolling: Unrolling,
        store: Store,
        codes: Mapping[str, int],
    ) -> None:
        self._parser, self._regions = parser, regions
        self.unrolling, self.store = unrolling, store
        self._terms = store.terms
        self._entries = {state for one in unrolling.cut_off for state in one.tunnel_entries}
        self._homes = {
            state: (number, region.turns[place] if region in unrolling.by_offset else place, place)
            for number, region in enumerate(regions)
            for place, state in enumerate(region.states)
        }
        self._entering: defaultdict[int, list[tuple[Step, Arrival]]] = defaultdict(list)
        """For each region, the arrivals from outside it, in order."""
        self._leaving: list[tuple[Step, Arrival]] = []
        self._arrivals: defaultdict[Step, list[Arrival]] = defaultdict(list)
        self._pending: list[Step] = []
        self._loop: OffsetLoop | None = None
        length = store.terms.input("length", limits.FRAME.bit_length())
        rewritten = set(rewritten_headers(parser, store.storage))
        self.journal = Journal(
            store.terms, store.possible, codes, length, unrolling.depth, rewritten
        )
        self.steps = 0
        self.region: Region | None = None
        """Where it is, or was when it raised LimitError."""
        self.transitions: dict[str, dict[int | None, None]] = {}
        """For each state visited, those that a frame may take: indices, or None for the default."""

    @property
    def has_open_loop(self) -> bool:
        """One that skips a variable length, or that no stack bounds."""
        skipping = self.journal.skipping
        return any(
            not one.is_bounded or (one.is_loop and not skipping.isdisjoint(one.states))
            for one in self._regions
        )

    def run(self) -> None:
        terms = self._terms
        start = Position(terms.zero, 0)
        self.journal.moves.append((terms.true, start))
        if self._parser.start is None:
            self.journal.most_left[0] = limits.FRAME
            return
        first = self._next(None, self._parser.start)
        arrival = Arrival(terms.true, "", terms.true, start, 0, frozenset(), {}, 0)
        self._entering[0].append((first, arrival))
        for number, region in enumerate(self._regions):
            if entering := self._entering.pop(number, None):
                self.region = region
                self._cross(region, entering)

    def _cross(self, region: Region, entering: Sequence[tuple[Step, Arrival]]) -> None:
        self._loop, self._leaving = None, []
        if region in self.unrolling.by_offset:
            ways = [way for _, way in entering]
            self._loop = OffsetLoop(self.store, self.journal, region, ways)
        self._arrive(entering)
        while self._pending:
            step = heapq.heappop(self._pending)
            name = region.states[step.point.place]
            self._terms.origin = Origin(name, f"state {name}")
            self._count(step, region)
            try:
                self._visit(step, name)
            except DeadEndError:
                continue
        for step, arrival in self._loop.close(self._leaving) if self._loop else self._leaving:
            self._entering[step.region].append((step, arrival))

    def _count(self, step: Step, region: Region) -> None:
        self.steps += 1
        if self._loop and step.passes > limits.COUNTED_PASSES:
            raise LimitError(
                f"it is in a loop that can go round over {limits.COUNTED_PASSES} times "
                "without taking a byte; rule that out with verify"
            )
        if not self._loop and step.passes > region.elements + self.unrolling.passes:
            raise TooLargeError(
                "it is in a loop that neither a header stack nor a counter of up to "
                f"{self.unrolling.passes} passes bounds"
            )
        most = limits.STEPS_BY_OFFSET if self.unrolling.by_offset else limits.STEPS
        if self.steps > most:
            raise TooLargeError(f"with its loops unrolled, the parser has over {most:,} states")

    def _arrive(self, arrivals: Iterable[tuple[Step, Arrival]]) -> None:
        for step, arrival in arrivals:
            if step not in self._arrivals:
                heapq.heappush(self._pending, step)
            self._arrivals[step].append(arrival)

    def _visit(self, step: Step, name: str) -> None:
        terms, state, storage = self._terms, self._parser.states[name], self.store.storage
        ways, loop = self._arrivals.pop(step), self._loop
        label = f"{name} {loop.where(step)}" if loop else name
        label += f" pass {step.passes + 1}" if step.passes else ""
        here = loop.join(step, ways, label) if loop else self._merge(ways, label)
        self.transitions.setdefault(name, {})
        cursor = Cursor(
            here.taken,
            here.facts,
            journal=self.journal,
            name=label,
            position=here.position,
            checked=here.checked,
            loop_start=loop.start if loop else None,
        )
        headers = Headers(self.store, cursor, dict(here.reaching))
        if step.tunnels > limits.TUNNEL_PASSES or (loop and loop.never_ends(step, here)):
            cursor.fail_if(terms.true, "ParserTimeout", f"{label} times out")

        def go(following: Step, condition: Term, target: str, filled: int) -> None:
            arrival = Arrival(
                terms.apply("and", cursor.alive, condition),
                f"{label} to {target}",
                here.taken,
                cursor.position,
                cursor.checked,
                cursor.facts.union(facts_from(condition)),
                headers.reaching,
                filled if following.region == step.region else 0,
            )
            if following.region != step.region:
                cursor.may_leave()
                self._leaving.append((following, arrival))
            elif loop:
                rounds = {**here.rounds, step.point: frozenset()}
                rounds = {point: reads | headers.reads for point, reads in rounds.items()}
                self._arrive(loop.landings.of(replace(arrival, rounds=rounds), following))
            else:
                self._arrive([(following, arrival)])

        interpreter = StateInterpreter(headers, cursor)
        for index in range(step.point.statement, len(state.statements) + 1):
            if loop and cursor.position.skip and _reads_frame(state, index):
                # The rest of the state is visited at each offset where the skip can end.
                # If it always gets there from an earlier offset, it can go first.
                turn = -1 if fixed_bytes(state.statements[:index], storage) else step.turn
                rest = step._replace(turn=turn, point=Point(step.point.place, index))
                return go(rest, terms.true, "its rest", here.filled)
            if index < len(state.statements):
                line = f"state {name}: {statement_text(state.statements[index], storage)}"
                source = state.sources[index] if index < len(state.sources) else ""
                terms.origin = Origin(name, located(source, line))
                interpreter.execute(state.statements[index])
        # This bounds a loop that shares its passes among several stacks.
        filled, region = here.filled + len(list(filled_stacks(state))), self._regions[step.region]
        if filled > region.elements and not region.makes_room:
            raise DeadEndError
        for target, condition in self._select(name, interpreter, cursor).items():
            if target is None:
                cursor.stop_here()
            else:
                go(self._next(step, target), condition, target, filled)

    def _merge(self, ways: Sequence[Arrival], label: str) -> Arrival:
        entered = named(self._terms.apply("or", *(way.taken for way in ways)), f"in {label}")
        for way in ways:
            named(way.taken, way.came_by)
        starts = [(way.came_from, way.position) for way in ways]
        return replace(
            ways[0],
            taken=entered,
            position=self.journal.chosen_position(starts, f"{label} start"),
            checked=min(way.checked for way in ways),
            facts=frozenset.intersection(*(way.facts for way in ways)),
            reaching=self.store.merge([way.reaching for way in ways]),
            filled=min(way.filled for way in ways),
        )

    def _select(
        self, name: str, interpreter: StateInterpreter, cursor: Cursor
    ) -> dict[str | None, Term]:
        """The condition for each state that can follow."""
        terms, state = self._terms, self._parser.states[name]
        listed = ", ".join(expression_text(key, self.store.storage) for key in state.keys)
        line = f"select({listed})" if listed else state.default or "accept"
        terms.origin = Origin(name, f"state {name}: transition {line}")
        keys = [interpreter.value(key) for key in state.keys]
        conditions: defaultdict[str | None, list[Term]] = defaultdict(list)
        for index, target, condition in cases(state, keys, cursor):
            self.transitions[name][index] = None
            conditions[target].append(condition)
        return {to: cursor.decided(terms.apply("or", *each)) for to, each in conditions.items()}

    def _next(self, step: Step | None, target: str) -> Step:
        region, turn, place = self._homes[target]
        entry = int(target in self._entries)
        if not step or region != step.region:
            return Step(region, 0, 0, turn, Point(place), entry)
        passes = step.passes + (turn <= step.turn)
        return Step(region, step.offset, passes, turn, Point(place), step.tunnels + entry)


def _reads_frame(state: ParserState, index: int) -> bool:
    """Of that statement, or else of the keys."""
    expressions: Sequence[Expression] = state.keys
    if index < len(state.statements):
        if isinstance(state.statements[index], st.Extract | st.Advance):
            return True
        expressions = st.operands(state.statements[index])
    return any(isinstance(part, Lookahead) for one in expressions for part in parts(one))
