"""The state of one frame's parse, and what each statement does to it."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

from p4_deparser.model.program import Program
from p4_deparser.model.program.arithmetic import compute, stored
from p4_deparser.model.program.expressions import (
    Constant,
    Element,
    Expression,
    FieldRef,
    HeaderRef,
    IsValid,
    Lookahead,
    NextIndex,
    Operation,
)
from p4_deparser.model.program.model import ParserState
from p4_deparser.model.program.stacks import Dialect, next_after, shifted
from p4_deparser.model.program.statements import (
    Advance,
    Assign,
    AssignValid,
    Copy,
    CopyStack,
    Extract,
    SetValidity,
    Shift,
    Statement,
    Verify,
)
from p4_deparser.model.program.updates import SumCall
from p4_deparser_tb.reference.parser.frames import TIMEOUT
from p4_deparser_tb.reference.parser.interpreter.sums import Sums

_GREATEST_INT = 2**31 - 1


class ParserError(Exception):
    """Ends the parse, but does not drop the packet."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.name = name


@dataclass
class _Instance:
    values: list[int]
    valid: bool = False
    variable_bits: int = 0
    """As in BMv2, it lasts for the whole frame, whether the header is valid or not."""
    valid_field: int = 0
    """`$valid$`. It follows `valid`, but writing it does not change `valid`."""


