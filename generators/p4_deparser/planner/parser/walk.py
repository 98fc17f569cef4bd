"""Unrolls the parse graph: visits each state once for each pass of the loop that it is in."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from p4_deparser.model.program.model import Parser, ParserState
from p4_deparser.model.program.text import expression_text, located, statement_text
from p4_deparser.planner.parser import limits
from p4_deparser.planner.parser.cursor import (
    Cursor,
    DeadEndError,
    Journal,
    Position,
    chosen_position,
)
from p4_deparser.planner.parser.loops import Region, filled_stacks
from p4_deparser.planner.parser.statements import StateInterpreter
from p4_deparser.symbolic.headers import Headers
from p4_deparser.symbolic.limits import LimitError
from p4_deparser.symbolic.possible import Facts, facts_from
from p4_deparser.symbolic.store import Reaching, Store
from p4_deparser.symbolic.terms import Origin, Term, named


class Step(NamedTuple):
    """One visit. Every transition leads to a greater step."""

    region: int
    passes: int
    place: int
    tunnels: int
    """How often the frame has entered one of the region's tunnel entries, if it is cut off."""


@dataclass(frozen=True)
class Arrival:
    taken: Term
    came_by: str
    """A name for `taken`."""
    came_from: Term
    """Whether the frame was in the step before. It is known sooner than `taken`."""
    position: Position
    checked: int
    facts: Facts
    reaching: Reaching
    filled: int
    """The fewest elements of stacks that a frame can have filled in this region."""


