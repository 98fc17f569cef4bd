"""The fields outside the PHV that a parser touches."""

from collections.abc import Iterator

from p4_deparser.model.program import statements as st
from p4_deparser.model.program.expressions import FieldRef, HeaderRef, IsValid, parts
from p4_deparser.model.program.model import Parser, ParserState, Storage
from p4_deparser.model.program.updates import SumCall
from p4_deparser.planner.parser.loops import regions


def touched(parser: Parser, storage: Storage) -> Iterator[FieldRef | IsValid]:
    """All that it reads or writes, with plain header names."""
    for region in regions(parser, storage):
        for name in region.states:
            for reference in dict.fromkeys(_references(parser.states[name], storage)):
                for header in storage.candidates(reference.header):
                    if isinstance(reference, FieldRef):
                        yield FieldRef(header, reference.index)
                    else:
                        yield IsValid(header)


def _references(state: ParserState, storage: Storage) -> Iterator[FieldRef | IsValid]:
    expressions = list(state.keys)
    for statement in state.statements:
        expressions += st.operands(statement)
        if isinstance(statement, st.Assign | SumCall) and statement.target:
            yield statement.target
        for header in _written_whole(statement, storage):
            yield IsValid(header)
            yield from (FieldRef(header, index) for index in range(len(storage.fields(header))))
    for expression in expressions:
        yield from (part for part in parts(expression) if isinstance(part, FieldRef | IsValid))


def _written_whole(statement: st.Statement, storage: Storage) -> tuple[HeaderRef, ...]:
    match statement:
        case st.Extract(header) | st.SetValidity(header):
            return (header,)
        case st.Copy(targets, sources):
            return targets + sources
        case st.CopyStack(target, source):
            return storage.stacks[target].headers + storage.stacks[source].headers
        case st.Shift(stack):
            return storage.stacks[stack].headers
    return ()
