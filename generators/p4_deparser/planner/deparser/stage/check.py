"""Turns the header-set DAG into logic that tells whether a packet's set is on it.

The walk runs from the last header to the first, as the stages do, so each stage takes the levels
of its own headers and hands on one bit for each node at its edge.
"""

from collections import defaultdict

from p4_deparser.model.header_sets import HeaderSets
from p4_deparser.model.layout import Layout
from p4_deparser.planner.deparser.logic import ONE, Logic, Signal, Term
from p4_deparser.planner.deparser.model import Check, PathWire

# A longer run of levels is halved, so that the depth grows with its logarithm. That takes a wire
# for each pair of nodes, which is affordable only while the DAG is narrow.
_LONGEST_CHAIN = 6
_WIDEST_HALVED = 8

_Paths = dict[int, dict[int, Term]]
"""For a node, and a node some levels further on: the condition that leads from one to the other."""


def build_check(layout: Layout, sets: HeaderSets, headers: range) -> Check:
    builder = _Builder(sets)
    after: list[Term] = [()]
    if headers.stop < len(sets.levels):
        after = [((Signal("legal", n), True),) for n in range(len(sets.levels[headers.stop]))]
    legal = builder.reach(headers, {node: {0: term} for node, term in enumerate(after)})
    return Check(
        paths=tuple(builder.wires),
        legal=tuple(Logic((legal[node][0],)) for node in sorted(legal)),
        lengths=tuple(header for header in headers if layout.headers[header].variable),
    )


class _Builder:
    def __init__(self, sets: HeaderSets) -> None:
        self._levels = sets.levels
        self._numbers: dict[Logic, int] = {}
        self.wires: list[PathWire] = []

    def reach(self, span: range, after: _Paths) -> _Paths:
        """Extends the paths that start below `span` up to its first level."""
        widest = max((len(self._levels[bit]) for bit in span), default=0)
        if len(span) > _LONGEST_CHAIN and widest <= _WIDEST_HALVED:
            return self._join(self._across(span), after, range(span.start, len(self._levels)))
        for bit in reversed(span):
            after = self._join(
                self._across(range(bit, bit + 1)), after, range(bit, len(self._levels))
            )
        return after

    def _across(self, span: range) -> _Paths:
        if len(span) > 1:
            middle = len(span) // 2
            return self._join(self._across(span[:middle]), self._across(span[middle:]), span)
        valid = Signal("valid", span.start)
        return {
            node: {
                child: () if children[0] == children[1] else ((valid, bool(value)),)
                for value, child in enumerate(children)
                if child is not None
            }
            for node, children in enumerate(self._levels[span.start])
        }

    def _join(self, first: _Paths, second: _Paths, headers: range) -> _Paths:
        joined: _Paths = {}
        for start, middles in first.items():
            ways: dict[int, list[Term]] = defaultdict(list)
            for middle, there in middles.items():
                for end, onward in second[middle].items():
                    ways[end].append(there + onward)
            joined[start] = {
                end: self._either(terms, headers, start) for end, terms in ways.items()
            }
        return joined

    def _either(self, terms: list[Term], headers: range, node: int) -> Term:
        logic = Logic(tuple(terms))
        if logic == ONE or logic.literals == 1:
            return terms[0]
        if logic not in self._numbers:
            self._numbers[logic] = len(self.wires)
            self.wires.append(PathWire(logic, headers, node))
        return ((Signal("path", self._numbers[logic]), True),)
