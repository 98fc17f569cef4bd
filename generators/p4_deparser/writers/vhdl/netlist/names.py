"""Says what the nodes are that the program gives no name."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from p4_deparser.netlist.model import Node, Pipeline
from p4_deparser.writers.vhdl.netlist.runs import Literal, Run
from p4_deparser.writers.vhdl.netlist.spelling import is_decimal

_LONGEST = 60
_LONGEST_NAME = 80
"""It leaves room for what a register adds."""
_JOINS = {"equals": "is", "at_least": "at least", "and": "and", "or": "or"}
_ROLES = {"sum": "sum", "mux": "choice", "choice": "choice", "equals": "test", "at_least": "test"}


def labels(
    pipeline: Pipeline, operands: Mapping[int, Sequence[Sequence[Run]]], inlined: Collection[int]
) -> dict[int, str]:
    """Such a node is called after its operands, or else after the first result that needs it."""
    nodes = pipeline.nodes
    users = {bit.node: _last_part(name) for name, word in pipeline.outputs.items() for bit in word}
    for number, node in reversed(list(nodes.items())):
        user = node.name or users[number]
        users.update({bit.node: user for word in node.operands for bit in word})
    found: dict[int, str] = {}
    parts: Counter[str] = Counter()
    for number, node in nodes.items():
        label = _last_part(node.name) if node.kind == "input" else node.name
        label = label or _described(node, operands[number], nodes)
        if not (label or number in inlined):
            role = f" {_ROLES.get(node.kind, 'part')}"
            stem = users[number][-_LONGEST:].removesuffix(role) + role
            parts[stem] += 1
            label = f"{stem} {parts[stem]}"
        found[number] = label[:_LONGEST_NAME]
    return found


def _described(node: Node, operands: Sequence[Sequence[Run]], nodes: Mapping[int, Node]) -> str:
    """Such as `ipv4.ihl is 5`. Empty unless that is all there is to it."""
    if node.kind not in _JOINS or len(operands) != 2 or any(len(runs) > 1 for runs in operands):
        return ""
    words = []
    for [run] in operands:
        if isinstance(run, Literal):
            is_code = node.kind == "equals" and not is_decimal(run.value, len(node.operands[0]))
            words.append(f"x{run.value:04x}" if is_code else str(run.value))
        elif nodes[run.node].name and run.width == len(nodes[run.node].bits):
            words.append(
                "not " * run.inverted + _last_part(nodes[run.node].name, nodes[run.node].kind)
            )
        else:
            return ""
    label = f" {_JOINS[node.kind]} ".join(words)
    if node.kind == "at_least" and isinstance(operands[0][0], Literal):
        label = " at most ".join(reversed(words))
    return label if len(label) <= _LONGEST else ""


def _last_part(name: str, kind: str = "input") -> str:
    """Of a port's name, without the record."""
    return name.rpartition(".")[2] if kind == "input" else name
