"""Reads and writes ports as plain numbers, with as few calls to the simulator as possible."""

from collections.abc import Callable
from typing import Any

Value = int | str
"""A number, or the simulator's text for a value with a bit that is neither 0 nor 1."""


class Signal:
    """A port. One that the design leaves out always reads as its default."""

    __slots__ = ("_known", "_text", "handle", "name", "width")

    def __init__(self, name: str, handle: Any, default: int = 0) -> None:
        self.name = name
        self.handle = handle
        self.width: int = 0 if handle is None else len(handle)
        self._known: Value | None = default if handle is None else None
        self._text = _reader_of(handle)

    def read(self) -> Value:
        """A port that the bench drives holds what was last written, so that needs no call."""
        if self._known is not None:
            return self._known
        text = self._text()
        try:
            # A leading '-' is a don't-care bit, which `int` would take for a sign.
            return int("0" + text, 2)
        except ValueError:
            return text.upper()

    def write(self, value: Value) -> None:
        if value != self._known and self.handle is not None:
            self.handle.value = self._known = value

    def require(self, value: int) -> None:
        """Refuses a value that this port cannot carry."""
        if self.handle is None and value != self._known:
            raise ValueError(f"the design has no {self.name}, so that cannot be {value}")
        if self.handle is not None and not 0 <= value < 1 << self.width:
            raise ValueError(f"{value} does not fit the {self.width} bits of {self.name}")


def _reader_of(handle: Any) -> Callable[[], str]:
    """`handle.value` builds an object for each reading, which takes a fifth of a cycle's time."""
    raw = getattr(getattr(handle, "_handle", None), "get_signal_val_binstr", None)
    return raw or (lambda: str(handle.value))


def bits_of(value: Value, low: int, width: int) -> int | None:
    """A slice of a value, or None if a bit of that slice is undefined."""
    if isinstance(value, int):
        return value >> low & (1 << width) - 1
    text = value[len(value) - low - width : len(value) - low]
    return None if text.strip("01") else int("0" + text, 2)


def bytes_of(value: Value, first: int, count: int) -> bytes | None:
    """Some byte lanes of a value, or None if a bit of them is undefined."""
    bits = bits_of(value, 8 * first, 8 * count)
    return None if bits is None else bits.to_bytes(count, "little")


def show(value: Value) -> str:
    return hex(value) if isinstance(value, int) else f"'{value}'"
