"""What terms become once an unknown has a given value."""

from collections.abc import Iterable

from p4_deparser.symbolic.limits import LimitError
from p4_deparser.symbolic.possible import cone, place_within
from p4_deparser.symbolic.terms import UNKNOWNS, Term, Terms

_OPAQUE = (*UNKNOWNS, "and", "or")
"""Going down every condition would visit the whole parser."""


def _parts(roots: Iterable[Term]) -> list[Term]:
    return cone(roots, lambda term: () if term.kind in _OPAQUE else term.operands)


def fields_in(roots: Iterable[Term]) -> list[Term]:
    """The bits of the frame that a substitution could replace in them."""
    return [term for term in _parts(roots) if term.kind == "read"]


class Substitution:
    def __init__(self, terms: Terms, unknown: Term | None, roots: Iterable[Term]) -> None:
        self._terms = terms
        self.changes: dict[Term, int | None] = {}
        """The terms that change, operands first. Bits of the unknown have their lowest place."""
        for term in _parts(roots if unknown else ()):
            assert unknown
            place = place_within(term, unknown)
            follows = term.kind not in _OPAQUE and any(x in self.changes for x in term.operands)
            if follows or place is not None:
                self.changes[term] = place

    def of(self, value: int) -> dict[Term, Term]:
        terms, new = self._terms, {}
        for term, place in self.changes.items():
            if place is not None:
                new[term] = terms.constant(
                    value >> place & term.high if term.kind == "read" else value
                )
                continue
            operator = "wrap_signed" if term.kind == "signed" else term.kind
            try:
                new[term] = terms.apply(operator, *(new.get(x, x) for x in term.operands))
            except LimitError:
                new[term] = term  # Such as a division by 0, which the hardware gets over.
        return new


def in_normal_form(terms: Terms, value: Term, width: int) -> Term:
    """The same term for all that add the same to one value, modulo 2 to the `width`."""
    is_masked = value.kind == "&" and value.operands[1].constant == (1 << width) - 1
    total = value.operands[0] if is_masked else value
    if total.kind != "+" or (step := total.operands[1].constant) is None:
        return value
    half = 1 << width - 1
    return terms.masked(
        terms.apply("+", total.operands[0], (step + half) % (2 * half) - half), width
    )
