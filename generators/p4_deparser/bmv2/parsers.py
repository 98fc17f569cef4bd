"""Reads parsers."""

from collections.abc import Mapping
from dataclasses import replace

from p4_deparser.bmv2 import faults
from p4_deparser.bmv2.checksums import read_sum_call, sum_method
from p4_deparser.bmv2.expressions import Scope, UnsupportedError, unwrap
from p4_deparser.bmv2.node import Node, by_name, source_line
from p4_deparser.bmv2.primitives import read_assignment, read_primitive
from p4_deparser.errors import DeparserError
from p4_deparser.model.program.expressions import (
    Constant,
    Element,
    Expression,
    FieldRef,
    HeaderRef,
    IsValid,
    Lookahead,
    NextIndex,
    Opaque,
    Operation,
)
from p4_deparser.model.program.model import Parser, ParserState, Transition
from p4_deparser.model.program.statements import (
    Advance,
    Call,
    Exit,
    Extract,
    Jump,
    Statement,
    Unknown,
    Verify,
)
from p4_deparser.model.program.updates import SumCall


def read_parsers(root: Node, scope: Scope) -> dict[str, Parser]:
    try:
        nodes = by_name(root.required("parsers").items(), "parser")
    except DeparserError as error:
        return {"parser": faults.parser(error)}
    read = faults.deferring(faults.parser, _read_parser)
    return {name: read(node, scope) for name, node in nodes.items()}


def _read_parser(node: Node, scope: Scope) -> Parser:
    # Every analysis starts at a parser.
    if scope.declarations.fault:
        raise scope.declarations.fault
    states = by_name(node.required("parse_states").items(), "parser state")
    read = faults.deferring(faults.state, _read_state)
    return Parser(
        node.required("name").text(),
        _state_name(node.required("init_state"), states),
        _without_unread_sums({name: read(state, states, scope) for name, state in states.items()}),
    )


def _without_unread_sums(states: dict[str, ParserState]) -> dict[str, ParserState]:
    """A sum that the parser never reads is one more call that changes nothing."""
    statements = (one for state in states.values() for one in state.statements)
    read = {one.instance for one in statements if isinstance(one, SumCall) and one.target}

    def kept(one: Statement) -> Statement:
        return Call(one.name) if isinstance(one, SumCall) and one.instance not in read else one

    return {
        name: replace(state, statements=tuple(map(kept, state.statements)))
        for name, state in states.items()
    }


def _state_name(node: Node, states: Mapping[str, Node]) -> str | None:
    if node.null or (node.value in ("accept", "reject") and node.value not in states):
        return None
    return node.name_in(states, "parser state")


def _read_state(node: Node, states: Mapping[str, Node], scope: Scope) -> ParserState:
    # p4c has written null for a lookahead whose result is not used.
    operations = [one for one in node.required("parser_ops").items() if not one.null]
    statements = tuple(_read_operation(operation, scope) for operation in operations)
    keys = tuple(scope.value(key) for key in node.required("transition_key").items())
    widths = [_key_width(key, scope) for key in keys]
    if None in widths:
        keys = (Opaque("a select key of unknown width", understood=False),)
    transitions = []
    default = None
    for case in node.required("transitions").items():
        next_state = _state_name(case.required("next_state"), states)
        kind = "hexstr" if case.optional("type").null else case.required("type").text()
        if kind == "default" or (kind == "hexstr" and case.required("value").value == "default"):
            # BMv2 tries the default last, wherever it is listed.
            default = next_state
        elif kind == "parse_vset":
            transitions.append(Transition(None, next_state))
        elif kind == "hexstr":
            transitions.append(Transition(_read_patterns(case, widths), next_state))
        else:
            raise case.required("type").wrong("'hexstr', 'parse_vset' or 'default'")
    sources = tuple(map(source_line, operations))
    return ParserState(statements, keys, tuple(transitions) if keys else (), default, sources)


def _key_width(key: Expression, scope: Scope) -> int | None:
    if isinstance(key, FieldRef) and not scope.storage.field(key).variable:
        return scope.storage.field(key).width
    if isinstance(key, Lookahead):
        return key.width
    is_truth = isinstance(key, Operation) and key.operator in ("==", "!=", "and", "or", "not")
    return 1 if is_truth or isinstance(key, IsValid) else None


