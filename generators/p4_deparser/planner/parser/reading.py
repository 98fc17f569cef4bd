"""Builds the terms that read a frame's first bytes: in the pipeline that decides, and in the one
that fetches."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial

from p4_deparser.netlist.circuit import Circuit
from p4_deparser.netlist.lowering import operands
from p4_deparser.netlist.model import ZERO, Bit, Word, bus_places
from p4_deparser.netlist.shifter import shift
from p4_deparser.symbolic.possible import cone
from p4_deparser.symbolic.terms import Term, name_of

SelectBy = Callable[[Term, Mapping[int, int], str], Word]
"""As the shifter's `Select`, for any position."""
_DECIDED = ("==", "<", "and", "or", "not", "fold_carries")
"""Their results are far narrower than all that they read."""


class Head:
    """Gives the bits of each `read` among some terms. Those at one base share a shifter."""

    def __init__(
        self, circuit: Circuit, size: int, depth: int, terms: Iterable[Term], select: SelectBy
    ) -> None:
        self._circuit, self._depth, self._select = circuit, depth, select
        self._bits = circuit.input("head", 8 * size)
        self._wanted: defaultdict[Term, int] = defaultdict(int)
        self._fetched: dict[Term, Mapping[int, Bit]] = {}
        for term in terms:
            if term.kind == "read":
                self._wanted[term.operands[0]] |= sum(1 << at for at in bus_places(*term.numbers))

    def read(self, term: Term) -> Word:
        base, line = term.operands[0], self._circuit.line
        if base not in self._fetched:
            # Bytes past the depth never matter, so later offsets need fewer muxes.
            wanted = {
                offset: self._wanted[base] & (1 << 8 * max(0, self._depth - offset)) - 1
                for offset in base.domain or (0,)
            }
            wanted = {offset: mask for offset, mask in wanted.items() if mask} or {0: 0}
            self._fetched[base] = shift(
                self._circuit,
                lambda place: self._bits[place] if place < len(self._bits) else ZERO,
                wanted,
                partial(self._select, base),
                name_of(base),
            )
            self._circuit.line = line
        word = tuple(self._fetched[base].get(place, ZERO) for place in bus_places(*term.numbers))
        return self._circuit.named(word, name_of(term)) if term.names else word


def divide(fetched: Sequence[Term], decided: Iterable[Term]) -> tuple[list[Term], list[Term]]:
    """The terms for the pipeline that decides, and for the one that fetches.

    The second has only what bits of the frame flow through on their way to `fetched`.
    """
    flowing: set[Term] = set()
    for term in cone(fetched, lambda term: term.operands):
        if _carries_frame_bits(term, flowing):
            flowing.add(term)
    inner = {term for term in flowing if term.kind != "read"}
    reached = cone(fetched, lambda term: operands(term) if term in inner else ())
    needed = [x.operands[0] if x in flowing else x for x in reached if x not in inner]
    return [*decided, *needed], [term for term in reached if term in flowing]


def _carries_frame_bits(term: Term, flowing: Collection[Term]) -> bool:
    values = term.operands[::2] if term.kind == "choice" else term.operands
    sources = [value for value in values if value in flowing]
    if term.kind in ("+", "-"):
        # A sum takes a cycle, which all the headers would have to wait. One of fields at fixed
        # offsets needs no shifter, so it is cheaper to decide.
        return not all(x.kind == "read" and x.operands[0].kind == "constant" for x in sources)
    return term.kind == "read" or (term.kind not in _DECIDED and bool(sources))


def bytes_read(terms: Sequence[Term], depth: int) -> int:
    ends = (
        (term.operands[0].domain or (0,))[-1] + -(-sum(term.numbers) // 8)
        for term in terms
        if term.kind == "read"
    )
    return min(max(ends, default=0), depth)
