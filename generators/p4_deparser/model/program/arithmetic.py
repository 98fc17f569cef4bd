"""What the operators compute."""

import operator
from collections.abc import Callable
from typing import NamedTuple

from p4_deparser.model.layout import Field

_MOST_BITS = 1 << 16


class Operator(NamedTuple):
    arity: int | None
    """None for any number of operands."""
    compute: Callable[..., int]
    """Raises ArithmeticError where the result is undefined, or too large to hold."""


def _bit_count(count: int, least: int = 0) -> int:
    if not least <= count <= _MOST_BITS:
        raise ArithmeticError(f"a shift or width must be from {least} to {_MOST_BITS} bits")
    return count


def _multiply(left: int, right: int) -> int:
    _bit_count(left.bit_length() + right.bit_length())
    return left * right


def _shift_left(value: int, count: int) -> int:
    _bit_count(value.bit_length())
    return value << _bit_count(count)


def _shift_right(value: int, count: int) -> int:
    return value >> _bit_count(min(count, _MOST_BITS))


def _natural(compute: Callable[[int, int], int]) -> Callable[[int, int], int]:
    def checked(left: int, right: int) -> int:
        if left < 0 or right <= 0:
            raise ArithmeticError("division is defined only for positive numbers")
        return compute(left, right)

    return checked


def _wrap_signed(value: int, width: int) -> int:
    half = 1 << _bit_count(width, 1) - 1
    return (value + half) % (2 * half) - half


def _saturate_signed(value: int, width: int) -> int:
    half = 1 << _bit_count(width, 1) - 1
    return max(-half, min(half - 1, value))


def _saturate_unsigned(value: int, width: int) -> int:
    return max(0, min((1 << _bit_count(width)) - 1, value))


def _fold_carries(value: int) -> int:
    """Makes a 16-bit ones' complement sum of a plain one."""
    return value and (value - 1) % 0xFFFF + 1


OPERATORS: dict[str, Operator] = {
    "+": Operator(2, operator.add),
    "-": Operator(2, operator.sub),
    "*": Operator(2, _multiply),
    "/": Operator(2, _natural(operator.floordiv)),
    "%": Operator(2, _natural(operator.mod)),
    "<<": Operator(2, _shift_left),
    ">>": Operator(2, _shift_right),
    "&": Operator(2, operator.and_),
    "|": Operator(2, operator.or_),
    "^": Operator(2, operator.xor),
    "~": Operator(1, operator.invert),
    "==": Operator(2, operator.eq),
    "!=": Operator(2, operator.ne),
    "<": Operator(2, operator.lt),
    "<=": Operator(2, operator.le),
    ">": Operator(2, operator.gt),
    ">=": Operator(2, operator.ge),
    "and": Operator(None, lambda *values: all(values)),
    "or": Operator(None, lambda *values: any(values)),
    "not": Operator(1, operator.not_),
    "?": Operator(3, lambda condition, if_true, if_false: if_true if condition else if_false),
    "wrap_signed": Operator(2, _wrap_signed),
    "saturate_signed": Operator(2, _saturate_signed),
    "saturate_unsigned": Operator(2, _saturate_unsigned),
    "fold_carries": Operator(1, _fold_carries),
}


def compute(name: str, *values: int) -> int:
    return int(OPERATORS[name].compute(*values))


def value_range(field: Field) -> range:
    """The values that a field can hold."""
    least = -(1 << field.width >> 1) if field.signed else 0
    return range(least, least + (1 << field.width))


def stored(value: int, field: Field) -> int:
    """What a field holds once `value` is written to it."""
    least = value_range(field).start
    return (value - least) % (1 << field.width) + least
