"""The expression for each kind of node, in the operators of p4_deparser_netlist_pkg."""

from collections.abc import Callable

from p4_deparser.netlist.model import ONE, ZERO, Node, Word, inverted, stripped, value_of
from p4_deparser.writers.vhdl.netlist.spelling import NATURAL, Rank, Text, call, literal

FUNCTIONS = (
    "add_with_carry",
    "copies",
    "field",
    "lookup",
    "mux",
    "parity",
    "resize",
    "to_bits",
    "to_vector",
)

Spell = Callable[[Word], Text]


def spelled(node: Node) -> tuple[Word, ...]:
    """The words that its expression names."""
    first, *others = node.operands or [()]
    match node.kind:
        case "mux":
            return (*((bit,) for bit in reversed(first)), *others)
        case "choice":
            return (*((bit,) for bit in first), *others)
        case "sum" if others[1] == (ONE,):
            return first, stripped(inverted(others[0])) or (ZERO,)
        case "sum" if others[1] == (ZERO,):
            return first, stripped(others[0])
        case "equals" | "at_least":
            return tuple(stripped(word) or (ZERO,) for word in node.operands)
    return node.operands


def expression(node: Node, spell: Spell, *, negated: bool = False) -> Text:
    """Of any node but a choice, which takes a statement."""
    words = spelled(node)

    def as_vector(word: Word) -> Text:
        return call("to_vector", spell(word).text) if len(word) == 1 else spell(word)

    def infix(symbol: str, rank: Rank, number: int | None) -> Text:
        right = str(number) if number is not None else as_vector(words[1]).within(rank)
        return Text(f"{as_vector(words[0]).within(rank)} {symbol} {right}", rank)

    number = value_of(words[-1])
    number = None if number is None or number >= NATURAL else number
    if node.kind == "equals":
        # Codes such as an EtherType are known in hexadecimal.
        symbol, width = "/=" if negated else "=", len(words[0])
        if number is not None and number > 9 and width % 8 == 0:
            return Text(
                f"{spell(words[0]).within(Rank.RELATION)} {symbol} {literal(number, width)}",
                Rank.RELATION,
            )
        return infix(symbol, Rank.RELATION, number)
    if node.kind == "at_least":
        return infix("<" if negated else ">=", Rank.RELATION, number)
    if negated:
        return expression(node, spell).negated()
    match node.kind:
        case "and" | "or" | "xor":
            operands = (spell(word).within(Rank.LOGIC) for word in words)
            return Text(f" {node.kind} ".join(operands), Rank.LOGIC)
        case "sum" if len(words) == 2:
            subtracts, modulus = node.operands[2] == (ONE,), 1 << len(words[0])
            if number and not subtracts and 2 * number > modulus and words[0][-1] != ZERO:
                return infix("-", Rank.SUM, modulus - number)
            return infix("-" if subtracts else "+", Rank.SUM, number)
        case "sum":
            return call("add_with_carry", *(spell(word).text for word in words))
        case "mux":
            return call("mux", *(spell(word).text for word in words))
        case "table" | "parity":
            width = len(node.bits) if node.kind == "table" else len(words[0])
            numbers = node.numbers if node.kind == "table" else node.numbers[::-1]
            rows = " & ".join(literal(row, width).replace("'", '"') for row in numbers)
            result = call(
                "lookup" if node.kind == "table" else "parity", as_vector(words[0]).text, rows
            )
            return Text(result.text + "(0)") if len(node.bits) == 1 else result
    return spell(words[0])
