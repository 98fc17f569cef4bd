"""Notices a loop that goes round for ever without taking a byte, on which BMv2 would hang."""

from collections.abc import Hashable

from p4_deparser.errors import DeparserError
from p4_deparser_tb.reference.parser.interpreter.machine import Machine

_MOST_STATES = 10_000
"""At one position. A wide counter would take too long to come round."""


class IdleWatch:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._start()

    def _start(self) -> None:
        self._position = self._machine.position
        self._entered: list[str] = []
        self._seen: dict[Hashable, int] = {}
        self._head: str | None = None
        """Where a round begins."""

    def is_endless(self, state: str) -> bool:
        """Call on entering each state. True after whole rounds of a loop that repeats itself."""
        if self._machine.position != self._position:
            self._start()
        if self._head is None and state in self._entered:
            since = self._seen.setdefault((state, self._machine.snapshot()), len(self._entered))
            if cycle := set(self._entered[since:]):
                self._head = next(one for one in self._entered if one in cycle)
        self._entered.append(state)
        if len(self._entered) > _MOST_STATES:
            raise DeparserError(
                f"parser state {state!r}: on this frame, {_MOST_STATES:,} states take no byte"
            )
        return state == self._head
