"""A machine that starts from given metadata, and notes which input bits steer it."""

from collections.abc import Iterable, Mapping

from p4_deparser.model.program import Program
from p4_deparser.model.program.arithmetic import stored
from p4_deparser.model.program.expressions import (
    Constant,
    Element,
    Expression,
    FieldRef,
    HeaderRef,
    Lookahead,
    Operation,
)
from p4_deparser.model.program.model import ParserState
from p4_deparser.model.program.statements import Advance, Assign, Extract, Statement, Verify
from p4_deparser.model.program.updates import SumCall
from p4_deparser_tb.reference.metadata import LENGTH, VALID, MetadataField, MetadataLayout
from p4_deparser_tb.reference.parser.frames import (
    Choice,
    Origin,
)
from p4_deparser_tb.reference.parser.interpreter.machine import Machine, ParserError
from p4_deparser_tb.reference.parser.interpreter.sums import Repairs


class TracingMachine(Machine):
    def __init__(
        self,
        program: Program,
        frame: bytes,
        layout: MetadataLayout,
        given: Mapping[str, int],
        depth: int | None,
    ) -> None:
        self._origins: dict[tuple[str, int], Origin] = {}
        self._state = ""
        self.choices: list[Choice] = []
        self.boundaries = {0}
        """The numbers of bytes that it has needed and had, and the depth if that stopped it."""
        super().__init__(program, frame, 0, depth)
        self.repairs = Repairs(self._storage, self._value, self._origin)
        self._layout = layout
        for field in layout.fields:
            self._give(field, given.get(field.name, 0) % (1 << field.width))

    def visit(self, name: str, state: ParserState) -> str | None:
        self._state = name
        taken = self.select(state)
        origins = tuple(map(self._origin, state.keys))
        self.choices.append(Choice(name, self._position, origins, True, taken))
        return state.default if taken is None else state.transitions[taken].next_state

    def metadata(self) -> dict[str, int]:
        values = {}
        for field in self._layout.fields:
            instance = self._instance(field.header)
            if field.field == VALID:
                value = int(instance.valid)
            elif field.field == LENGTH:
                value = self._fixed_bytes(field) + instance.variable_bits // 8
            else:
                value = instance.values[self._index(field)]
                value <<= field.width - instance.variable_bits if field.variable else 0
            values[field.name] = value % (1 << field.width)
        return values

    def _give(self, field: MetadataField, value: int) -> None:
        instance = self._instance(field.header)
        if field.field == VALID:
            instance.valid, instance.valid_field = bool(value), value
        elif field.field == LENGTH:
            instance.variable_bits = 8 * max(0, value - self._fixed_bytes(field))
        elif field.variable:
            instance.values[self._index(field)] = value >> field.width - instance.variable_bits
        else:
            index = self._index(field)
            instance.values[index] = stored(value, self._storage.fields(field.header)[index])
            bits = tuple(~(field.offset + place) for place in range(field.width))
            self._origins[field.header, index] = Origin(bits, exact=True)

    def _index(self, field: MetadataField) -> int:
        return [one.name for one in self._storage.fields(field.header)].index(field.field)

    def _fixed_bytes(self, field: MetadataField) -> int:
        return self._storage.headers[field.header].all_lengths.least

    def _need(self, end: int) -> None:
        if self._depth is not None and min(end, len(self._frame)) > self._depth:
            self.boundaries.add(self._depth)
        super()._need(end)
        self.boundaries.add(end)

    def _execute(self, statement: Statement) -> None:
        match statement:
            case Verify(value) | Advance(value) | Extract(_, value) if value is not None:
                if (origin := self._origin(value)).bits:
                    self.choices.append(Choice(self._state, self._position, (origin,), False))
            case Assign(FieldRef(str(header), index), value):
                origin = self._origin(value)
                width = self._storage.fields(header)[index].width if origin.exact else None
                super()._execute(statement)
                self._origins[header, index] = Origin(origin.bits[:width], origin.exact)
                return
            case SumCall(target=target):
                self.repairs.note(statement, self._sums.states)
                if target:
                    self._origins.pop((self._name(target.header), target.index), None)
        super()._execute(statement)

    def _extract(self, header: HeaderRef, bits: Expression | None) -> None:
        name, start = self._name(header), 8 * self._position
        super()._extract(header, bits)
        for index, field in enumerate(self._storage.fields(name)):
            width = self._instance(name).variable_bits if field.variable else field.width
            self._origins[name, index] = _slice(start, width)
            start += width

    def _origin(self, expression: Expression) -> Origin:
        match expression:
            case Lookahead(offset, width):
                return _slice(8 * self._position + offset, width)
            case FieldRef(header, index):
                try:
                    own = self._origins.get((self._name(header), index), Origin())
                except ParserError:
                    own = Origin()
                if isinstance(header, Element) and (through := self._origin(header.index)).bits:
                    return own if own.exact else _mixed([own, through])
                return own
            case Operation(">>" | "&" as operator, (inner, Constant(number))) if number >= 0:
                origin = self._origin(inner)
                if origin.exact and operator == ">>":
                    return Origin(origin.bits[number:], exact=True)
                if origin.exact:
                    return Origin(origin.bits[: number.bit_length()], not number & number + 1)
                return origin
            case Operation(_, operands):
                return _mixed(map(self._origin, operands))
        return Origin()


def _slice(start: int, width: int) -> Origin:
    return Origin(tuple(range(start + width - 1, start - 1, -1)), exact=True)


def _mixed(origins: Iterable[Origin]) -> Origin:
    return Origin(tuple(dict.fromkeys(bit for origin in origins for bit in origin.bits)))
