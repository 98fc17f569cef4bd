"""The loops of a parse graph, and an order in which to visit its states."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from p4_deparser.model.program.expressions import Constant, Element, parts
from p4_deparser.model.program.model import Parser, ParserState, Storage
from p4_deparser.model.program.statements import (
    Advance,
    Assign,
    Copy,
    CopyStack,
    Extract,
    Shift,
    Statement,
)
from p4_deparser.planner.parser import limits

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Region:
    """States that can all reach each other, or one state that is in no loop."""

    states: tuple[str, ...]
    """A transition to the same or an earlier one starts another pass."""
    turns: tuple[int, ...]
    """For each, its place in an order that suits the transitions which may take no byte."""
    elements: int
    """Of all the stacks that it fills."""
    makes_room: bool
    """Whether it can empty elements again."""
    is_loop: bool
    is_bounded: bool
    """Whether every pass fills a stack for good."""
    assigned: tuple[tuple[str, int], ...]
    """The fields that it assigns to."""
    counters: frozenset[tuple[str, int]]
    """Those whose new value follows from their old one."""
    tunnel_entries: tuple[str, ...]
    """Where the loops that fill no stack begin, if all of them are long enough for tunnels."""


def successors(state: ParserState) -> Iterator[str]:
    """Value sets are empty, so their transitions are never taken."""
    listed = (one.next_state for one in state.transitions if one.patterns is not None)
    return (name for name in (*listed, state.default) if name is not None)


def regions(parser: Parser, storage: Storage) -> list[Region]:
    """Of the states that the start leads to. No transition goes to an earlier region."""
    import networkx as nx  # Slow to load, and only a parser needs it.

    if parser.start is None:
        return []
    whole: nx.DiGraph[str] = nx.DiGraph()
    whole.add_nodes_from(parser.states)
    for name, state in parser.states.items():
        whole.add_edges_from((name, target) for target in successors(state))
    order = list(nx.dfs_postorder_nodes(whole, parser.start))[::-1]
    place = {name: index for index, name in enumerate(order)}
    groups = [
        sorted(group, key=place.__getitem__)
        for group in nx.strongly_connected_components(whole.subgraph(order))
    ]
    groups.sort(key=lambda group: place[group[0]])
    return [_region(group, whole, parser, storage) for group in groups]


def _region(
    states: list[str], whole: "nx.DiGraph[str]", parser: Parser, storage: Storage
) -> Region:
    import networkx as nx

    stacks = {name: set(filled_stacks(parser.states[name])) for name in states}
    statements = [one for name in states for one in parser.states[name].statements]
    makes_room = any(isinstance(one, Shift | CopyStack) for one in statements)
    stackless = whole.subgraph(name for name in states if not stacks[name])
    is_loop = len(states) > 1 or whole.has_edge(states[0], states[0])
    assignments = [
        ((header, one.target.index), one.target in parts(one.value))
        for one in statements
        if isinstance(one, Assign) and isinstance(header := one.target.header, str)
    ]
    return Region(
        tuple(states),
        _turns(states, whole, parser, storage) if is_loop else (0,),
        sum(len(storage.stacks[stack].elements) for stack in set().union(*stacks.values())),
        makes_room,
        is_loop,
        is_bounded=not is_loop or (nx.is_directed_acyclic_graph(stackless) and not makes_room),
        assigned=tuple(dict(assignments)),
        counters=frozenset(target for target, is_counter in assignments if is_counter),
        tunnel_entries=_tunnel_entries(states, stackless, parser, storage),
    )


def _turns(
    states: list[str], whole: "nx.DiGraph[str]", parser: Parser, storage: Storage
) -> tuple[int, ...]:
    import networkx as nx

    place = {name: index for index, name in enumerate(states)}
    idle = nx.DiGraph(whole.subgraph(states))
    taking = [name for name in states if fixed_bytes(parser.states[name].statements, storage)]
    idle.remove_edges_from(list(idle.out_edges(taking)))
    groups = nx.condensation(idle)
    members = {one: sorted(groups.nodes[one]["members"], key=place.__getitem__) for one in groups}
    order = nx.lexicographical_topological_sort(groups, lambda one: place[members[one][0]])
    turns = {name: turn for turn, name in enumerate(n for one in order for n in members[one])}
    return tuple(turns[name] for name in states)


def _tunnel_entries(
    states: list[str], stackless: "nx.DiGraph[str]", parser: Parser, storage: Storage
) -> tuple[str, ...]:
    import networkx as nx

    place = {name: index for index, name in enumerate(states) if name in stackless}
    sizes = {name: fixed_bytes(parser.states[name].statements, storage) for name in place}
    entries = []
    for entry in place:
        ends = [end for end in stackless.predecessors(entry) if place[end] >= place[entry]]
        if not ends:
            continue
        taken = nx.single_source_dijkstra_path_length(
            stackless, entry, weight=lambda source, _, __: sizes[source]
        )
        sizes_of_passes = [taken[end] + sizes[end] for end in ends if end in taken]
        if sizes_of_passes and min(sizes_of_passes) < limits.TUNNEL_BYTES:
            return ()
        if sizes_of_passes:
            entries.append(entry)
    return tuple(entries)


def filled_stacks(state: ParserState) -> Iterator[str]:
    for statement in state.statements:
        if isinstance(statement, Extract) and isinstance(statement.header, Element):
            yield statement.header.stack


def rewritten_headers(parser: Parser, storage: Storage) -> Iterator[str]:
    """Those that can get a length in another way than as a stack's next element."""
    for statement in (one for state in parser.states.values() for one in state.statements):
        match statement:
            case Extract(str(header)):
                yield header
            case Assign(target) if storage.field(target).variable:
                yield from storage.candidates(target.header)
            case Copy(targets):
                yield from (name for target in targets for name in storage.candidates(target))
            case CopyStack(stack) | Shift(stack):
                yield from storage.stacks[stack].headers


def fixed_bytes(statements: Iterable[Statement], storage: Storage) -> int:
    bits = 0
    for statement in statements:
        if isinstance(statement, Extract):
            bits += sum(f.width for f in storage.fields(statement.header) if not f.variable)
        elif isinstance(statement, Advance) and isinstance(statement.bits, Constant):
            bits += max(0, statement.bits.value)
    return bits // 8
