"""Integer expressions over unknowns. Equal ones are one object, so that they share hardware."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from p4_deparser.model.program.arithmetic import compute
from p4_deparser.symbolic import limits
from p4_deparser.symbolic.limits import LimitError, TooLargeError

MOST_VALUES = 1 << 16
"""Larger sets of values are not listed."""
UNKNOWNS = ("input", "read", "choice", "known")
"""The kinds of term that are not worked out from others:

input     What the hardware is given. `source` says where from, to whoever made the term.
read      Frame bits: `numbers` are their offset from the byte `operands[0]`, and their width.
choice    `operands` are a value, then pairs of a flag and a value. The last set flag wins.
known     `operands[0]`, which is one of `domain` wherever it matters.
"""
_LONGEST_SHIFT = 1 << 16
_SHARED_NAMES = 3


class Origin(NamedTuple):
    """The part of the program that first needed a term."""

    owner: str = ""
    """For messages."""
    line: str = ""
    """The P4 statement, for comments."""


@dataclass(eq=False, slots=True, repr=False)
class Term:
    number: int
    """Above those of its operands."""
    kind: str
    """`constant`, one of UNKNOWNS, or an operator."""
    operands: tuple[Term, ...]
    numbers: tuple[int, ...]
    low: int
    high: int
    domain: Sequence[int] | None
    """The values of an unknown, in order, if they are few."""
    origin: Origin
    source: Hashable = None
    unknown: Term | None = None
    """The only unknown that it depends on."""
    names: tuple[str, ...] = ()

    def __hash__(self) -> int:
        return self.number

    @property
    def constant(self) -> int | None:
        return self.low if self.kind == "constant" else None


class Terms:
    """Makes terms, and simplifies them.

    Where BMv2 would stop, an operator gives 0: for a divisor of 0, a negative operand of a
    division, and a shift by a negative count.
    """

    def __init__(self) -> None:
        self._made: dict[object, Term] = {}
        self.origin = Origin()
        self.false = self.zero = self.constant(0)
        self.true = self.constant(1)

    def constant(self, value: int) -> Term:
        return self._make("constant", (), (value,), value, value)

    def input(self, source: Hashable, width: int) -> Term:
        return self._bits("input", (), (width,), source)

    def read(self, base: Term, offset: int, width: int) -> Term:
        return self._bits("read", (base,), (offset, width))

    def known(self, term: Term, values: Iterable[int]) -> Term:
        domain = tuple(sorted(values))
        if len(domain) == 1:
            return self.constant(domain[0])
        return self._make("known", (term,), (), domain[0], domain[-1], domain)

    def choice(self, arms: Sequence[tuple[Term, Term]], values: Iterable[int] | None) -> Term:
        """The value of the last arm whose flag is set. The first one's flag is not looked at."""
        kept: list[tuple[Term, Term]] = []
        for flag, value in arms:
            if flag is self.true:
                kept.clear()
            elif kept and kept[-1][0] is flag:
                kept.pop()
            if kept and kept[-1][1] is value:
                flag = self.apply("or", kept.pop()[0], flag)
            kept.append((flag, value))
        if len(kept) == 1:
            return kept[0][1]
        low, high = min(v.low for _, v in kept), max(v.high for _, v in kept)
        if len(kept) == 2 and low >= 0 and high <= 1:
            return self.apply("?", kept[1][0], kept[1][1], kept[0][1])
        operands = tuple(term for arm in kept for term in arm)[1:]
        domain = _listed(low, high) if values is None else tuple(sorted(values))
        return self._make("choice", operands, (), low, high, domain)

    def apply(self, operator: str, *given: Term | int) -> Term:
        operands = [self.constant(x) if isinstance(x, int) else x for x in given]
        if all(x.kind == "constant" for x in operands):
            try:
                return self.constant(compute(operator, *(x.low for x in operands)))
            except ArithmeticError as cause:
                raise LimitError(str(cause)) from None
        if operator in ("+", "*", "&", "|", "^", "==") and operands[0].kind == "constant":
            operands.reverse()
        if operator in ("and", "or"):
            return self._junction(operator, operands)
        simpler = self._rewritten(operator, operands) or self._simplified(operator, operands)
        if simpler:
            return simpler
        low, high = _interval(operator, operands)
        if low == high:
            return self.constant(low)
        return self._make(operator, tuple(operands), (), low, high)

    def truth(self, term: Term) -> Term:
        if term.low >= 0 and term.high <= 1:
            return term
        return self.apply("not", self.apply("==", term, 0))

    def masked(self, term: Term, width: int) -> Term:
        return self.apply("&", term, (1 << width) - 1)

    def _bits(
        self,
        kind: str,
        operands: tuple[Term, ...],
        numbers: tuple[int, ...],
        source: Hashable = None,
    ) -> Term:
        high = (1 << numbers[-1]) - 1
        if not high:
            return self.zero
        return self._make(kind, operands, numbers, 0, high, _listed(0, high), source)

    def _make(
        self,
        kind: str,
        operands: tuple[Term, ...],
        numbers: tuple[int, ...],
        low: int,
        high: int,
        domain: Sequence[int] | None = None,
        source: Hashable = None,
    ) -> Term:
        key = (kind, operands, numbers, domain, source)
        if key not in self._made:
            if len(self._made) > limits.TERMS:
                raise TooLargeError(f"it works out over {limits.TERMS:,} values")
            term = Term(
                len(self._made), kind, operands, numbers, low, high, domain, self.origin, source
            )
            unknowns = {x.unknown for x in operands if x.kind != "constant"}
            if kind in UNKNOWNS:
                term.unknown = term
            elif len(unknowns) == 1:
                term.unknown = unknowns.pop()
            self._made[key] = term
        return self._made[key]

    def _junction(self, operator: str, operands: Sequence[Term]) -> Term:
        decisive, neutral = (self.true, self.false) if operator == "or" else (self.false, self.true)
        kept = dict.fromkeys(map(self.truth, operands))
        kept.pop(neutral, None)
        if decisive in kept or any(x.kind == "not" and x.operands[0] in kept for x in kept):
            return decisive
        if len(kept) <= 1:
            return next(iter(kept), neutral)
        return self._make(operator, tuple(sorted(kept, key=hash)), (), 0, 1)

    def _rewritten(self, operator: str, operands: Sequence[Term]) -> Term | None:
        """Operators that stand for others."""
        apply = self.apply
        a, b = operands[0], operands[-1]
        if operator == "!=":
            return apply("not", apply("==", a, b))
        if operator == ">":
            return apply("<", b, a)
        if operator in ("<=", ">="):
            return apply("not", apply("<", *((b, a) if operator == "<=" else (a, b))))
        if operator == "~":
            return apply("^", a, -1)
        if operator == "-" and b.kind == "constant":
            return apply("+", a, -b.low)
        if operator in ("/", "%") and a.low >= 0 and b.high == b.low > 0 and b.low.bit_count() == 1:
            bits = b.low.bit_length() - 1
            return apply(">>", a, bits) if operator == "/" else self.masked(a, bits)
        if operator not in ("wrap_signed", "saturate_signed", "saturate_unsigned"):
            return None
        if b.kind != "constant" or not 1 <= b.low <= _LONGEST_SHIFT:
            raise LimitError(f"a cast needs a constant width, from 1 to {_LONGEST_SHIFT:,} bits")
        least = 0 if operator == "saturate_unsigned" else -(1 << b.low - 1)
        most = least + (1 << b.low) - 1
        if least <= a.low and a.high <= most:
            return a
        if operator == "wrap_signed":
            return self._make("signed", (self.masked(a, b.low), b), (), least, most)
        return apply("?", apply("<", a, least), least, apply("?", apply("<", most, a), most, a))

    def _simplified(self, operator: str, operands: Sequence[Term]) -> Term | None:
        apply = self.apply
        a, number = operands[0], operands[-1].constant
        if operator == "not":
            truth = self.truth(a)
            if truth.kind == "not":
                return truth.operands[0]
            return None if truth is a else apply("not", truth)
        if operator == "?":
            return self._conditional(self.truth(a), *operands[1:], plain=self.truth(a) is a)
        if number is None:
            return None
        if number == 0 and operator in ("+", "|", "^", "<<", ">>"):
            return a
        if operator == "==" and a.low >= 0 and a.high <= 1 and number in (0, 1):
            return a if number else apply("not", a)
        if operator == "+" and a.kind == "+" and a.operands[1].kind == "constant":
            return apply("+", a.operands[0], a.operands[1].low + number)
        if operator == ">>" and a.kind == "read" and number > 0:
            return self.read(a.operands[0], a.numbers[0], max(0, a.numbers[1] - number))
        if operator == "&" and number >= 0 and number & (number + 1) == 0:
            return self._low_bits(a, number.bit_length())
        return None

    def _conditional(self, test: Term, yes: Term, no: Term, *, plain: bool) -> Term | None:
        apply = self.apply
        if test.kind == "constant" or yes is no:
            return no if test is self.false else yes
        if min(yes.low, no.low) >= 0 and max(yes.high, no.high) <= 1:
            if yes is self.true:
                return apply("or", test, no)
            return apply("or", apply("and", test, yes), apply("and", apply("not", test), no))
        return None if plain else apply("?", test, yes, no)

    def _low_bits(self, term: Term, width: int) -> Term | None:
        if term.low >= 0 and term.high < 1 << width:
            return term
        if term.kind == "read":
            return self.read(term.operands[0], sum(term.numbers) - width, width)
        if term.kind not in ("+", "signed"):
            return None
        a, b = term.operands
        if term.kind == "signed" and width <= b.low:
            return self.masked(a, width)
        ones = (1 << width) - 1
        # A counter that steps in each pass of a loop stays one sum.
        if term.kind == "+" and a.kind == "&" and (a.operands[1].constant or 0) & ones == ones:
            return self.masked(self.apply("+", a.operands[0], b), width)
        return None


