"""Builds the circuit for terms, each with only as many bits as matter."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from p4_deparser.netlist import arithmetic, hashes
from p4_deparser.netlist.arithmetic import extended
from p4_deparser.netlist.circuit import Circuit
from p4_deparser.netlist.model import ONE, ZERO, Word, constant
from p4_deparser.netlist.schedule import LUT_INPUTS, SHORT_SUM
from p4_deparser.symbolic.limits import LimitError
from p4_deparser.symbolic.possible import Possible, cone
from p4_deparser.symbolic.terms import Term, name_of

_LOW_BITS_SUFFICE = ("+", "-", "*", "&", "|", "^", "?", "choice", "known", "signed")
"""The low bits of these results follow from as many bits of the operands."""


def width_of(term: Term) -> int:
    """In two's complement, but with no sign if it cannot be negative."""
    return max(1, max(term.high, ~term.low, 0).bit_length() + (term.low < 0))


def operands(term: Term) -> Sequence[Term]:
    """Those that its hardware takes."""
    return (term.unknown,) if term.unknown and _is_tabulated(term) else term.operands


class Lowering:
    def __init__(
        self,
        circuit: Circuit,
        possible: Possible,
        given: Callable[[Term], Word],
        is_given: Callable[[Term], bool] = lambda term: term.kind == "input",
    ) -> None:
        """`given` has the words, each with its sign, of the terms that are not built here."""
        self.circuit = circuit
        self._possible, self._given, self._is_given = possible, given, is_given
        self._words: dict[Term, Word] = {}
        self._widths: dict[Term, int] = {}

    def bits(self, term: Term, width: int) -> Word:
        """The low bits, in two's complement."""
        self.build([(term, width)])
        return extended(self._words[term], width)

    def word(self, term: Term) -> Word:
        """All of it, and its sign."""
        self.build([(term, width_of(term))])
        return self._words[term]

    def build(self, wanted: Iterable[tuple[Term, int]]) -> None:
        """Terms that are built together share more, since each gets its greatest width at once."""
        widths: dict[Term, int] = {}

        def want(term: Term, width: int) -> None:
            width = max(1, min(width, width_of(term)))
            if width > max(widths.get(term, 0), self._widths.get(term, 0)):
                widths[term] = width

        for term, width in wanted:
            want(term, width)
        terms = cone(widths, lambda term: () if self._is_whole(term) else operands(term))
        for term in reversed(terms):
            if term in widths and not self._is_given(term):
                for operand, width in _needs(term, widths[term]):
                    want(operand, width)
        line = self.circuit.line
        for term in filter(widths.__contains__, terms):
            self.circuit.line = term.origin.line
            try:
                self._lower(term, width_of(term) if self._is_given(term) else widths[term])
            except LimitError as error:
                error.owner = error.owner or term.origin.owner
                raise
        self.circuit.line = line

    def _is_whole(self, term: Term) -> bool:
        return self._is_given(term) or self._widths.get(term) == width_of(term)

    def _lower(self, term: Term, width: int) -> None:
        is_whole = width == width_of(term)
        is_given = self._is_given(term)
        word = extended(self._given(term), width) if is_given else self._compute(term, width)
        if term.names and is_whole and not is_given:
            word = self.circuit.named(word, name_of(term))
        word += word[-1:] if is_whole and term.low < 0 else (ZERO,)
        size = len(word)
        while size > 1 and word[size - 1] == word[size - 2]:
            size -= 1
        self._words[term], self._widths[term] = word[:size], width

    def _compute(self, term: Term, width: int) -> Word:
        if term.kind == "constant":
            return constant(term.low, width)
        words = [self._words[operand] for operand in operands(term)]
        if term.kind == "known":
            return _settled(extended(words[0], width), term)
        if term.kind == "choice":
            flags = [ONE, *(word[0] for word in words[1::2])]
            arms = [(flag, extended(w, width)) for flag, w in zip(flags, words[::2], strict=True)]
            return arithmetic.choose(self.circuit, arms, name_of(term))
        if term.unknown and term.unknown.domain and _is_tabulated(term):
            # The table stands for all the statements on the way from the unknown.
            steps = cone([term], lambda part: () if part.unknown is part else part.operands)
            lines = (
                part.origin.line for part in steps if part.unknown is not part and part.operands
            )
            self.circuit.line = "; ".join(dict.fromkeys(lines))
            rows = dict(zip(term.unknown.domain, self._possible.column(term), strict=True))
            return self.circuit.table(extended(words[0], width_of(term.unknown)), rows, width)
        if term.kind == "fold_carries":
            return hashes.fold_carries(self.circuit, words[0][:-1], name_of(term))[:width]
        return arithmetic.operate(self.circuit, term.kind, words, width)


def _needs(term: Term, width: int) -> Iterator[tuple[Term, int]]:
    """How many bits of each operand decide that many of the term."""
    for index, operand in enumerate(operands(term)):
        if _is_tabulated(term):
            yield operand, width_of(operand)
        elif term.kind in _LOW_BITS_SUFFICE or (term.kind == "<<" and index == 0):
            yield operand, width
        elif term.kind == ">>" and index == 0:
            yield operand, width + max(0, term.operands[1].high)
        else:
            yield operand, width_of(operand)


def _is_tabulated(term: Term) -> bool:
    """Whatever is worked out from one small unknown takes one LUT for each bit."""
    unknown = term.unknown
    if not unknown or unknown is term or not unknown.domain:
        return False
    if len(unknown.domain) > 1 << LUT_INPUTS or term.kind in ("and", "or", "not"):
        return False
    # One operator needs no table for that, and is easier to read without.
    is_plain = (
        term.kind in ("+", "==", "<")
        and all(operand is unknown or operand.kind == "constant" for operand in term.operands)
        and _changing_bits(unknown.domain).bit_count() <= LUT_INPUTS
        and width_of(term) <= SHORT_SUM
        and unknown.low >= 0
    )
    return not is_plain


def _changing_bits(values: Sequence[int]) -> int:
    mask = 0
    for value in values:
        mask |= value ^ values[0]
    return mask


def _settled(word: Word, term: Term) -> Word:
    """With a constant for each bit that is the same in all the term's values."""
    assert term.domain
    changing = _changing_bits(term.domain)
    pairs = zip(word, constant(term.domain[0], len(word)), strict=True)
    return tuple(
        bit if changing >> place & 1 else fixed for place, (bit, fixed) in enumerate(pairs)
    )
