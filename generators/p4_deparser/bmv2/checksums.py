"""Reads the program's checksum updates, and the actions of a deparser."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import cast, get_args

from p4_deparser.bmv2 import limits
from p4_deparser.bmv2.expressions import Scope, UnsupportedError, unwrap
from p4_deparser.bmv2.node import Node, by_name, source_line
from p4_deparser.bmv2.primitives import read_primitive, write_target
from p4_deparser.errors import DeparserError
from p4_deparser.model.program.expressions import (
    Constant,
    Expression,
    FieldRef,
    IsValid,
    Opaque,
    Operation,
    apply,
)
from p4_deparser.model.program.statements import Assign
from p4_deparser.model.program.updates import (
    Algorithm,
    Assignment,
    Checksum,
    ConstantBits,
    Input,
    Method,
    Refused,
    SumCall,
    Update,
)

_SUM_PREFIX = "_InternetChecksum_"
_IPV4_CHECKSUM_BIT = 80


def read_checksums(root: Node, scope: Scope) -> tuple[Update | Refused, ...]:
    """Every deparser of the program runs these, before its own actions."""
    try:
        return tuple(
            _or_refused(
                f"checksum {_name(node)}{_place(node)}", node, partial(_checksum, root, node, scope)
            )
            for node in root.items_or_none("checksums")
            if node.optional("update").flag(default=True)
        )
    except DeparserError as error:
        return (Refused("the checksums", str(error)),)


def read_actions(root: Node, deparser: Node, scope: Scope) -> tuple[Update | Refused, ...]:
    owner = f"of the deparser {_name(deparser)}"
    try:
        actions = [
            _or_refused(
                f"action {number} ({call.required('op').text()!r}) {owner}",
                call,
                partial(_action, call, scope),
            )
            for number, call in enumerate(deparser.items_or_none("primitives"), 1)
        ]
    except DeparserError as error:
        return (Refused(f"the actions {owner}", str(error)),)
    return tuple(_without_carried_sums(root, actions))


def _without_carried_sums(
    root: Node, actions: list[Update | Refused]
) -> Iterator[Update | Refused]:
    """An instance outside every block could bring a sum along, and no port carries that."""
    earlier = [root.optional(key).value for key in ("parsers", "actions")]
    shared = set(_externs(earlier)) if any(isinstance(one, SumCall) for one in actions) else set()
    for action in actions:
        if isinstance(action, SumCall) and action.instance in shared:
            shared.remove(action.instance)
            if action.method not in ("clear", "set_state"):
                cause = (
                    f"{action.instance!r} is also used before the deparser; "
                    "pass its sum on in metadata, with get_state and set_state"
                )
                yield Refused(action.name, cause)
                continue
        yield action


def _externs(value: object) -> Iterator[str]:
    match value:
        case {"type": "extern", "value": str(name)}:
            yield name
        case dict() | list():
            for part in value.values() if isinstance(value, dict) else value:
                yield from _externs(part)


def _name(node: Node) -> str:
    name = node.optional("name").value
    return repr(name[: limits.NAME_CHARACTERS]) if isinstance(name, str) else node.path


def _place(checksum: Node) -> str:
    """p4c's names for checksums mean nothing to the program's author, but their targets do."""
    match checksum.optional("target").value:
        case [str(header), str(field)]:
            return f" of {f'{header}.{field}'[: limits.NAME_CHARACTERS]!r}"
    return ""


def _or_refused(name: str, node: Node, read: Callable[[str], Update]) -> Update | Refused:
    """Without `--checksums`, nothing in an update keeps a program from being used."""
    try:
        return replace(read(name), source=source_line(node))
    except (UnsupportedError, DeparserError) as error:
        return Refused(name, str(error))


def _checksum(root: Node, node: Node, scope: Scope, name: str) -> Checksum:
    target = _target(scope.named_field(node.required("target")), scope)
    if scope.declarations.saturates(target):
        raise UnsupportedError("its target is a saturating field")
    written = node.optional("if_cond")
    condition = Constant(1) if written.null else _computable(scope.value(written), scope)
    if node.optional("type").value == "ipv4":
        valid = _computable(IsValid(target.header), scope)
        inputs = _ipv4_inputs(target, scope)
        return Checksum(name, target, apply("and", condition, valid), "csum16", inputs, False)

    calculations = by_name(root.items_or_none("calculations"), "calculation")
    calculation = node.required("calculation").named(calculations, "calculation")
    algorithm = calculation.required("algo").text().replace("cksum16", "csum16")
    if algorithm not in get_args(Algorithm):
        fault = "can change at run time" if algorithm.endswith("_custom") else "is not supported"
        known = ", ".join(get_args(Algorithm))
        raise UnsupportedError(f"the algorithm {algorithm!r} {fault}; the core has {known}")
    listed = calculation.required("input").items()
    fields = [one for one in listed if one.required("type").text() != "payload"]
    with_payload = len(fields) < len(listed)
    if with_payload and algorithm != "csum16":
        raise UnsupportedError(f"only csum16 can cover the payload, and it uses {algorithm}")
    inputs = _inputs(fields, scope)
    return Checksum(name, target, condition, cast(Algorithm, algorithm), inputs, with_payload)


def _ipv4_inputs(target: FieldRef, scope: Scope) -> tuple[Input, ...]:
    """The old type `ipv4` sums the target's header, with zeros for the target."""
    fields = scope.storage.fields(target.header)
    offsets = list(accumulate((field.width for field in fields), initial=0))
    place = offsets[target.index : target.index + 2]
    moves = any(field.variable for field in fields[: target.index])
    if moves or place != [_IPV4_CHECKSUM_BIT, _IPV4_CHECKSUM_BIT + 16]:
        raise UnsupportedError("its type is 'ipv4', but its target is not bytes 10 and 11")
    whole = _whole_header(scope.storage.example(target.header), scope)
    return tuple(ConstantBits(0, 16) if field == target else field for field in whole)


