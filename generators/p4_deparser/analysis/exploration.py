"""Pushes sets of states through a flow until nothing new arrives anywhere."""

import heapq
from collections import defaultdict
from collections.abc import Iterator

from p4_deparser.analysis.budget import Budget
from p4_deparser.analysis.diagrams import EMPTY, ZERO, Diagrams, States
from p4_deparser.analysis.effects import changed_headers, expressions_of
from p4_deparser.analysis.evaluation import compared_constant
from p4_deparser.analysis.execution import Executor
from p4_deparser.analysis.families import to_header_sets
from p4_deparser.analysis.flow import END, Bind, Branch, Flow
from p4_deparser.analysis.slicing import Slice
from p4_deparser.analysis.store import Number, Store
from p4_deparser.analysis.values import Span, any_in
from p4_deparser.model.header_sets import HeaderSets
from p4_deparser.model.layout import Layout
from p4_deparser.model.program import Program
from p4_deparser.model.program.expressions import (
    Argument,
    FieldRef,
    IsValid,
    NextIndex,
    Operation,
    parts,
)
from p4_deparser.model.program.stacks import Dialect
from p4_deparser.model.program.statements import Assign, Copy, SetValidity, Shift
from p4_deparser.system.progress import Progress

_MOST_COMPARED = 16


class Exploration:
    """Raises OverBudgetError if the flow takes too much work."""

    def __init__(
        self,
        flow: Flow,
        relevant: Slice,
        program: Program,
        layout: Layout,
        budget: Budget,
        progress: Progress | None,
    ) -> None:
        self.flow = flow
        self.diagrams = Diagrams(budget)
        self.slice = relevant
        self.changes: list[tuple[int, States, States]] = []
        """Each run of a step in a control that may change validity: node, before and after."""
        self._program = program
        self._store = Store(self.diagrams, self.slice.levels, program.storage, flow)
        bits = {IsValid(header.name): bit for bit, header in enumerate(layout.headers)}
        self._bits = len(bits)
        self._projection = {
            level: bits.get(variable) if isinstance(variable, IsValid) else None
            for variable, level in self.slice.levels.items()
        }
        compared = self._compared_constants()
        self.arrivals = self.diagrams.union_of(
            self._explore(Executor(self._store, dialect, compared), progress)
            for dialect in self._dialects()
        )

    def project(self, states: States) -> States:
        """The states' header sets, as a diagram whose levels are the valid bits."""
        return self.diagrams.move(states, self._projection)

    def header_sets(self) -> HeaderSets | None:
        """None if nothing arrives."""
        if not self.arrivals:
            return None
        return to_header_sets(self.diagrams, self.project(self.arrivals), self._bits)

    def _dialects(self) -> list[Dialect]:
        steps = [self.flow.nodes[number].step for number in self.slice.steps]
        if any(isinstance(step, Shift) for step in steps):
            return list(Dialect)
        if self._program.storage.unions and any(isinstance(s, SetValidity | Copy) for s in steps):
            return [Dialect.P4_16, Dialect.BMV2]
        return [Dialect.P4_16]

    def _compared_constants(self) -> dict[Number, list[int]]:
        found: dict[Number, set[int]] = defaultdict(set)
        for number in self.slice.steps:
            for expression in expressions_of(self.flow.nodes[number].step):
                for test in parts(expression):
                    if isinstance(test, Operation) and test.operator in ("==", "!="):
                        for variable, constant in self._comparisons(test):
                            found[variable].add(constant)
        return {name: sorted(some) for name, some in found.items() if len(some) <= _MOST_COMPARED}

    def _comparisons(self, test: Operation) -> Iterator[tuple[Number, int]]:
        for variable in parts(test):
            if isinstance(variable, FieldRef | Argument):
                whole = any_in(self._store.kind(variable))
                if isinstance(whole, Span):
                    constant = compared_constant(test, variable, whole)
                    if constant is not None:
                        yield variable, constant
                return

    def _start(self) -> States:
        storage = self._program.storage
        states = ZERO
        # The validity of metadata means nothing, so it may be either.
        for name in sorted(storage.metadata):
            states = self._store.put(IsValid(name), states, 0, 1)
        for name in self.flow.used_stacks:
            indices = range(len(storage.stacks[name].elements) + 1)
            states = self._store.put(NextIndex(name), states, *indices)
        return states

    def _explore(self, executor: Executor, progress: Progress | None) -> States:
        order, diagrams = self.flow.order, self.diagrams
        rank = {number: position for position, number in enumerate(order)}
        # Every loop has a step backward. Remembering what came to its target ends the loop.
        seen = {to: EMPTY for origin, to in self.flow.graph.edges if rank[to] <= rank[origin]}
        waiting = {self.flow.start: self._start()}
        queue = [rank[self.flow.start]]
        furthest = 0
        while order[queue[0]] != END:
            number = order[heapq.heappop(queue)]
            states = waiting.pop(number)
            diagrams.budget.spend(2)
            if progress:
                furthest = max(furthest, rank[number])
                progress("Finding header sets", furthest + 2, len(order))
            if number in seen:
                states = diagrams.difference(states, seen[number])
                seen[number] = diagrams.union(seen[number], states)
            held = self.slice.live[number] | self.slice.written.get(number, 0)
            for to, part in self._step(executor, number, states) if states else ():
                if part and to in rank:
                    part = diagrams.clear(part, _levels_in(held & ~self.slice.live[to]))
                    if to not in waiting:
                        heapq.heappush(queue, rank[to])
                    waiting[to] = diagrams.union(waiting.get(to, EMPTY), part)
            if not queue:
                return EMPTY
        return waiting[END]

    def _step(self, executor: Executor, number: int, states: States) -> list[tuple[int, States]]:
        node = self.flow.nodes[number]
        step = node.step if number in self.slice.steps else None
        if isinstance(step, Branch):
            return [
                *zip(node.successors, executor.evaluator.test(step.condition, states), strict=True)
            ]
        if isinstance(step, Assign | Bind) and not (
            self.slice.written[number] & self.slice.live[node.successors[0]]
        ):
            step = None
        after = executor.run(step, states)
        if node.in_control and after != states and changed_headers(step, self._program):
            self.changes.append((number, states, after))
        return [(to, after) for to in node.successors]


def _levels_in(mask: int) -> Iterator[int]:
    while mask:
        level = mask.bit_length() - 1
        yield level
        mask ^= 1 << level
