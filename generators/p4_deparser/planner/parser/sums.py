"""Turns a parser's `InternetChecksum` calls into assignments to metadata of their own.

That holds the plain sum of the words, whose carries are folded in only where it is read. So a call
costs its adders and no more, however many states and passes there are.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from p4_deparser.model.layout import Field, Header
from p4_deparser.model.program.expressions import Constant, Expression, FieldRef, apply
from p4_deparser.model.program.model import Parser, ParserState, Storage
from p4_deparser.model.program.statements import Assign, Statement
from p4_deparser.model.program.text import statement_text
from p4_deparser.model.program.updates import ConstantBits, Input, SumCall
from p4_deparser.netlist.hashes import SUM_BITS

_ONES = (1 << SUM_BITS) - 1
_TOTAL_BITS = 64
"""No frame can fill them. The hardware gets only those that a sum can reach."""


def without_sums(parser: Parser, storage: Storage) -> tuple[Parser, Storage]:
    """The new metadata is on no port, so it starts at zero."""
    statements = (one for state in parser.states.values() for one in state.statements)
    instances = list(dict.fromkeys(one.instance for one in statements if isinstance(one, SumCall)))
    if not instances:
        return parser, storage
    name = "sums"
    while name in storage.headers or name in storage.stacks:
        name += "'"
    totals = Header(name, tuple(Field(instance, _TOTAL_BITS) for instance in instances))

    def lowered(statement: Statement) -> Statement:
        if not isinstance(statement, SumCall):
            return statement
        total = FieldRef(name, instances.index(statement.instance))
        value = _value(statement, total, storage)
        return Assign(statement.target or total, value, statement_text(statement, storage))

    def state(old: ParserState) -> ParserState:
        return replace(old, statements=tuple(map(lowered, old.statements)))

    return (
        replace(parser, states={key: state(old) for key, old in parser.states.items()}),
        replace(
            storage, headers={**storage.headers, name: totals}, metadata=storage.metadata | {name}
        ),
    )


def _value(call: SumCall, total: FieldRef, storage: Storage) -> Expression:
    """For the call's target if it has one, and else for the total."""
    words = list(_words(call.inputs, storage))
    given = apply("&", call.value or 0, _ONES)
    state = apply("fold_carries", total)
    match call.method:
        case "clear" | "set_state":
            return given
        case "add":
            return apply("+", total, _tree("+", words))
        case "subtract":
            return apply("+", total, _negated(words))
        case "get_state":
            return state
        case "get":
            return apply("^", state, _ONES)
    return apply("==", apply("^", state, _ONES), given)


def _words(inputs: Sequence[Input], storage: Storage) -> Iterator[Expression]:
    pieces: list[Expression] = []
    room = SUM_BITS
    for one in inputs:
        left = storage.width(one)
        value = Constant(one.value) if isinstance(one, ConstantBits) else one
        while left:
            taken = min(left, room)
            left, room = left - taken, room - taken
            pieces.append(apply("<<", apply("&", apply(">>", value, left), (1 << taken) - 1), room))
            if not room:
                yield _tree("|", pieces)
                pieces, room = [], SUM_BITS


def _negated(words: Sequence[Expression]) -> Expression:
    """BMv2 skips leading words of zeros. That shows only if all the other words are ones: then
    their complements leave a sum of 0 as it is, where those of the zeros would make it 0xFFFF."""
    full = [apply("==", word, _ONES) for word in words]
    in_order = (
        apply("or", apply("==", word, 0), apply("and", is_full, next_is_full))
        for word, is_full, next_is_full in zip_longest(words, full, full[1:], fillvalue=Constant(1))
    )
    complements = _tree("+", [apply("^", word, _ONES) for word in words])
    return apply("?", apply("and", *in_order), 0, complements)


def _tree(operator: str, operands: Sequence[Expression]) -> Expression:
    if len(operands) < 2:
        return operands[0] if operands else Constant(0)
    half = len(operands) // 2
    return apply(operator, _tree(operator, operands[:half]), _tree(operator, operands[half:]))
