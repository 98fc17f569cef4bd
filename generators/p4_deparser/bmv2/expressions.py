"""Reads the objects of a `type` and a `value` that stand for values and for headers."""

from dataclasses import dataclass

from p4_deparser.bmv2 import limits
from p4_deparser.bmv2.headers import Declarations, HeaderType
from p4_deparser.bmv2.node import Node
from p4_deparser.model.program.arithmetic import OPERATORS
from p4_deparser.model.program.expressions import (
    Argument,
    Constant,
    Element,
    Expression,
    FieldRef,
    HeaderRef,
    IsValid,
    Lookahead,
    NextIndex,
    Opaque,
    apply,
)
from p4_deparser.model.program.model import Storage

_DEEPEST = 60
"""Everything that reads expressions recurses. Below this depth they are opaque."""

_RENAMED = {
    "two_comp_mod": "wrap_signed",
    "sat_cast": "saturate_signed",
    "usat_cast": "saturate_unsigned",
}
_KNOWN = {*OPERATORS, "b2d", "d2b"} - {"fold_carries"}
"""Only the planner writes that one."""
_STACK_KINDS = ("header_stack", "header_union_stack")
_HEADER_KINDS = ("header", "regular", "dereference_header_stack", "access_union_header")
_UNION_KINDS = ("header_union", "dereference_union_stack")


UNDESCRIBED = Opaque("a field that its header's type does not describe", understood=False)


class UnsupportedError(Exception):
    """Well-formed input that the model has no place for."""


def unwrap(node: Node) -> tuple[str, Node]:
    """An operand's type and value, or for an operation its `op` and itself."""
    while not node.has("op"):
        kind = node.required("type").text()
        node = node.required("value")
        if kind != "expression":
            return kind, node
    return node.required("op").text(), node


