"""What parser states, actions and deparsers do."""

from dataclasses import dataclass, field

from p4_deparser.model.program.expressions import Expression, FieldRef, HeaderRef
from p4_deparser.model.program.updates import ConstantBits, SumCall


@dataclass(frozen=True)
class Assign:
    target: FieldRef
    value: Expression
    text: str = field(default="", compare=False)
    """What the program says, if this is a step of something else."""


@dataclass(frozen=True)
class SetValidity:
    header: HeaderRef
    valid: bool


@dataclass(frozen=True)
class AssignValid:
    """Writes the field `$valid$`, by which older p4c means `setValid` and `setInvalid`.

    In BMv2 that changes what reading the field gives, but not whether the header is emitted.
    """

    header: HeaderRef
    value: Expression


@dataclass(frozen=True)
class Copy:
    """Assigns a header to a header, or all members of a union to those of another."""

    targets: tuple[HeaderRef, ...]
    sources: tuple[HeaderRef, ...]


@dataclass(frozen=True)
class CopyStack:
    target: str
    source: str


@dataclass(frozen=True)
class Shift:
    stack: str
    count: int
    """Positive for `push_front`, negative for `pop_front`."""


@dataclass(frozen=True)
class Jump:
    """Goes on at another statement of the same action, unless the condition holds."""

    target: int
    unless: Expression


@dataclass(frozen=True)
class Exit:
    """Ends the control."""


@dataclass(frozen=True)
class Call:
    """An extern or primitive, of which only the reach is known."""

    name: str
    fields: tuple[FieldRef, ...] = ()
    """It may write these."""
    headers: tuple[str, ...] = ()
    """It may change these in any way, their validity included."""
    clones: bool = False
    truncates: bool = False


@dataclass(frozen=True)
class Unknown:
    """Something that the reader did not understand. It may change anything."""

    name: str
    malformed: bool = False
    """The input is at fault, and `name` is the error to raise if this statement is needed."""


@dataclass(frozen=True)
class Extract:
    header: HeaderRef
    """An `Element` is the stack's next one, and the stack moves on."""
    variable_bits: Expression | None = None


@dataclass(frozen=True)
class Verify:
    condition: Expression
    error: Expression


@dataclass(frozen=True)
class Advance:
    bits: Expression


Statement = (
    Assign
    | SetValidity
    | AssignValid
    | Copy
    | CopyStack
    | Shift
    | Jump
    | Exit
    | Call
    | Unknown
    | Extract
    | Verify
    | Advance
    | SumCall
)


def operands(statement: Statement) -> tuple[Expression, ...]:
    """The expressions that a statement evaluates, stack indices included."""
    values: tuple[Expression | None, ...] = ()
    headers: tuple[HeaderRef, ...] = ()
    match statement:
        case Assign(target, value):
            values, headers = (value,), (target.header,)
        case SetValidity(header):
            headers = (header,)
        case AssignValid(header, value):
            values, headers = (value,), (header,)
        case Copy(targets, sources):
            headers = targets + sources
        case Call(fields=fields):
            headers = tuple(one.header for one in fields)
        case SumCall(inputs=inputs, value=given, target=result):
            values = (*(one for one in inputs if not isinstance(one, ConstantBits)), given)
            headers = (result.header,) if result else ()
        case Extract(header, bits):
            values, headers = (bits,), (header,)
        case Verify(condition, error):
            values = (condition, error)
        case Jump(unless=value) | Advance(value):
            values = (value,)
    indices = tuple(header.index for header in headers if not isinstance(header, str))
    return tuple(value for value in values if value is not None) + indices