def named(term: Term, name: str, *, shared: bool = False) -> Term:
    """Gives the term a name for its signal. A further name counts only if it is `shared`."""
    if name not in term.names and (shared or not term.names):
        term.names += (name,)
    return term


def name_of(term: Term) -> str:
    """Such as `tcp or udp start`, for a term that is both `tcp start` and `udp start`."""
    names, ending = term.names, ""
    endings = {re.split("[ .]", name)[-1] for name in names}
    if len(endings) == 1 < len(names):
        ending = f" {endings.pop()}"
        names = tuple(name[: -len(ending)] for name in names)
    if len(names) > _SHARED_NAMES:
        names = (*names[: _SHARED_NAMES - 1], "other")
    return " or ".join(names) + ending


def _listed(low: int, high: int) -> range | None:
    return range(low, high + 1) if high - low < MOST_VALUES else None


def _interval(operator: str, operands: Sequence[Term]) -> tuple[int, int]:
    a, b = operands[0], operands[-1]
    if operator == "==":
        return 0, int(a.low <= b.high and b.low <= a.high)
    if operator == "<":
        return int(a.high < b.low), int(a.low < b.high)
    if operator == "not":
        return 0, 1
    if operator == "fold_carries":
        return 0, min(a.high, 0xFFFF)
    if operator == "?":
        return min(operands[1].low, b.low), max(operands[1].high, b.high)
    bits = max(max(x.high, ~x.low).bit_length() for x in operands)
    if bits > limits.VALUE_BITS:
        raise LimitError(f"a value has over {limits.VALUE_BITS:,} bits")
    if operator == "&" and max(a.low, b.low) >= 0:
        return 0, min(x.high for x in operands if x.low >= 0)
    if operator in ("&", "|", "^"):
        return 0 if min(a.low, b.low) >= 0 else -(1 << bits), (1 << bits) - 1
    if operator in ("/", "%"):
        return 0, max(0, a.high if operator == "/" else min(a.high, b.high - 1))
    if operator in ("<<", ">>"):
        # No hardware looks at bits that a longer shift would reach.
        counts = [max(0, min(count, _LONGEST_SHIFT)) for count in (b.low, b.high)]
        ends = [x << n if operator == "<<" else x >> n for x in (a.low, a.high) for n in counts]
        ends += [0] * (b.low < 0)
    else:
        pairs = product((a.low, a.high), (b.low, b.high))
        ends = [x * y if operator == "*" else compute(operator, x, y) for x, y in pairs]
    return min(ends), max(ends)