@dataclass(frozen=True)
class Scope:
    """Reads operands at one place in the program."""

    declarations: Declarations
    local_values: tuple[Expression, ...] = ()
    """What the types `local` and `runtime_data` index."""

    @classmethod
    def of_action(cls, declarations: Declarations, parameter_count: int) -> "Scope":
        return cls(declarations, tuple(Argument(index) for index in range(parameter_count)))

    @property
    def storage(self) -> Storage:
        return self.declarations.storage

    def type_of(self, header: HeaderRef) -> HeaderType:
        return self.declarations.types[self.storage.example(header)]

    def value(self, node: Node, depth: int = 0) -> Expression:
        if depth > _DEEPEST:
            return Opaque("a deeply nested expression", understood=False)
        try:
            return self._value(*unwrap(node), depth + 1)
        except UnsupportedError as error:
            return Opaque(str(error), understood=False)

    def named_field(self, pair: Node) -> FieldRef | IsValid:
        """Reads the names of a header and one of its fields."""
        header, name = pair.items(2, 2)
        owner = header.name_in(self.storage.headers, "header")
        field = self._field_of(owner, name)
        if isinstance(field, Opaque):
            raise name.error(f"the type of {owner!r} does not describe the field {name.value!r}")
        return field

    def field(self, pair: Node, depth: int = 0) -> Expression:
        """Like `named_field`, but the header may be in a stack, and the field undescribed."""
        header, name = pair.items(2, 2)
        if isinstance(header.value, dict):
            return self._field_of(self.header(header, depth + 1), name)
        # p4c writes these for `last` in a stack, though BMv2 cannot read them.
        if isinstance(header.value, list) or self._names_stack(header):
            raise UnsupportedError("a part of a stack's last element")
        return self._field_of(header.name_in(self.storage.headers, "header"), name)

    def header(self, node: Node, depth: int = 0) -> HeaderRef:
        kind, value = unwrap(node)
        if depth > _DEEPEST:
            raise UnsupportedError("a deeply nested expression")
        if kind == "regular" and isinstance(value.value, dict):
            return self.header(value, depth + 1)
        if kind == "stack_field" and value.items(2, 2)[1].value == "last":
            return _last(value.items()[0].name_in(self.storage.stacks, "stack"), 0)
        if kind in ("header", "regular"):
            return value.name_in(self.storage.headers, "header")
        if kind == "dereference_header_stack":
            return self._element(value, depth)[0]
        if kind == "access_union_header":
            members = self.union(value.required("left"), depth)
            return members[self._offset(value.required("right"), len(members))]
        raise UnsupportedError(f"{kind!r} in place of a header")

    def union(self, node: Node, depth: int = 0) -> tuple[HeaderRef, ...]:
        kind, value = unwrap(node)
        # p4c has called unions headers.
        if kind in ("header_union", "header"):
            return value.named(self.storage.unions, "header union")
        if kind == "dereference_union_stack":
            return self._element(value, depth)
        raise UnsupportedError(f"{kind!r} in place of a header union")

    def stack(self, node: Node) -> str:
        kind, value = unwrap(node)
        if kind not in _STACK_KINDS and not (kind == "header" and self._names_stack(value)):
            raise UnsupportedError(f"{kind!r} in place of a stack")
        return value.name_in(self.storage.stacks, "stack")

    def member(self, stack: Node, name: Node) -> tuple[str, int]:
        """Reads the names of a stack of unions and one of its members."""
        members = stack.named(self.declarations.member_names, "stack of unions")
        return stack.name_in(self.storage.stacks, "stack"), name.named(members, "union member")

    def headers_within(self, node: Node) -> tuple[str, ...] | None:
        """All that a header, union or stack operand can mean. None for any other operand."""
        kind, value = unwrap(node)
        if kind in _STACK_KINDS or (kind == "header" and self._names_stack(value)):
            return self.storage.stacks[self.stack(node)].headers
        if kind in _UNION_KINDS or self._names_union(kind, value):
            members = self.union(node)
        elif kind in _HEADER_KINDS:
            members = (self.header(node),)
        else:
            return None
        return tuple(name for member in members for name in self.storage.candidates(member))

    def _names_stack(self, name: Node) -> bool:
        return name.text() in self.storage.stacks and name.text() not in self.storage.headers

    def _names_union(self, kind: str, value: Node) -> bool:
        return (
            kind == "header"
            and value.text() in self.storage.unions
            and value.text() not in self.storage.headers
        )

    def _value(self, kind: str, value: Node, depth: int) -> Expression:
        if kind == "hexstr":
            return Constant(value.hexadecimal())
        if kind == "bool":
            return Constant(int(value.flag()))
        if kind == "field":
            return self.field(value, depth)
        if kind in ("local", "runtime_data"):
            return self.local_values[self._offset(value, len(self.local_values))]
        if kind == "lookahead":
            offset, width = value.items(2, 2)
            most = 8 * limits.HEADER_BYTES
            return Lookahead(offset.integer(most=most), width.integer(most=most))
        if kind == "stack_field":
            stack, name = value.items(2, 2)
            if stack.text() in self.declarations.member_names:
                raise UnsupportedError("a member of a stack's last union")
            return self._field_of(_last(stack.name_in(self.storage.stacks, "stack"), 0), name)
        if kind == "union_stack_field":
            stack, member, name = value.items(3, 3)
            return self._field_of(_last(*self.member(stack, member)), name)
        if kind == "register":
            return Opaque("a register")
        if kind in _STACK_KINDS + _HEADER_KINDS + _UNION_KINDS:
            return Opaque("a whole header as a value")
        if isinstance(value.value, dict) and value.has("op"):
            return self._operation(kind, value, depth)
        raise UnsupportedError(f"an operand of type {kind!r}")

    def _operation(self, name: str, node: Node, depth: int) -> Expression:
        if name in ("valid", "valid_union"):
            right = node.required("right")
            if name == "valid" and not self._names_union(*unwrap(right)):
                return IsValid(self.header(right, depth))
            return apply("or", *map(IsValid, self.union(right, depth)))
        if name == "size_stack":
            return NextIndex(self.stack(node.required("right")))
        if name == "last_stack_index":
            return _last(self.stack(node.required("right")), 0).index
        if name == "access_field":
            header = self.header(node.required("left"), depth)
            count = len(self.storage.fields(header))
            # The hidden validity field follows the declared ones.
            index = self._offset(node.required("right"), count + 1)
            if self.type_of(header).fault:
                raise UnsupportedError("a field's position in a malformed type")
            return IsValid(header, as_field=True) if index == count else FieldRef(header, index)

        name = _RENAMED.get(name, name)
        if name not in _KNOWN:
            raise UnsupportedError(f"the operator {name!r}")
        right_value = self.value(node.required("right"), depth)
        if name == "b2d":
            return right_value
        if name == "d2b":
            return apply("!=", right_value, 0)
        if OPERATORS[name].arity == 1:
            return apply(name, right_value)
        if name in ("+", "-") and node.optional("left").null:
            return apply(name, 0, right_value)
        left_value = self.value(node.required("left"), depth)
        if name == "?":
            return apply(name, self.value(node.required("cond"), depth), left_value, right_value)
        return apply(name, left_value, right_value)

    def _element(self, node: Node, depth: int) -> tuple[HeaderRef, ...]:
        stack = self.stack(node.required("left"))
        elements = self.storage.stacks[stack].elements
        index = self.value(node.required("right"), depth + 1)
        if isinstance(index, Constant) and 0 <= index.value < len(elements):
            return elements[index.value]
        return tuple(Element(stack, index, member) for member in range(len(elements[0])))

    def _field_of(self, header: HeaderRef, name: Node) -> FieldRef | IsValid | Opaque:
        wanted = name.text()
        if wanted == "$valid$":
            return IsValid(header, as_field=True)
        kind = self.type_of(header)
        if wanted in kind.positions:
            return FieldRef(header, kind.positions[wanted])
        if kind.fault:
            return UNDESCRIBED
        owner = header if isinstance(header, str) else header.stack
        raise name.error(f"{owner!r} has no field {wanted!r}")

    def _offset(self, node: Node, count: int) -> int:
        if isinstance(node.value, dict) and unwrap(node)[0] == "hexstr":
            offset = unwrap(node)[1].hexadecimal()
        else:
            offset = node.integer()
        if not 0 <= offset < count:
            raise node.wrong(f"an index below {count}")
        return offset


def _last(stack: str, member: int) -> Element:
    return Element(stack, apply("-", NextIndex(stack), 1), member)
