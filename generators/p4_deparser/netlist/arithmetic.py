"""Arithmetic on unsigned words, and the program's operators on words that end in their sign."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from p4_deparser.netlist.circuit import Circuit, Gate, tree
from p4_deparser.netlist.model import (
    ONE,
    ZERO,
    Bit,
    Word,
    constant,
    greatest,
    inverted,
    resized,
    stripped,
    value_of,
)
from p4_deparser.symbolic import limits
from p4_deparser.symbolic.limits import LimitError

_GATES: dict[str, Gate] = {"&": "and", "|": "or", "^": "xor"}
_NARROW_CHOICE = 16


class Number(NamedTuple):
    bits: Word
    greatest: int

    @classmethod
    def of(cls, word: Word) -> "Number":
        return cls(stripped(word), greatest(word))


def add(circuit: Circuit, a: Word, b: Word, width: int) -> Word:
    return circuit.sum(resized(a, width), resized(b, width))


def subtract(circuit: Circuit, a: Word, b: Word, width: int) -> Word:
    if (known := value_of(b)) is not None:
        return add(circuit, a, constant(-known, width), width)
    return circuit.sum(resized(a, width), inverted(resized(b, width)), ONE)


def total(circuit: Circuit, numbers: Sequence[Number]) -> Number:
    def join(pair: list[Number]) -> Number:
        most = pair[0].greatest + pair[1].greatest
        return Number(add(circuit, pair[0].bits, pair[1].bits, most.bit_length()), most)

    return tree([*numbers, Number((), 0)], join, lambda n: (circuit.ready(n.bits), n.greatest))


def repeat(
    circuit: Circuit, step: Callable[[Word, int], Word], word: Word, times: Word, order: int = -1
) -> Word:
    """`step(word, n)` for an `n` known only at run time. Steps must add up, as shifts do.

    The longest step is first, or with an `order` of 1 the shortest.
    """
    weights: Counter[Bit] = Counter()
    for place, digit in enumerate(times):
        weights[digit] += 1 << place
    for digit, weight in list(weights.items())[::order]:
        if digit != ZERO:
            word = circuit.mux((digit,), [word, step(word, weight)])
    return word


def shift_down(
    circuit: Circuit, word: Word, count: Word, fill: Bit = ZERO, order: int = -1
) -> Word:
    useful = len(word).bit_length()
    count = (*count[:useful], circuit.any(count[useful:]))
    return repeat(circuit, lambda some, n: resized(some[n:], len(some), fill), word, count, order)


def shift_up(circuit: Circuit, word: Word, count: Word, order: int = -1) -> Word:
    return shift_down(circuit, word[::-1], count, order=order)[::-1]


def choose(circuit: Circuit, arms: Sequence[tuple[Bit, Word]], name: str) -> Word:
    """The word of the last arm whose flag is set, or else of the first. They are equally wide."""
    parts = 0
    while len(arms) > 4:
        groups, arms = [arms[start : start + 4] for start in range(0, len(arms), 4)], []
        for group in groups:
            parts += 1
            applies = circuit.any(flag for flag, _ in group)
            arms.append((applies, _choose_of_four(circuit, group)))
            if name:
                circuit.name((applies,), f"{name} option {parts} applies")
                circuit.name(arms[-1][1], f"{name} option {parts}")
    return _choose_of_four(circuit, arms)


def _choose_of_four(circuit: Circuit, arms: Sequence[tuple[Bit, Word]]) -> Word:
    flags, words = zip(*arms, strict=True)
    if len(arms) < 4 or (len(words[0]) <= _NARROW_CHOICE and not circuit.is_wide(len(words[0]))):
        return circuit.choice(arms)
    # Two selects in place of three flags leave one LUT for each bit.
    odd = circuit.any([flags[3], circuit.all([flags[1], ~flags[2]])])
    return circuit.mux((odd, circuit.any(flags[2:])), words)


def extended(word: Word, width: int) -> Word:
    """A word that ends in its sign, at another width."""
    return resized(word, width, word[-1])


def operate(circuit: Circuit, operator: str, operands: Sequence[Word], width: int) -> Word:
    """The low `width` bits of the result. Each operand ends in its sign."""
    a, b = operands[0], operands[-1]
    if operator in ("and", "or"):
        gate = circuit.all if operator == "and" else circuit.any
        return (gate(word[0] for word in operands),)
    if operator == "not":
        return (~a[0],)
    if operator in ("==", "<"):
        a, b = (extended(word, max(len(a), len(b))) for word in (a, b))
        if operator == "==":
            return (circuit.equals(a, b),)
        if a[-1] != b[-1]:
            # With the signs inverted, the order is that of unsigned numbers.
            a, b = (*a[:-1], ~a[-1]), (*b[:-1], ~b[-1])
        return (~circuit.at_least(a, b),)
    if operator in _GATES:
        return circuit.gate(_GATES[operator], [extended(a, width), extended(b, width)])
    if operator in ("+", "-"):
        size = min(width, max(len(a), len(b)) + 1)
        function = add if operator == "+" else subtract
        return extended(function(circuit, extended(a, size), extended(b, size), size), width)
    if operator == "?":
        return circuit.choice([(ONE, extended(b, width)), (a[0], extended(operands[1], width))])
    if operator == "signed":
        return extended(a, width)
    if operator == "*":
        return _multiply(circuit, a, b, width)
    if operator in ("<<", ">>"):
        return circuit.passed(~b[-1], _shift(circuit, a, b[:-1], width, up=operator == "<<"))
    result = _divide(circuit, a[:-1], b[:-1])[operator == "%"]
    is_defined = circuit.all([~a[-1], ~b[-1], ~circuit.equals(b[:-1], ())])
    return circuit.passed(is_defined, resized(result, width))


def _shift(circuit: Circuit, word: Word, count: Word, width: int, *, up: bool) -> Word:
    size = width if up else len(word) - 1
    if size > limits.SHIFTED_BITS and value_of(count) is None:
        raise LimitError(f"it shifts a value of over {limits.SHIFTED_BITS:,} bits by a variable")
    if up:
        return shift_up(circuit, extended(word, size), count, order=1)
    return resized(shift_down(circuit, word[:-1], count, word[-1]), width, word[-1])


def _multiply(circuit: Circuit, a: Word, b: Word, width: int) -> Word:
    """Adds up shifted copies, so that it is pipelined like any sum."""
    a, b = sorted((a, b), key=lambda word: -sum(bit != ZERO for bit in word))
    *rows, negative = (
        circuit.passed(bit, extended(constant(0, place) + a, width)) if bit != ZERO else ()
        for place, bit in enumerate(b)
    )
    product = tree([*rows, ()], lambda two: add(circuit, two[0], two[1], width), circuit.ready)
    return subtract(circuit, product, negative, width)


def _divide(circuit: Circuit, a: Word, b: Word) -> tuple[Word, Word]:
    """Long division: the quotient and the remainder."""
    quotient: Word = ()
    remainder = constant(0, len(b))
    for bit in reversed(a):
        brought_down = (bit, *remainder)
        difference = subtract(circuit, brought_down, b, len(b) + 2)
        fits = ~difference[-1]
        remainder = circuit.mux((fits,), [brought_down[:-1], difference[:-2]])
        quotient = (fits, *quotient)
    return quotient, remainder