def _read_patterns(case: Node, widths: list[int | None]) -> tuple[tuple[int, int], ...] | None:
    """Splits a value and a mask, in which each key is padded to whole bytes."""
    value = case.required("value").hexadecimal()
    mask = -1 if case.optional("mask").null else case.required("mask").hexadecimal()
    patterns = []
    for width in reversed(widths):
        if width is None:
            return None
        ones = (1 << width) - 1
        padded = -(-width // 8) * 8
        # A one in the padding never matches, unless it is a negative number's sign.
        kept = ones if value < 0 else (1 << padded) - 1
        patterns.append((value & mask & kept, mask & ones))
        value >>= padded
        mask >>= padded
    return tuple(reversed(patterns))


def _read_operation(node: Node, scope: Scope) -> Statement:
    name = node.required("op").text()
    parameters = node.required("parameters")
    try:
        if name == "extract":
            header = _extracted(parameters.items(1, 1)[0], scope)
            return Extract(header, _length_from_type(header, scope))
        if name == "extract_VL":
            target, bits = parameters.items(2, 2)
            header = _extracted(target, scope)
            if not any(field.variable for field in scope.storage.fields(header)):
                raise target.error("the header has no variable-length field")
            if scope.type_of(header).fault:
                return Extract(header, _length_from_type(header, scope))
            return Extract(header, scope.value(bits))
        if name == "set":
            target, source = parameters.items(2, 2)
            return read_assignment(target, scope.value(source), scope)
        if name == "verify":
            condition, error = parameters.items(2, 2)
            return Verify(scope.value(condition), _number_or_value(error, scope))
        if name == "advance":
            return Advance(scope.value(parameters.items(1, 1)[0]))
        if name == "shift":
            size = _number_or_value(parameters.items(1, 1)[0], scope)
            if not isinstance(size, Constant):
                raise UnsupportedError("a size that is not a constant")
            return Advance(Constant(8 * size.value))
        if name == "primitive":
            call = parameters.items(1, 1)[0]
            statement = _read_sum_call(call, scope) or read_primitive(call, scope)
            if isinstance(statement, Jump | Exit):
                raise UnsupportedError("a jump or exit")
            return statement
    except UnsupportedError as error:
        return Unknown(f"{name!r} with {error}")
    return Unknown(f"the parser operation {name!r}")


def _read_sum_call(call: Node, scope: Scope) -> SumCall | None:
    """One that cannot be worked out must not cost the analysis more than the sum's value."""
    name = call.required("op").text()
    try:
        return read_sum_call(call, scope, name)
    except UnsupportedError as error:
        if sum_method(call) not in ("add", "subtract"):
            return None
        instance = call.required("parameters").items()[0].required("value").text()
        return SumCall(name, instance, "set_state", value=Opaque(f"this call of {name!r}: {error}"))


def _number_or_value(node: Node, scope: Scope) -> Expression:
    return scope.value(node) if isinstance(node.value, dict) else Constant(node.integer())


def _extracted(node: Node, scope: Scope) -> HeaderRef:
    kind, value = unwrap(node)
    if kind == "stack":
        stack = value.name_in(scope.storage.stacks, "stack")
        return Element(stack, NextIndex(stack))
    if kind == "union_stack":
        stack, member = scope.member(*value.items(2, 2))
        return Element(stack, NextIndex(stack), member)
    header = scope.header(node)
    if isinstance(header, Element):
        raise UnsupportedError("an index that is not a constant")
    return header


def _length_from_type(header: HeaderRef, scope: Scope) -> Expression | None:
    """In P4_14 the length is part of the type: an expression over the fields before it."""
    fields = scope.storage.fields(header)
    if not any(field.variable for field in fields):
        return None
    if scope.type_of(header).fault:
        return Opaque("a header whose type is malformed")
    length = scope.type_of(header).node.optional("length_exp")
    if length.null:
        return Opaque("a variable-length field with no length", understood=False)
    earlier: list[Expression] = []
    offset: int | None = 0
    for field in fields:
        if offset is None or field.variable:
            offset = None
            earlier.append(Opaque("a length that depends on a later field", understood=False))
            continue
        earlier.append(
            Opaque("a signed length") if field.signed else Lookahead(offset, field.width)
        )
        offset += field.width
    return Scope(scope.declarations, tuple(earlier)).value(length)