class Walk:
    """`cut_off` holds the regions whose tunnels are followed only so far."""

    def __init__(
        self,
        parser: Parser,
        regions: Sequence[Region],
        cut_off: Sequence[Region],
        store: Store,
        codes: Mapping[str, int],
    ) -> None:
        self._parser = parser
        self._regions = regions
        self._entries = {state for region in cut_off for state in region.tunnel_entries}
        self._store = store
        self._terms = store.terms
        self._homes = {
            state: (number, place)
            for number, region in enumerate(regions)
            for place, state in enumerate(region.states)
        }
        self._arrivals: defaultdict[Step, list[Arrival]] = defaultdict(list)
        self._pending: list[Step] = []
        length = store.terms.input("length", limits.FRAME.bit_length())
        self.journal = Journal(store.terms, store.possible, codes, length)
        self.steps = 0
        self.region: Region | None = None
        """Where it is, or was when it raised LimitError."""
        self.transitions: dict[str, dict[int | None, None]] = {}
        """For each state visited, those that a frame may take: indices, or None for the default."""

    def run(self) -> None:
        terms = self._terms
        start = Position(terms.zero, 0)
        self.journal.moves.append((terms.true, start))
        if self._parser.start is None:
            self.journal.most_left[0] = limits.FRAME
            return
        first = Step(0, 0, 0, int(self._parser.start in self._entries))
        self._arrive(first, Arrival(terms.true, "", terms.true, start, 0, frozenset(), {}, 0))
        while self._pending:
            step = heapq.heappop(self._pending)
            self.region = region = self._regions[step.region]
            name = region.states[step.place]
            terms.origin = Origin(name, f"state {name}")
            self.steps += 1
            if step.passes > region.most_passes:
                raise LimitError(
                    "it is in a loop that neither a header stack nor a counter of up to "
                    f"{limits.COUNTED_PASSES} passes bounds"
                )
            if self.steps > limits.STEPS:
                raise LimitError(
                    f"with its loops unrolled, the parser has over {limits.STEPS:,} states"
                )
            try:
                self._visit(step, name)
            except DeadEndError:
                continue

    def _arrive(self, step: Step, arrival: Arrival) -> None:
        if step not in self._arrivals:
            heapq.heappush(self._pending, step)
        self._arrivals[step].append(arrival)

    def _visit(self, step: Step, name: str) -> None:
        terms, state = self._terms, self._parser.states[name]
        label = f"{name} pass {step.passes + 1}" if step.passes else name
        ways = self._arrivals.pop(step)
        self.transitions.setdefault(name, {})
        entered = named(terms.apply("or", *(way.taken for way in ways)), f"in {label}")
        for way in ways:
            named(way.taken, way.came_by)
        starts = [(way.came_from, way.position) for way in ways]
        cursor = Cursor(
            entered,
            frozenset.intersection(*(way.facts for way in ways)),
            journal=self.journal,
            name=label,
            position=chosen_position(terms, starts, f"{label} start"),
            checked=min(way.checked for way in ways),
        )
        if step.tunnels > limits.TUNNEL_PASSES:
            cursor.fail_if(terms.true, "ParserTimeout", f"{label} times out")
        headers = Headers(self._store, cursor, self._store.merge([way.reaching for way in ways]))
        interpreter, storage = StateInterpreter(headers, cursor), self._store.storage
        for statement, source in zip_longest(state.statements, state.sources):
            line = f"state {name}: {statement_text(statement, storage)}"
            terms.origin = Origin(name, located(source, line))
            interpreter.execute(statement)
        # This bounds a loop that shares its passes among several stacks.
        filled = min(way.filled for way in ways) + len(list(filled_stacks(state)))
        room = self._regions[step.region].room
        if room is not None and filled > room:
            raise DeadEndError
        listed = ", ".join(expression_text(key, storage) for key in state.keys)
        terms.origin = Origin(name, f"state {name}: transition select({listed})")
        keys = [interpreter.value(key) for key in state.keys]
        conditions: defaultdict[str | None, list[Term]] = defaultdict(list)
        for index, target, condition in self._cases(state, keys, cursor):
            self.transitions[name][index] = None
            conditions[target].append(condition)
        for target, cases in conditions.items():
            if target is None:
                cursor.stop_here()
                continue
            condition = cursor.decided(terms.apply("or", *cases))
            following = self._next(step, target)
            arrival = Arrival(
                terms.apply("and", cursor.alive, condition),
                f"{label} to {target}",
                entered,
                cursor.position,
                cursor.checked,
                cursor.facts.union(facts_from(condition)),
                headers.reaching,
                filled if following.region == step.region else 0,
            )
            self._arrive(following, arrival)

    def _cases(
        self, state: ParserState, keys: Sequence[Term], cursor: Cursor
    ) -> Iterator[tuple[int | None, str | None, Term]]:
        """The transitions that can be taken. No two with different targets hold at once."""
        terms = self._terms
        earlier: list[tuple[Sequence[tuple[int, int]], str | None, Term]] = []
        for index, transition in enumerate(state.transitions):
            patterns, target = transition.patterns, transition.next_state
            if patterns is None:
                continue
            tests = (
                terms.apply("==", terms.apply("&", key, mask), value)
                for key, (value, mask) in zip(keys, patterns, strict=True)
            )
            matches = terms.apply("and", *tests)
            rivals = [
                terms.apply("not", test)
                for others, other_target, test in earlier
                if other_target != target and _overlap(patterns, others)
            ]
            earlier.append((patterns, target, matches))
            if (taken := cursor.decided(terms.apply("and", matches, *rivals))) is not terms.false:
                yield index, target, taken
        unmatched = terms.apply("not", terms.apply("or", *(test for _, _, test in earlier)))
        if (taken := cursor.decided(unmatched)) is not terms.false:
            yield None, state.default, taken

    def _next(self, step: Step, target: str) -> Step:
        region, place = self._homes[target]
        entry = int(target in self._entries)
        if region != step.region:
            return Step(region, 0, place, entry)
        return Step(region, step.passes + (place <= step.place), place, step.tunnels + entry)


def _overlap(one: Sequence[tuple[int, int]], other: Sequence[tuple[int, int]]) -> bool:
    return not any(
        (a ^ b) & a_mask & b_mask for (a, a_mask), (b, b_mask) in zip(one, other, strict=True)
    )
