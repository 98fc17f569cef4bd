"""What BMv2's deparser does to fields before it emits: checksums, and then its own actions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from p4_deparser.model.program.expressions import (
    Constant,
    Expression,
    FieldRef,
    IsValid,
    Operation,
    parts,
)

Algorithm = Literal["csum16", "xor16", "crc16", "crc32", "identity"]
Method = Literal["clear", "add", "subtract", "get", "get_state", "get_verify", "set_state"]


@dataclass(frozen=True)
class ConstantBits:
    value: int
    width: int


Input = FieldRef | IsValid | ConstantBits


@dataclass(frozen=True)
class Checksum:
    """Inputs are joined bit to bit. Those of an invalid header are left out."""

    name: str
    """For messages, as in all updates."""
    target: FieldRef
    condition: Expression
    algorithm: Algorithm
    inputs: tuple[Input, ...]
    with_payload: bool
    source: str = ""
    """The file and line, where the compiler tells, as in all updates."""


@dataclass(frozen=True)
class Assignment:
    name: str
    target: FieldRef
    value: Expression
    source: str = ""


@dataclass(frozen=True)
class SumCall:
    """A method of an `InternetChecksum`. It reads fields whether or not their header is valid.

    The sum starts at zero for each packet, as in PSA. BMv2 would go on from the packet before.
    """

    name: str
    instance: str
    method: Method
    inputs: tuple[Input, ...] = ()
    """Of `add` and `subtract`: a whole number of 16-bit words."""
    value: Expression | None = None
    """Of `set_state`, or what `get_verify` compares the checksum with."""
    target: FieldRef | None = None
    """Of `get`, `get_state` and `get_verify`."""
    source: str = ""


@dataclass(frozen=True)
class Refused:
    """An update that no core can do. It is an error only if checksums are asked for."""

    name: str
    cause: str


Update = Checksum | Assignment | SumCall
"""In a deparser, every reference names its header, with no index known only at run time."""


def reads(update: Update) -> Iterator[FieldRef | IsValid]:
    expression = update.condition if isinstance(update, Checksum) else update.value
    inputs = () if isinstance(update, Assignment) else update.inputs
    for part in (*inputs, *(parts(expression) if expression else ())):
        if isinstance(part, FieldRef | IsValid):
            yield part
    if isinstance(update, Checksum):
        yield from (IsValid(one.header) for one in inputs if isinstance(one, FieldRef))


def read_from_outside(updates: Iterable[Update]) -> list[FieldRef | IsValid]:
    """All that the updates read before they are sure to have written it."""
    written: set[FieldRef | None] = set()
    found = []
    for update in updates:
        found += [reference for reference in reads(update) if reference not in written]
        if not isinstance(update, Checksum):
            written.add(update.target)
    return found


def needed_headers(condition: Expression) -> Iterator[str]:
    """Some headers that are valid wherever the condition holds."""
    match condition:
        case IsValid(str(header)):
            yield header
        case Operation("!=", (operand, Constant(0))) | Operation("==", (operand, Constant(1))):
            yield from needed_headers(operand)
        case Operation("and", operands):
            for operand in operands:
                yield from needed_headers(operand)