def _action(call: Node, scope: Scope, name: str) -> Update:
    if found := read_sum_call(call, scope, name):
        for part in (*found.inputs, found.target):
            if isinstance(part, FieldRef):
                _computable(part, scope)
        return replace(found, value=found.value and _computable(found.value, scope))
    statement = read_primitive(call, scope)
    if not isinstance(statement, Assign):
        raise UnsupportedError("it is neither an assignment to a field nor an InternetChecksum's")
    return Assignment(name, _target(statement.target, scope), _computable(statement.value, scope))


def sum_method(call: Node) -> Method | None:
    """Which of `InternetChecksum`'s methods a primitive is."""
    operation = call.required("op").text()
    return next((one for one in get_args(Method) if operation == _SUM_PREFIX + one), None)


def read_sum_call(node: Node, scope: Scope, name: str) -> SumCall | None:
    """None for any other primitive."""
    method = sum_method(node)
    if method is None:
        return None
    count = {"clear": 1, "get_verify": 3}.get(method, 2)
    extern, *given = node.required("parameters").items(count, count)
    call = partial(SumCall, name, extern.required("value").text(), method)
    if method == "clear":
        return call()
    if method == "set_state":
        return call(value=scope.value(given[0]))
    if method in ("get", "get_state", "get_verify"):
        target = write_target(given[0], scope)
        if not isinstance(target, FieldRef) or scope.storage.field(target).variable:
            raise UnsupportedError("its target is not a field of fixed length")
        return call(target=target, value=scope.value(given[1]) if given[1:] else None)
    kind, value = unwrap(given[0])
    if kind == "field_list":
        # p4c writes no array around an argument that is one field or header.
        given = [value] if isinstance(value.value, dict) else value.items()
    inputs = tuple(one for each in given for one in _summand(each, scope))
    for field in (scope.storage.field(one) for one in inputs if isinstance(one, FieldRef)):
        if field.signed or field.variable:
            fault = "signed" if field.signed else "of variable length"
            raise UnsupportedError(f"the field {field.name!r} is {fault}")
    if (bits := _total_width(inputs, scope)) % 16:
        raise UnsupportedError(f"it takes whole 16-bit words, and is given {bits} bits")
    return call(inputs=inputs)


