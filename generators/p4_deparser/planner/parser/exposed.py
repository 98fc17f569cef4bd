"""The fields that a deparser's updates can read while their header is invalid."""

from collections.abc import Iterable, Iterator

from p4_deparser.model.program.expressions import (
    Expression,
    FieldRef,
    Operation,
)
from p4_deparser.model.program.updates import Checksum, Update, needed_headers, reads


def exposed_fields(updates: Iterable[Update]) -> set[FieldRef]:
    """A checksum's inputs are not among them, since it leaves out those of an invalid header."""
    found: set[FieldRef] = set()
    for update in updates:
        if isinstance(update, Checksum):
            found.update(_unguarded(update.condition, frozenset()))
        else:
            found.update(one for one in reads(update) if isinstance(one, FieldRef))
    return found


def _unguarded(expression: Expression, valid: frozenset[str]) -> Iterator[FieldRef]:
    """The expression matters only if the headers in `valid` are."""
    if isinstance(expression, FieldRef) and expression.header not in valid:
        yield expression
    elif isinstance(expression, Operation):
        if expression.operator == "and":
            valid = valid.union(needed_headers(expression))
        for operand in expression.operands:
            yield from _unguarded(operand, valid)
