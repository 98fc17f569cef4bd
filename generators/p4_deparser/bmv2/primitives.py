"""Reads calls of BMv2's primitives, as found in actions, parser states and deparsers."""

from collections.abc import Callable

from p4_deparser.bmv2.expressions import UNDESCRIBED, Scope, UnsupportedError, unwrap
from p4_deparser.bmv2.node import Node
from p4_deparser.model.program.expressions import (
    Constant,
    Expression,
    FieldRef,
    HeaderRef,
    IsValid,
    Opaque,
    Operation,
    apply,
    parts,
)
from p4_deparser.model.program.statements import (
    Assign,
    AssignValid,
    Call,
    Copy,
    CopyStack,
    Exit,
    Jump,
    SetValidity,
    Shift,
    Statement,
    Unknown,
)

_OPERATORS = {
    "add": "+",
    "subtract": "-",
    "bit_and": "&",
    "bit_or": "|",
    "bit_xor": "^",
    "shift_left": "<<",
    "shift_right": ">>",
}
_IN_PLACE = {"add_to_field": "+", "subtract_from_field": "-"}
_CLONES = {"clone_ingress_pkt_to_egress", "clone_egress_pkt_to_egress"}
_WRITTEN_PARAMETER = {
    "register_read": 0,
    "modify_field_rng_uniform": 0,
    "modify_field_with_hash_based_offset": 0,
    "execute_meter": 2,
}
# These change nothing but the architecture's own fields and state. A resubmitted or
# recirculated packet is parsed afresh, like any other.
_HARMLESS = {
    "assert",
    "assume",
    "count",
    "drop",
    "drop_packet",
    "generate_digest",
    "log_msg",
    "no_op",
    "recirculate",
    "register_write",
    "resubmit",
    "send_to_port",
}
_SET_BY_DROP = ("egress_spec", "mcast_grp")
# Methods of these externs read the headers that they are given, and write only fields.
_STANDARD_EXTERNS = (
    "_Checksum_",
    "_Counter_",
    "_Digest_",
    "_DirectCounter_",
    "_DirectMeter_",
    "_Hash_",
    "_InternetChecksum_",
    "_Meter_",
    "_Random_",
    "_Register_",
)


def read_primitive(node: Node, scope: Scope) -> Statement:
    name = node.required("op").text()
    try:
        return _read(name, node.required("parameters"), scope)
    except UnsupportedError as error:
        return Unknown(f"{name!r} with {error}")


def read_assignment(target: Node, value: Expression, scope: Scope) -> Statement:
    if unwrap(target)[0] == "register":
        return Call("register_write")
    field = write_target(target, scope)
    if field == UNDESCRIBED:
        return Call("assign")
    if isinstance(field, IsValid):
        return AssignValid(field.header, value)
    if not isinstance(field, FieldRef):
        raise UnsupportedError("a target that is not a field")
    if field.header == "standard_metadata" and scope.storage.field(field).name == "clone_spec":
        # This is all that a clone primitive did in early versions of BMv2.
        return Call("clone", clones=True)
    if scope.declarations.saturates(field):
        kind = scope.storage.field(field)
        value = apply("saturate_signed" if kind.signed else "saturate_unsigned", value, kind.width)
    return Assign(field, value)


def _read(name: str, parameters: Node, scope: Scope) -> Statement:
    if name in _READERS:
        count, reader = _READERS[name]
        return reader(scope, *parameters.items(count, count))
    given = parameters.items()
    if name in ("assign", "assign_VL", "modify_field", "set"):
        target, source, *mask = parameters.items(2, 3)
        value = scope.value(source)
        if mask:
            old = scope.value(target)
            value = apply("^", old, apply("&", apply("^", old, value), scope.value(mask[0])))
        return read_assignment(target, value, scope)
    if name in _OPERATORS:
        target, left, right = parameters.items(3, 3)
        value = apply(_OPERATORS[name], scope.value(left), scope.value(right))
        return read_assignment(target, value, scope)
    if name in _IN_PLACE:
        target, right = parameters.items(2, 2)
        value = apply(_IN_PLACE[name], scope.value(target), scope.value(right))
        return read_assignment(target, value, scope)
    if name in _WRITTEN_PARAMETER:
        position = _WRITTEN_PARAMETER[name]
        return _read_result(name, parameters.items(position + 1)[position], scope)
    if name == "mark_to_drop":
        return _read_drop(given, scope)
    if name in _HARMLESS or name in _CLONES or name == "truncate":
        return Call(name, clones=name in _CLONES, truncates=name == "truncate")
    if given and unwrap(given[0])[0] == "extern":
        return _read_method(name, given[1:], scope)
    return Unknown(f"the primitive {name!r}")


