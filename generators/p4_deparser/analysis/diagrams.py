"""Sets of states, as zero-suppressed multi-valued decision diagrams.

A state gives each level a natural number. A level that a path skips is 0, so a header costs
nothing until it is valid. The highest level is nearest the root, and the cheapest to change.
Nothing here recurses: a diagram can be thousands of levels deep.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import reduce

from p4_deparser.analysis.budget import Budget

States = int
"""A node. Equal sets are the same node, and a node is greater than its children."""

EMPTY: States = 0
ZERO: States = 1
"""The one state in which every level is 0."""


class Diagrams:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.levels = [-1, -1]
        # Flat, as (level, value, child, value, child, ...), to save memory.
        self._nodes: list[tuple[int, ...]] = [(-1,), (-1,)]
        self._numbers: dict[tuple[int, ...], States] = {}
        self._unions: dict[tuple[States, States], States] = {}
        self._differences: dict[tuple[States, States], States] = {}

    def node(self, level: int, branches: Mapping[int, States]) -> States:
        """The states that have a value at `level` and, below it, one of that value's states."""
        self.budget.spend(len(branches))
        flat = [level]
        for value in sorted(branches):
            if branches[value]:
                flat += value, branches[value]
        if len(flat) == 1:
            return EMPTY
        if len(flat) == 3 and flat[1] == 0:
            return flat[2]
        key = tuple(flat)
        number = self._numbers.setdefault(key, len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(key)
            self.levels.append(level)
        return number

    def branches(self, states: States, level: int) -> dict[int, States]:
        """The inverse of `node`, for states that are 0 above `level`."""
        flat = self._nodes[states]
        if flat[0] != level:
            return {0: states}
        return dict(zip(flat[1::2], flat[2::2], strict=True))

    def nodes_above(self, states: States, level: int) -> list[States]:
        """Children first."""
        levels = self.levels
        found = {states} if levels[states] > level else set()
        pending = list(found)
        while pending:
            for child in self._nodes[pending.pop()][2::2]:
                if levels[child] > level and child not in found:
                    found.add(child)
                    pending.append(child)
        return sorted(found)

    def union(self, first: States, second: States) -> States:
        return self._combine(first, second, self._known_union, self._unions)

    def union_of(self, sets: Iterable[States]) -> States:
        return reduce(self.union, sets, EMPTY)

    def difference(self, first: States, second: States) -> States:
        return self._combine(first, second, self._known_difference, self._differences)

    def rewrite(self, states: States, level: int, change: Callable[[States], States]) -> States:
        """Applies `change` to the part of the states from `level` down."""
        done: dict[States, States] = {}

        def result(child: States) -> States:
            if child not in done:
                done[child] = change(child)
            return done[child]

        for node in self.nodes_above(states, level):
            own = self.levels[node]
            branches = self.branches(node, own)
            done[node] = self.node(own, {value: result(to) for value, to in branches.items()})
        return result(states)

    def split(self, states: States, level: int) -> dict[int, States]:
        """The states, by their value at `level`."""
        done: dict[States, dict[int, States]] = {}

        def result(child: States) -> dict[int, States]:
            if child not in done:
                branches = self.branches(child, level).items()
                done[child] = {value: self.node(level, {value: to}) for value, to in branches}
            return done[child]

        for node in self.nodes_above(states, level):
            own = self.levels[node]
            parts: dict[int, dict[int, States]] = {}
            for own_value, child in self.branches(node, own).items():
                for value, part in result(child).items():
                    parts.setdefault(value, {})[own_value] = part
            done[node] = {value: self.node(own, part) for value, part in parts.items()}
        return result(states) if states else {}

    def assign(self, states: States, level: int, *values: int) -> States:
        """Gives `level` any of the values."""

        def change(below: States) -> States:
            rest = self.union_of(self.branches(below, level).values())
            return self.node(level, dict.fromkeys(values, rest))

        return self.rewrite(states, level, change)

    def clear(self, states: States, levels: Iterable[int]) -> States:
        return self.move(states, dict.fromkeys(levels))

    def move(self, states: States, moves: Mapping[int, int | None]) -> States:
        """Moves levels' values to other levels, all at once. None discards the value.

        Each destination must be a source too, and the destination of only one.
        """
        if not moves:
            return states
        done: dict[States, States] = {}
        for node in self.nodes_above(states, min(moves) - 1):
            own = self.levels[node]
            level = moves.get(own, own)
            branches = {value: done.get(to, to) for value, to in self.branches(node, own).items()}
            if level is None:
                done[node] = self.union_of(branches.values())
            elif all(self.levels[to] < level for to in branches.values()):
                done[node] = self.node(level, branches)
            else:
                done[node] = self.union_of(
                    self.assign(to, level, value) for value, to in branches.items()
                )
        return done.get(states, states)

    def _known_union(self, first: States, second: States) -> States | None:
        if not first or not second or first == second:
            return first or second
        return self._unions.get((first, second))

    def _known_difference(self, first: States, second: States) -> States | None:
        if not first or first == second:
            return EMPTY
        return self._differences.get((first, second)) if second else first

    def _combine(
        self,
        first: States,
        second: States,
        known: Callable[[States, States], States | None],
        cache: dict[tuple[States, States], States],
    ) -> States:
        result = known(first, second)
        if result is not None:
            return result
        pending = [(first, second)]
        while pending:
            pair = pending[-1]
            if pair in cache:
                pending.pop()
                continue
            level = max(self.levels[pair[0]], self.levels[pair[1]])
            left, right = self.branches(pair[0], level), self.branches(pair[1], level)
            branches = {}
            for value in left | right:
                below = left.get(value, EMPTY), right.get(value, EMPTY)
                result = known(*below)
                if result is None:
                    pending.append(below)
                else:
                    branches[value] = result
            if pending[-1] is pair:
                cache[pending.pop()] = self.node(level, branches)
        return cache[first, second]
