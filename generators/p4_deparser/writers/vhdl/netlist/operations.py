"""The expression for each kind of node, in the operators of p4_deparser_netlist_pkg."""

from collections.abc import Callable

from p4_deparser.netlist.model import ONE, ZERO, Node, Word, constant, inverted, stripped, value_of
from p4_deparser.writers.vhdl.netlist.spelling import Rank, Text, call, is_decimal, literal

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

    def infix(symbol: str, rank: Rank, right: Word) -> Text:
        number, width = value_of(right), len(words[0])
        in_hex = width - width % 4
        if number is None:
            text = as_vector(right).within(rank)
        elif is_decimal(number, width if node.kind == "equals" else number.bit_length()):
            text = str(number)
        else:
            text = literal(number, width if number >> in_hex else in_hex)
        return Text(f"{as_vector(words[0]).within(rank)} {symbol} {text}", rank)

    if node.kind == "equals":
        return infix("/=" if negated else "=", Rank.RELATION, words[1])
    if node.kind == "at_least":
        return infix("<" if negated else ">=", Rank.RELATION, words[1])
    if negated:
        return expression(node, spell).negated()
    match node.kind:
        case "and" | "or" | "xor":
            operands = (spell(word).within(Rank.LOGIC) for word in words)
            return Text(f" {node.kind} ".join(operands), Rank.LOGIC)
        case "sum" if len(words) == 2:
            subtracts, width, number = node.operands[2] == (ONE,), len(words[0]), value_of(words[1])
            # p4c subtracts a constant by adding its complement.
            if number and not subtracts and 2 * number > 1 << width and words[0][-1] != ZERO:
                return infix("-", Rank.SUM, constant(-number, width))
            return infix("-" if subtracts else "+", Rank.SUM, words[1])
        case "sum":
            return call("add_with_carry", *(spell(word).text for word in words))
        case "mux":
            return call("mux", *(spell(word).text for word in words))
        case "table" | "parity":
            width = len(node.bits) if node.kind == "table" else len(words[0])
            numbers = node.numbers if node.kind == "table" else node.numbers[::-1]
            rows = " & ".join(literal(row, width) for row in numbers)
            rows = f'"{"".join(map(str, numbers))}"' if width == 1 else rows
            result = call(
                "lookup" if node.kind == "table" else "parity", as_vector(words[0]).text, rows
            )
            return Text(result.text + "(0)") if len(node.bits) == 1 else result
    return spell(words[0])