def _read_result(name: str, target: Node, scope: Scope) -> Statement:
    """A primitive that may give its target any value."""
    written = write_target(target, scope)
    if isinstance(written, IsValid):
        return read_assignment(target, Opaque(f"the result of {name!r}"), scope)
    if isinstance(written, Operation):
        # Such as a slice of a field.
        return Call(name, tuple(part for part in parts(written) if isinstance(part, FieldRef)))
    return _read_method(name, [target], scope)


def _read_drop(given: list[Node], scope: Scope) -> Call:
    """It writes to the standard metadata that it is given, which may be an action's own copy."""
    copies = (name for node in given for name in scope.headers_within(node) or ())
    fields = (
        FieldRef(name, index)
        for name in copies
        if name != "standard_metadata"
        for index, field in enumerate(scope.storage.fields(name))
        if field.name in _SET_BY_DROP
    )
    return Call("mark_to_drop", tuple(fields))


def _read_method(name: str, given: list[Node], scope: Scope) -> Call:
    """P4 lets an extern change its arguments and nothing else."""
    if any(unwrap(node)[0] == "field" and isinstance(scope.value(node), IsValid) for node in given):
        raise UnsupportedError("the field '$valid$'")
    for node in given:
        kind, value = unwrap(node)
        if kind == "parameters_vector":
            given.extend(value.items())
    whole = [header for node in given for header in scope.headers_within(node) or ()]
    fields = _fields_among(given, scope) + tuple(
        FieldRef(header, index)
        for header in whole
        for index in range(len(scope.storage.fields(header)))
    )
    if name.startswith(_STANDARD_EXTERNS) and not name.endswith("_read"):
        return Call(name, fields)
    return Call(name, fields, tuple(h for h in whole if h not in scope.storage.metadata))


def _fields_among(nodes: list[Node], scope: Scope) -> tuple[FieldRef, ...]:
    values = (write_target(node, scope) for node in nodes)
    return tuple(value for value in values if isinstance(value, FieldRef))


def write_target(node: Node, scope: Scope) -> Expression:
    """What an operand stands for as a target. p4c wraps a `bool` field in a conversion."""
    value = scope.value(node)
    while isinstance(value, Operation) and value == apply("!=", value.operands[0], 0):
        value = value.operands[0]
    return value


def _constant(node: Node, scope: Scope) -> int:
    value = scope.value(node)
    if not isinstance(value, Constant) or value.value < 0:
        raise UnsupportedError("a count that is not a natural constant")
    return value.value


def _shift(scope: Scope, stack: Node, count: Node, direction: int) -> Statement:
    name = scope.stack(stack)
    declared = scope.storage.stacks[name]
    if not isinstance(scope.value(count), Constant):
        return Call("push" if direction > 0 else "pop", headers=declared.headers)
    return Shift(name, direction * min(_constant(count, scope), len(declared.elements)))


def _copy(scope: Scope, targets: tuple[HeaderRef, ...], sources: tuple[HeaderRef, ...]) -> Copy:
    if [*map(scope.storage.fields, targets)] != [*map(scope.storage.fields, sources)]:
        raise UnsupportedError("operands of different types")
    return Copy(targets, sources)


def _copy_header(scope: Scope, target: Node, source: Node) -> Copy:
    return _copy(scope, (scope.header(target),), (scope.header(source),))


def _copy_stack(scope: Scope, target: Node, source: Node) -> CopyStack:
    copy = CopyStack(scope.stack(target), scope.stack(source))
    stacks = scope.storage.stacks
    if len(stacks[copy.target].elements) != len(stacks[copy.source].elements):
        raise UnsupportedError("stacks of different sizes")
    _copy(scope, stacks[copy.target].headers, stacks[copy.source].headers)
    return copy


def _set_valid(scope: Scope, header: Node) -> SetValidity:
    return SetValidity(scope.header(header), True)


_READERS: dict[str, tuple[int, Callable[..., Statement]]] = {
    "add_header": (1, _set_valid),
    "add_header_fast": (1, _set_valid),
    "remove_header": (1, lambda scope, header: SetValidity(scope.header(header), False)),
    "assign_header": (2, _copy_header),
    "copy_header": (2, _copy_header),
    "assign_union": (2, lambda scope, *pair: _copy(scope, *map(scope.union, pair))),
    "assign_header_stack": (2, _copy_stack),
    "assign_union_stack": (2, _copy_stack),
    "push": (2, lambda scope, stack, count: _shift(scope, stack, count, 1)),
    "pop": (2, lambda scope, stack, count: _shift(scope, stack, count, -1)),
    "exit": (0, lambda scope: Exit()),
    "_jump": (1, lambda scope, target: Jump(_constant(target, scope), Constant(0))),
    "_jump_if_zero": (
        2,
        lambda scope, value, target: Jump(_constant(target, scope), scope.value(value)),
    ),
}
