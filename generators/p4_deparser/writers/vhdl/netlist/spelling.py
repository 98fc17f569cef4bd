"""Spells words as VHDL expressions, and wraps statements."""

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple

from p4_deparser.writers.vhdl.netlist.runs import Literal, Run, Slice
from p4_deparser.writers.vhdl.render import vector

WIDE = 64
"""A longer signal is taken to be bytes, not a number."""
_LINE = 100
_DEEPEST_HANG = 28
_CODE_BITS = 16
_GLUE = "\0"
"""Stands for a space at which no line may break."""


class Rank(IntEnum):
    """How loosely an expression holds together."""

    NAME = 0
    NOT = 1
    SUM = 2
    RELATION = 3
    LOGIC = 4


class Text(NamedTuple):
    """An expression. One of a single bit is a std_logic."""

    text: str
    rank: Rank = Rank.NAME

    def within(self, rank: Rank) -> str:
        return f"({self.text})" if self.rank >= rank else self.text

    def negated(self) -> "Text":
        return Text(f"not{_GLUE}{self.within(Rank.NOT)}", Rank.NOT)


class Signal(NamedTuple):
    name: str
    low: int
    width: int

    @property
    def type(self) -> str:
        if self.width == 1:
            return "std_logic"
        return (
            f"std_logic_vector({self.low + self.width - 1} downto {self.low})"
            if self.low
            else vector(self.width)
        )

    def part(self, low: int, width: int) -> str:
        if width == self.width:
            return self.name
        end = low + width
        in_bytes = self.low + self.width > WIDE
        start = bit_index(low) if in_bytes else low
        high = bit_index(end - 1) if in_bytes else end - 1
        if in_bytes and low % 8 == end % 8 == 0:
            high = f"{bit_index(end)} - 1"
        bits = start if width == 1 else f"{high} downto {start}"
        return f"{self.name}({bits})".replace(" ", _GLUE)

    def read(self, run: Slice) -> Text:
        text = Text(self.part(run.low, run.width))
        return text.negated() if run.inverted else text


def call(function: str, *arguments: object) -> Text:
    return Text(f"{function}({', '.join(map(str, arguments))})")


def bit_index(place: int) -> str:
    """So that the byte shows."""
    byte, bit = divmod(place, 8)
    return f"8 * {byte}" + f" + {bit}" * bool(bit) if byte else str(bit)


def is_decimal(value: int, width: int) -> bool:
    """Large numbers read better in hexadecimal, and so do codes such as an EtherType."""
    return value < 10 or (value < 1 << _CODE_BITS and (width < _CODE_BITS or width % 4 > 0))


def literal(value: int, width: int) -> str:
    if width == 1:
        return f"'{value}'"
    if width > WIDE and not value:
        return call("to_bits", 0, width).text
    return f'x"{value:0{width // 4}x}"' if width % 4 == 0 else f'"{value:0{width}b}"'


def word_text(runs: Sequence[Run], read: Callable[[Slice], Text]) -> Text:
    width, top = sum(run.width for run in runs), runs[-1]
    if isinstance(top, Literal) and len(runs) == 1:
        is_number = width > 1 and is_decimal(*top)
        return call("to_bits", top.value, width) if is_number else Text(literal(*top))
    if isinstance(top, Literal) and not top.value and width - top.width > 1:
        return call("resize", word_text(runs[:-1], read).text, width)
    parts = list(_parts(runs, read))[::-1]
    if len(parts) == 1:
        return parts[0]
    return Text(f"{_GLUE}& ".join(part.within(Rank.SUM) for part in parts), Rank.SUM)


def wrapped(statement: str, margin: int) -> str:
    """On as many lines as it needs, if it stands this far in."""
    hanging = len(re.split("[<:]= ", statement)[0]) + 3
    lines = textwrap.wrap(
        statement,
        _LINE - margin,
        subsequent_indent=" " * (hanging if hanging <= _DEEPEST_HANG else 2),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace(_GLUE, " ")


def assignments(
    target: Signal, runs: Sequence[Run], read: Callable[[Slice], Text], operator: str = "<="
) -> Iterator[str]:
    """One statement, or one for each of many runs."""
    if len(runs) <= 3:
        yield f"{target.name} {operator} {word_text(runs, read).text};"
        return
    low = 0
    for run in runs:
        value = literal(*run) if isinstance(run, Literal) else read(run).text
        yield f"{target.part(low, run.width)} {operator} {value};"
        low += run.width


def _parts(runs: Sequence[Run], read: Callable[[Slice], Text]) -> Iterator[Text]:
    for run, same in groupby(runs):
        count = len(list(same))
        text = Text(literal(*run)) if isinstance(run, Literal) else read(run)
        yield from (
            [call("copies", text.text, count)] if count > 2 and run.width == 1 else [text] * count
        )