class Machine:
    """With a `depth`, it knows that many bytes of the frame, and whether there are more."""

    def __init__(
        self, program: Program, frame: bytes, ingress_port: int, depth: int | None = None
    ) -> None:
        self._storage = program.storage
        self._errors = program.errors
        self._frame = frame
        self._depth = depth
        self._position = 0
        self._instances: dict[str, _Instance] = {}
        self._next = dict.fromkeys(self._storage.stacks, 0)
        self._sums = Sums(self._storage, self._value)
        given = {
            "ingress_port": ingress_port,
            "input_port": ingress_port,
            "packet_length": len(frame),
        }
        for field in program.per_control | program.volatile:
            name = self._storage.field(field).name
            if name in given:
                self._execute(Assign(field, Constant(given[name])))

    def run(self, state: ParserState) -> str | None:
        """Returns the next state, or None to accept."""
        taken = self.select(state)
        return state.default if taken is None else state.transitions[taken].next_state

    def select(self, state: ParserState) -> int | None:
        """Runs the state. Returns the index of the transition taken, or None for the default."""
        for statement in state.statements:
            self._execute(statement)
        keys = [self._value(key) for key in state.keys]
        for index, transition in enumerate(state.transitions):
            if transition.patterns is not None and all(
                key & mask == value
                for key, (value, mask) in zip(keys, transition.patterns, strict=True)
            ):
                return index
        return None

    @property
    def position(self) -> int:
        return self._position

    def snapshot(self) -> Hashable:
        """All that a statement can change."""
        instances = frozenset(
            (name, *one.values, one.valid, one.variable_bits, one.valid_field)
            for name, one in self._instances.items()
        )
        return self._position, instances, tuple(self._next.values()), *self._sums.states.items()

    def rest(self) -> bytes:
        return self._frame[self._position :]

    def is_valid(self, header: str) -> bool:
        return self._instance(header).valid

    def contents(self, header: str) -> tuple[bytes, dict[str, int | bytes]]:
        instance = self._instance(header)
        fields: dict[str, int | bytes] = {}
        whole = size = 0
        for field, value in zip(self._storage.fields(header), instance.values, strict=True):
            width = instance.variable_bits if field.variable else field.width
            bits = value % (1 << width)
            fields[field.name] = bits.to_bytes(width // 8, "big") if field.variable else bits
            whole, size = whole << width | bits, size + width
        return (whole << -size % 8).to_bytes(-(-size // 8), "big"), fields

    def _name(self, header: HeaderRef) -> str:
        if isinstance(header, str):
            return header
        elements = self._storage.stacks[header.stack].elements
        index = self._value(header.index)
        if not 0 <= index < len(elements):
            raise ParserError("StackOutOfBounds")
        return elements[index][header.member]

    def _instance(self, header: HeaderRef) -> _Instance:
        name = self._name(header)
        if name not in self._instances:
            self._instances[name] = _Instance(
                [0] * len(self._storage.fields(name)), valid=name in self._storage.metadata
            )
        return self._instances[name]

    def _need(self, end: int) -> None:
        """Stops the parse, unless the frame is known to have so many bytes."""
        if self._depth is not None and min(end, len(self._frame)) > self._depth:
            raise ParserError(TIMEOUT)
        if end > len(self._frame):
            raise ParserError("PacketTooShort")

    def _peek(self, offset: int, width: int) -> int:
        end = self._position + -(-(offset + width) // 8)
        self._need(end)
        ahead = int.from_bytes(self._frame[self._position + offset // 8 : end], "big")
        return (ahead >> -(offset + width) % 8) % (1 << width)

    def _value(self, expression: Expression) -> int:
        match expression:
            case Constant(value):
                return value
            case FieldRef(header, index):
                return self._instance(header).values[index]
            case IsValid(header, as_field):
                instance = self._instance(header)
                return instance.valid_field if as_field else int(instance.valid)
            case NextIndex(stack):
                return self._next[stack]
            case Lookahead(offset, width):
                return self._peek(offset, width)
            case Operation("?", (condition, if_true, if_false)):
                return self._value(if_true if self._value(condition) else if_false)
            case Operation("and", operands):
                return int(all(map(self._value, operands)))
            case Operation("or", operands):
                return int(any(map(self._value, operands)))
            case Operation(operator, operands):
                return compute(operator, *map(self._value, operands))
        raise AssertionError(f"{expression} should have been refused")

    def _execute(self, statement: Statement) -> None:
        match statement:
            case Extract(header, bits):
                self._extract(header, bits)
            case Advance(bits):
                end = self._position + _whole_bytes(self._value(bits))
                self._need(end)
                self._position = end
            case Verify(condition, error) if not self._value(condition):
                code = self._value(error)
                raise ParserError(self._errors.get(code, f"error {code:#x}"))
            case Assign(target, value):
                self._assign(target, value)
            case SumCall(target=target):
                result = self._sums.call(statement)
                if target:
                    self._assign(target, Constant(result))
            case AssignValid(header, value):
                self._instance(header).valid_field = self._value(value) & 1
            case SetValidity(header, valid) if valid != self._instance(header).valid:
                name = self._name(header)
                if valid:
                    instance = self._instance(name)
                    instance.values = [0] * len(instance.values)
                self._set_validity(name, valid)
            case Copy(targets, sources):
                self._copy(targets, sources)
            case CopyStack(target, source):
                stacks = self._storage.stacks
                self._copy(stacks[target].headers, stacks[source].headers)
                self._next[target] = self._next[source]
            case Shift(stack, count):
                self._shift(stack, count)

    def _extract(self, header: HeaderRef, bits: Expression | None) -> None:
        name = self._name(header)
        fields = self._storage.fields(name)
        # BMv2 reads the count as an `int` that saturates, and then it is not whole bytes.
        variable_bits = 0 if bits is None else min(self._value(bits), _GREATEST_INT)
        _whole_bytes(variable_bits)
        widths = [variable_bits if field.variable else field.width for field in fields]
        size = _whole_bytes(sum(widths))
        # BMv2's checks also count the variable bytes that the header holds already.
        claimed = size + self._instance(name).variable_bits // 8
        self._need(self._position + claimed)
        if claimed > self._storage.headers[name].size:
            raise ParserError("HeaderTooShort")
        values = []
        offset = 0
        for field, width in zip(fields, widths, strict=True):
            values.append(stored(self._peek(offset, width), field))
            offset += width
        self._instances[name] = _Instance(values, variable_bits=variable_bits)
        self._set_validity(name, True)
        self._position += size
        if isinstance(header, Element):
            self._next[header.stack] += 1

    def _assign(self, target: FieldRef, value: Expression) -> None:
        field = self._storage.field(target)
        instance = self._instance(target.header)
        instance.values[target.index] = stored(self._value(value), field)
        if field.variable and isinstance(value, FieldRef) and self._storage.field(value).variable:
            instance.variable_bits = min(self._instance(value.header).variable_bits, field.width)

    def _set_validity(self, name: str, valid: bool) -> None:
        instance = self._instance(name)
        instance.valid, instance.valid_field = valid or name in self._storage.metadata, valid
        for sibling in self._storage.siblings.get(name, ()) if valid else ():
            if self.is_valid(sibling):
                self._set_validity(sibling, False)

    def _copy(self, targets: tuple[HeaderRef, ...], sources: tuple[HeaderRef, ...]) -> None:
        for target, source in zip(targets, sources, strict=True):
            name, original = self._name(target), self._instance(source)
            valid = original.valid
            self._set_validity(name, valid)
            if valid:
                self._instances[name] = replace(original, values=[*original.values], valid=True)

    def _shift(self, name: str, count: int) -> None:
        stack = self._storage.stacks[name]
        size = len(stack.elements)
        plan = shifted(Dialect.BMV2, count, size, self._next[name], unions=stack.of_unions)
        before = [[self._instance(header) for header in element] for element in stack.elements]
        for index, origin in enumerate(plan.origins):
            self._instances.update(zip(stack.elements[index], before[origin], strict=True))
        for index in plan.vacated:
            self._set_validity(stack.elements[index][0], plan.valid)
        self._next[name] = next_after(count, size, self._next[name])


def _whole_bytes(bits: int) -> int:
    if bits % 8 or bits < 0:
        raise ParserError("ParserInvalidArgument")
    return bits // 8
