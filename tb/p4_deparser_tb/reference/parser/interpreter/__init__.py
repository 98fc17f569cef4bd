"""Runs a program's own parser on a frame, as BMv2 does. The controls are not run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from p4_deparser.errors import DeparserError
from p4_deparser.model.program import Deparser, Program
from p4_deparser.model.program.expressions import Opaque, parts
from p4_deparser.model.program.model import ParserState
from p4_deparser.model.program.statements import Call, Extract, Unknown, operands
from p4_deparser_tb.reference.parser.interpreter.machine import Machine, ParserError

__all__ = ["Parsed", "ParsedHeader", "ParserModel"]

_MOST_IDLE_STATES = 100_000
"""A parser that passes this many states, beyond 100 a byte, is taken to loop for ever."""


@dataclass(frozen=True)
class ParsedHeader:
    data: bytes
    """As the deparser emits it, with what the parser wrote to its fields."""
    fields: Mapping[str, int | bytes]
    """Each field's bits as a natural number, or a variable-length field's bytes."""


@dataclass(frozen=True)
class Parsed:
    headers: Mapping[str, ParsedHeader]
    """The valid headers among those that the deparser emits, in the order of the valid bits."""
    payload: bytes
    error: str | None
    """Such as "PacketTooShort". The headers extracted before an error stay valid."""
    outside: Mapping[str, Mapping[str, int | bytes]] = field(default_factory=dict, compare=False)
    """The fields of metadata, and of the valid headers that are not emitted."""


class ParserModel:
    """The parser in front of one deparser. Raises DeparserError if it cannot be modelled."""

    def __init__(self, program: Program, deparser: Deparser) -> None:
        parsers = deparser.pipeline.parsers
        if len(parsers) != 1:
            raise DeparserError(
                f"{program.source}: the parser model needs one parser in front of "
                f"{deparser.name!r}, and found {len(parsers)}"
            )
        self._program = program
        self._parser = parsers[0]
        self._emitted = [header.name for header in deparser.layout.headers]
        self._others = sorted(program.storage.headers.keys() - set(self._emitted))
        for name, state in self._parser.states.items():
            for cause in _unsupported(state, program):
                raise self._refusal(name, f"the parser model does not support {cause}")

    def parse(self, frame: bytes, *, ingress_port: int = 0) -> Parsed:
        """Value sets are empty. Metadata starts as 0, but for the port and the frame's length."""
        machine = Machine(self._program, bytes(frame), ingress_port)
        error = None
        state = self._parser.start
        left = _MOST_IDLE_STATES + 100 * len(frame)
        while state is not None:
            left -= 1
            if left < 0:
                raise self._refusal(state, "the parser loops for ever on this frame")
            try:
                state = machine.run(self._parser.states[state])
            except ParserError as stop:
                error, state = stop.name, None
            except ArithmeticError as cause:
                raise self._refusal(state, f"on this frame, {cause}") from None
        valid = filter(machine.is_valid, self._emitted)
        headers = {name: ParsedHeader(*machine.contents(name)) for name in valid}
        outside = {
            name: machine.contents(name)[1] for name in filter(machine.is_valid, self._others)
        }
        return Parsed(headers, machine.rest(), error, outside)

    def _refusal(self, state: str | None, cause: str) -> DeparserError:
        return DeparserError(f"{self._program.source}: parser state {state!r}: {cause}")


def _unsupported(state: ParserState, program: Program) -> Iterator[str]:
    expressions = list(state.keys)
    for statement in state.statements:
        expressions += operands(statement)
        if isinstance(statement, Unknown):
            if statement.malformed:
                raise DeparserError(statement.name)
            yield statement.name
        elif isinstance(statement, Call) and (statement.fields or statement.headers):
            yield f"the call of {statement.name!r}"
        elif isinstance(statement, Extract):
            fields = program.storage.fields(statement.header)
            if sum(field.width for field in fields if not field.variable) % 8:
                yield "a header that is not a whole number of bytes"
    for part in (part for expression in expressions for part in parts(expression)):
        if isinstance(part, Opaque):
            yield part.description
