"""How a stage works out its layer's length from the valid bits and the headers' lengths."""

from functools import reduce
from operator import and_, or_

from p4_deparser.planner.deparser.logic import LUT_INPUTS
from p4_deparser.planner.deparser.model import (
    ByValidity,
    FixedLength,
    Length,
    LengthTerm,
    LengthTree,
)
from p4_deparser.planner.deparser.stage.layer import Layer

# Past one LUT's inputs a sum takes adders, and a tree with this many leaves is still smaller.
_LEAVES_PER_HEADER = 4


def plan_length(layer: Layer) -> Length:
    """A tree of tests can leave out the header sets that never occur, and a sum cannot."""
    terms = length_terms(layer)
    optional = {term.header for term in terms if term.optional}
    if any(term.varying for term in terms) or len(layer.cases) >= 2 ** len(optional):
        return terms
    tree = _tree(layer, list(range(len(layer.cases))))
    most = len(optional) * (_LEAVES_PER_HEADER if len(optional) > LUT_INPUTS else 1) + 2
    return tree if _leaves(tree) <= most else terms


def length_terms(layer: Layer) -> tuple[LengthTerm, ...]:
    """One for each emit."""
    terms = []
    for header in layer.headers:
        found = {case[layer.columns[header]] for case in layer.cases}
        lengths = [length for length in found if length is not None] or [0]
        fixed = reduce(and_, lengths)
        terms.append(LengthTerm(header, None in found, fixed, reduce(or_, lengths) & ~fixed))
    return tuple(terms)


def _tree(layer: Layer, cases: list[int]) -> LengthTree:
    def distinct(numbers: list[int]) -> int:
        return len({layer.lengths[number] for number in numbers})

    if distinct(cases) == 1:
        case = layer.cases[cases[0]]
        valid = tuple(header for header in layer.headers if case[layer.columns[header]])
        return FixedLength(layer.lengths[cases[0]], valid)
    splits = {}
    # Inner headers first, because one that is valid tends to imply those in front of it.
    for header, column in reversed(layer.columns.items()):
        valid_in = [number for number in cases if layer.cases[number][column] is not None]
        invalid_in = [number for number in cases if layer.cases[number][column] is None]
        if valid_in and invalid_in:
            splits[header] = valid_in, invalid_in

    def rank(header: int) -> tuple[int, int]:
        counts = [distinct(side) for side in splits[header]]
        return sum(counts), max(counts)

    best = min(splits, key=rank)
    return ByValidity(best, *(_tree(layer, side) for side in splits[best]))


def _leaves(tree: LengthTree) -> int:
    return 1 if isinstance(tree, FixedLength) else _leaves(tree.if_valid) + _leaves(tree.if_invalid)
