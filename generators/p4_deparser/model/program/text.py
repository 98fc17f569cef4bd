"""Parts of a program, spelled much as in P4, for names, comments and messages."""

from p4_deparser.model.layout import Field
from p4_deparser.model.program import expressions as ex
from p4_deparser.model.program import statements as st
from p4_deparser.model.program.model import Storage
from p4_deparser.model.program.updates import Assignment, Checksum, ConstantBits, SumCall, Update

_SYMBOLS = {"and": "&&", "or": "||", "not": "!"}


def located(source: str | None, text: str) -> str:
    return f"{source}: {text}" if source else text


def field_text(header: str, field: Field) -> str:
    """The compiler's name for a field of a struct has the struct in it already."""
    return field.name if "." in field.name else f"{header}.{field.name}"


def expression_text(expression: ex.Expression | ConstantBits, storage: Storage) -> str:
    def operand(part: ex.Expression) -> str:
        text = expression_text(part, storage)
        return f"({text})" if isinstance(part, ex.Operation) and " " in text else text

    match expression:
        case ex.Constant(value):
            return str(value) if abs(value) < 255 else hex(value)
        case ConstantBits(value, width):
            return f"{width}w{operand(ex.Constant(value))}"
        case ex.FieldRef(header):
            return field_text(_header(header, storage), storage.field(expression))
        case ex.IsValid(header):
            return f"{_header(header, storage)}.isValid()"
        case ex.NextIndex(stack):
            return f"{stack}.nextIndex"
        case ex.Lookahead(offset, width):
            return f"lookahead<bit<{width}>>({f'from bit {offset}' if offset else ''})"
        case ex.Argument(index):
            return f"argument {index}"
        case ex.Opaque(description):
            return description
        case ex.Operation("!=", (ex.IsValid() as truth, ex.Constant(0))):
            return operand(truth)
        case ex.Operation("?", (condition, if_true, if_false)):
            return f"{operand(condition)} ? {operand(if_true)} : {operand(if_false)}"
    operator, operands = expression.operator, list(map(operand, expression.operands))
    if "_" in operator:
        return f"{operator}({', '.join(operands)})"
    symbol = _SYMBOLS.get(operator, operator)
    return symbol + operands[0] if len(operands) == 1 else f" {symbol} ".join(operands)


def statement_text(statement: st.Statement, storage: Storage) -> str:
    def text(expression: ex.Expression) -> str:
        return expression_text(expression, storage)

    match statement:
        case st.Assign(target, value):
            return statement.text or f"{text(target)} = {text(value)}"
        case st.AssignValid(header, value):
            return f"{_header(header, storage)}.$valid$ = {text(value)}"
        case st.SetValidity(header, valid):
            return f"{_header(header, storage)}.{'setValid' if valid else 'setInvalid'}()"
        case st.Copy(targets, sources):
            sides = (", ".join(_header(h, storage) for h in side) for side in (targets, sources))
            return " = ".join(sides)
        case st.CopyStack(target, source):
            return f"{target} = {source}"
        case st.Shift(stack, count):
            return f"{stack}.{'push' if count > 0 else 'pop'}_front({abs(count)})"
        case st.Extract(header, bits):
            return f"extract({_header(header, storage)}{f', {text(bits)}' if bits else ''})"
        case st.Verify(condition, error):
            return f"verify({text(condition)}, {text(error)})"
        case st.Advance(bits):
            return f"advance({text(bits)})"
        case st.Call(name):
            return f"the call of {name!r}"
        case SumCall():
            return update_text(statement, storage, brief=bool(statement.inputs))
        case st.Unknown(name):
            return name
    return "exit" if isinstance(statement, st.Exit) else "a jump"


def update_text(update: Update, storage: Storage, *, brief: bool = False) -> str:
    """`brief` leaves out a checksum's condition and inputs."""
    result = f"{expression_text(update.target, storage)} = " if update.target else ""
    if isinstance(update, Assignment):
        return located(update.source, result + expression_text(update.value, storage))
    inputs = [expression_text(one, storage) for one in update.inputs]
    if isinstance(update, Checksum):
        function: str = update.algorithm
        inputs += ["the payload"] * update.with_payload
        if not (brief or update.condition == ex.Constant(1)):
            result = f"if ({expression_text(update.condition, storage)}) {result}"
    else:
        function = f"{update.instance}.{update.method}"
        inputs += [expression_text(update.value, storage)] if update.value else []
    listed = "..." if brief and inputs else ", ".join(inputs)
    return located(update.source, f"{result}{function}({listed})")


def _header(header: ex.HeaderRef, storage: Storage) -> str:
    if isinstance(header, str):
        return header
    return f"{header.stack}[{expression_text(header.index, storage)}]"
