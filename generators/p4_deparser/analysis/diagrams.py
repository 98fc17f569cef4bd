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
        self._unions: dict[int, States] = {}
        self._differences: dict[int, States] = {}

    def node(self, level: int, branches: Mapping[int, States]) -> States:
        """The states that have a value at `level` and, below it, one of that value's states."""
        flat = [level]
        for value in sorted(branches):
            if branches[value]:
                flat += value, branches[value]
        return self._intern(flat)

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
        if not first or not second or first == second:
            return first or second
        return self._combine(first, second, subtract=False)

    def union_of(self, sets: Iterable[States]) -> States:
        return reduce(self.union, sets, EMPTY)

    def difference(self, first: States, second: States) -> States:
        if not first or not second or first == second:
            return EMPTY if first == second else first
        return self._combine(first, second, subtract=True)

    def rewrite(self, states: States, level: int, change: Callable[[States], States]) -> States:
        """Applies `change` to the part of the states from `level` down."""
        done: dict[States, States] = {}
        for node in self.nodes_above(states, level):
            old = self._nodes[node]
            flat = [old[0]]
            for position in range(1, len(old), 2):
                child = old[position + 1]
                if child not in done:
                    done[child] = change(child)
                if done[child]:
                    flat += old[position], done[child]
            done[node] = self._intern(flat)
        return done[states] if done else change(states)

    def split(self, states: States, level: int) -> dict[int, States]:
        """The states, by their value at `level`."""

        def at_level(below: States) -> dict[int, States]:
            branches = self.branches(below, level).items()
            return {value: self._intern([level, value, to]) for value, to in branches if to}

        done: dict[States, dict[int, States]] = {}
        for node in self.nodes_above(states, level):
            old = self._nodes[node]
            flats: dict[int, list[int]] = {}
            for position in range(1, len(old), 2):
                child = old[position + 1]
                if child not in done:
                    done[child] = at_level(child)
                for value, part in done[child].items():
                    flats.setdefault(value, [old[0]]).extend((old[position], part))
            if len(flats) == 1:
                self.budget.spend(1)
                done[node] = dict.fromkeys(flats, node)
            else:
                done[node] = {value: self._intern(flat) for value, flat in flats.items()}
        return done[states] if done else at_level(states)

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

    def _intern(self, flat: list[int]) -> States:
        size = len(flat)
        self.budget.spend(size >> 1)
        if size == 1:
            return EMPTY
        if size == 3 and flat[1] == 0:
            return flat[2]
        key = tuple(flat)
        number = self._numbers.get(key)
        if number is None:
            number = self._numbers[key] = len(self._nodes)
            self._nodes.append(key)
            self.levels.append(key[0])
        return number

    def _combine(self, first: States, second: States, *, subtract: bool) -> States:
        """The union or difference of two sets that differ and are not empty."""
        cache = self._differences if subtract else self._unions
        nodes = self._nodes
        pending = [first << 32 | second]
        while pending:
            pair = pending[-1]
            if pair in cache:
                pending.pop()
                continue
            one, other = pair >> 32, pair & 0xFFFFFFFF
            left, right = nodes[one], nodes[other]
            if left[0] < right[0]:
                left = (right[0], 0, one)
            elif right[0] < left[0]:
                right = (left[0], 0, other)
            # Merges the two sorted lists of branches.
            flat = [left[0]]
            i = j = 1
            while i < len(left) and j < len(right):
                if left[i] < right[j]:
                    flat += left[i : i + 2]
                    i += 2
                elif right[j] < left[i]:
                    flat += () if subtract else right[j : j + 2]
                    j += 2
                else:
                    if left[i + 1] == right[j + 1]:
                        child: States | None = EMPTY if subtract else left[i + 1]
                    else:
                        child = cache.get(below := left[i + 1] << 32 | right[j + 1])
                        if child is None:
                            pending.append(below)
                    if child:
                        flat += left[i], child
                    i += 2
                    j += 2
            if pending[-1] == pair:
                flat += left[i:] if subtract else left[i:] + right[j:]
                cache[pending.pop()] = self._intern(flat)
        return cache[first << 32 | second]