def _summand(node: Node, scope: Scope) -> Iterator[Input]:
    """Has the forms that p4c writes only for a sum, too."""
    kind, value = unwrap(node)
    if kind == "hexstr" and not node.has("bitwidth"):
        # It has two digits for each byte.
        number, width = value.hexadecimal(), 4 * len(str(value.value).lower().rpartition("x")[2])
        return iter([ConstantBits(number % (1 << width), width)])
    if kind == "stack_field" and value.items(2, 2)[1].value == "last":
        header = scope.header(node)
        fields = _whole_header(scope.storage.example(header), scope)
        return (replace(field, header=header) for field in fields)
    if kind in ("stack_field", "access_field") and isinstance(read := scope.value(node), FieldRef):
        return _field_input(read, scope)
    return _input(node, scope)


def _inputs(nodes: list[Node], scope: Scope) -> tuple[Input, ...]:
    inputs = tuple(one for node in nodes for one in _input(node, scope))
    _total_width(inputs, scope)
    return inputs


def _total_width(inputs: tuple[Input, ...], scope: Scope) -> int:
    bits = sum(scope.storage.width(one) for one in inputs)
    if bits > 8 * limits.EMITTED_BYTES:
        raise UnsupportedError(f"its inputs are over the limit of {limits.EMITTED_BYTES:,} bytes")
    return bits


def _input(node: Node, scope: Scope) -> Iterator[Input]:
    kind = node.required("type").text()
    if kind == "header":
        yield from _whole_header(scope.storage.example(scope.header(node)), scope)
    elif kind == "hexstr":
        width = node.required("bitwidth").integer(most=8 * limits.HEADER_BYTES)
        yield ConstantBits(node.required("value").hexadecimal() % (1 << width), width)
    elif kind != "field":
        raise UnsupportedError(f"it has an input of type {kind!r}")
    elif isinstance(read := scope.value(node), FieldRef) and isinstance(read.header, str):
        yield from _field_input(read, scope)
    else:
        valid = _computable(read, scope)
        yield valid if isinstance(valid, IsValid) else ConstantBits(1, 1)


def _whole_header(header: str, scope: Scope) -> Iterator[FieldRef]:
    fields = scope.storage.fields(header)
    if fault := scope.type_of(header).fault:
        raise UnsupportedError(str(fault))
    if sum(field.width for field in fields) % 8:
        raise UnsupportedError(f"its input {header!r} is not a whole number of bytes")
    for index in range(len(fields)):
        yield from _field_input(FieldRef(header, index), scope)


def _field_input(reference: FieldRef, scope: Scope) -> Iterator[FieldRef]:
    field = scope.storage.field(reference)
    if field.variable and field.width % 8:
        raise UnsupportedError(f"the variable-length field {field.name!r} is not whole bytes")
    if field.width:
        yield reference


def _target(expression: Expression, scope: Scope) -> FieldRef:
    if not isinstance(expression, FieldRef):
        raise UnsupportedError("its target is not a field")
    _computable(expression, scope)
    return expression


def _computable(expression: Expression, scope: Scope) -> Expression:
    """The expression, if it needs nothing but the fixed-size fields of known headers."""
    match expression:
        case Operation(operator, operands):
            return Operation(operator, tuple(_computable(one, scope) for one in operands))
        case IsValid(str(header)):
            return Constant(1) if header in scope.storage.metadata else expression
        case FieldRef(str()) if (field := scope.storage.field(expression)).variable:
            raise UnsupportedError(f"it uses the variable-length field {field.name!r} as a number")
        case Constant() | FieldRef(str()):
            return expression
        case Opaque(description):
            raise UnsupportedError(f"it reads {description}")
    raise UnsupportedError("it depends on a stack's index, or on something else that is no field")
