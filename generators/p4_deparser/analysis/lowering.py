"""Turns a deparser's parsers, tables and actions into a flow."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import fields, is_dataclass, replace
from enum import Enum, auto
from typing import Any

from p4_deparser.analysis.flow import END, NOWHERE, Bind, Branch, Flow, Node, Step
from p4_deparser.analysis.values import of_either_sign
from p4_deparser.model.layout import Field
from p4_deparser.model.program import Deparser, Program
from p4_deparser.model.program.expressions import (
    Argument,
    Constant,
    Expression,
    FieldRef,
    HeaderRef,
    Lookahead,
    NextIndex,
    Opaque,
    apply,
    parts,
)
from p4_deparser.model.program.model import (
    Action,
    Conditional,
    Control,
    Outcome,
    Parser,
    ParserState,
    Storage,
    Table,
)
from p4_deparser.model.program.statements import (
    Advance,
    Assign,
    AssignValid,
    Call,
    Copy,
    Exit,
    Extract,
    Jump,
    SetValidity,
    Statement,
    Verify,
    operands,
)
from p4_deparser.model.program.updates import SumCall

_VALUE_SET = Opaque("a value set")
_MOST_ENTRIES = 512
"""In a table with more constant entries, any of their actions may run, with any arguments."""


class Extent(Enum):
    PARSER = auto()
    """The parser's accepting paths, and nothing after them."""
    ACCEPTED = auto()
    """Those, followed by the controls."""
    EVERYTHING = auto()
    """Parser errors too."""


def lower(program: Program, deparser: Deparser, extent: Extent, *, const_entries: bool) -> Flow:
    lowering = _Lowering(program, deparser, const_entries)
    flow = lowering.flow
    parsed = END if extent is Extent.PARSER else lowering.controls()
    failed = parsed if extent is Extent.EVERYTHING else NOWHERE
    starts = [lowering.parser(parser, parsed, failed) for parser in deparser.pipeline.parsers]
    flow.start = lowering.add(None, *starts)
    for node in flow.nodes:
        if isinstance(node.step, Copy) and _within_a_union(node.step, program.storage):
            # BMv2 invalidates the source before it copies the fields, `$valid$` among them.
            lowering.loosen(node.step.targets[0], cleared=True)
    if extent is Extent.EVERYTHING:
        flow.used_stacks = deparser.pipeline.used_stacks
    return flow


class _Lowering:
    """Each method adds nodes that lead to the given ones, and returns the first."""

    def __init__(self, program: Program, deparser: Deparser, const_entries: bool) -> None:
        self.const_entries = const_entries
        self.program = program
        self.deparser = deparser
        self.flow = Flow()
        self.place = ""
        self.in_control = True
        self.cloned = self.flow.temporary(Field("cloned", 1))
        self.has_cloned = False
        self.calls: dict[tuple[int, tuple[int, ...] | None, int, int], int] = {}

    def add(self, step: Step, *successors: int) -> int:
        return self.flow.add(Node(step, list(successors), self.place, self.in_control))

    def link(self, junction: int, *successors: int) -> None:
        self.flow.nodes[junction].successors += successors

    def controls(self) -> int:
        self.place = f"deparser {self.deparser.name!r}"
        # The core runs none of the deparser's statements; the logic in front of it may.
        emit = self.add(None, END, self.body(self.deparser.statements, END, END))
        pipeline = self.deparser.pipeline
        if not pipeline.recognised:
            hub = self.add(None, emit)
            again = self.forget(self.program.per_control, hub)
            self.link(hub, *(self.control(control, again) for control in pipeline.controls))
            return again
        if len(pipeline.controls) == 2:
            return self.ingress_and_egress(*pipeline.controls, emit=emit)
        return self.control(pipeline.controls[0], emit) if pipeline.controls else emit

    def ingress_and_egress(self, ingress: Control, egress: Control, *, emit: int) -> int:
        mark = self.deparser.pipeline.clone_mark
        egress_end = self.add(None, emit)
        self.has_cloned = False
        egress_start = self.add(Bind(self.cloned, Constant(0)), self.control(egress, egress_end))

        def as_clone(*, from_egress: bool) -> int:
            start = egress_start
            if mark:
                value = mark.from_egress if from_egress else mark.from_ingress
                start = self.add(Assign(mark.field, Constant(value)), start)
            storage = self.program.storage
            # A field list may bring a header's field, as ingress left it, to an ingress clone.
            changed = (
                FieldRef(name, index)
                for name in (storage.metadata if from_egress else storage.headers)
                for index, field in enumerate(storage.fields(name))
                if not field.variable
            )
            return self.forget(frozenset(changed), start)

        if self.has_cloned:
            self.link(
                egress_end, self.add(Branch(self.cloned), as_clone(from_egress=True), NOWHERE)
            )
        as_original = egress_start
        if mark:
            is_clone = (apply("==", mark.field, x) for x in (mark.from_ingress, mark.from_egress))
            as_original = self.add(Branch(apply("or", *is_clone)), NOWHERE, egress_start)
        self.has_cloned = False
        start = self.control(ingress, self.forget(self.program.per_control, as_original))
        # An ingress clone is parsed afresh, so it may have any of the parser's sets.
        return self.add(None, start, as_clone(from_egress=False)) if self.has_cloned else start

    def forget(self, written: frozenset[FieldRef], then: int) -> int:
        in_order = sorted(written, key=lambda field: (field.header, field.index))
        return self.add(Call("the architecture", tuple(in_order)), then)

    def control(self, control: Control, end: int) -> int:
        entries: dict[str | None, int] = {name: self.add(None) for name in control.nodes}
        entries[None] = end
        for name, node in control.nodes.items():
            if isinstance(node, Conditional):
                self.place = f"condition {name!r}"
                first = self.add(
                    Branch(node.condition), entries[node.if_true], entries[node.if_false]
                )
            else:
                first = self.table(node, entries)
            self.link(entries[name], first)
        return entries[control.start]

    def table(self, table: Table, entries: dict[str | None, int]) -> int:
        def run(outcome: Outcome) -> int:
            then = entries[outcome.next_node]
            if outcome.action:
                then = self.call(outcome.action, outcome.arguments, then, entries[None])
            return then

        hits = table.hits
        if self.const_entries and table.entries:
            hits = table.entries
            if len(hits) > _MOST_ENTRIES:
                hits = tuple(replace(entry, arguments=None) for entry in hits)
        return self.add(None, *dict.fromkeys(map(run, (*table.misses, *hits))))

    def call(self, action: Action, arguments: tuple[int, ...] | None, then: int, end: int) -> int:
        key = (id(action), arguments, then, end)
        if key in self.calls:
            return self.calls[key]
        self.place = f"action {action.name!r}"
        values: list[Expression] = []
        # A parameter has no sign in the JSON. A given argument shows its own.
        if arguments is None:
            values += map(self.flow.temporary, map(of_either_sign, action.parameters))
        else:
            values += map(Constant, arguments)
        first = self.body([_substitute(one, values) for one in action.statements], then, end)
        for value in values:
            if isinstance(value, Argument):
                first = self.add(Bind(value, Opaque("an action's parameter")), first)
        self.calls[key] = first
        return first

    def body(self, statements: Sequence[Statement], then: int, end: int) -> int:
        def nodes(last: int, exiting: list[int] | None) -> list[int]:
            numbers = [*(self.add(None) for _ in statements), last]
            for position, statement in enumerate(statements):
                node, following = self.flow.nodes[numbers[position]], numbers[position + 1]
                if isinstance(statement, Jump):
                    node.step = Branch(statement.unless)
                    node.successors = [following, numbers[min(statement.target, len(statements))]]
                elif isinstance(statement, Exit):
                    # P4 leaves at once. BMv2 finishes the action first.
                    node.successors = [end, (exiting or numbers)[position + 1]]
                elif isinstance(statement, AssignValid):
                    node.successors = [self.assign_valid(statement, following)]
                elif isinstance(statement, Call) and statement.clones:
                    self.has_cloned = True
                    node.step, node.successors = Bind(self.cloned, Constant(1)), [following]
                else:
                    assert not isinstance(statement, Verify | Advance | SumCall), "only in parsers"
                    node.step, node.successors = statement, [following]
            return numbers

        has_exit = any(isinstance(statement, Exit) for statement in statements)
        return nodes(then, nodes(end, None) if has_exit else None)[0]

    def assign_valid(self, statement: AssignValid, then: int) -> int:
        """The validity changes, as p4c means it to, or stays, as in BMv2."""
        self.loosen(statement.header, cleared=statement.value != Constant(1))
        changes = (self.add(SetValidity(statement.header, valid), then) for valid in (True, False))
        return self.add(None, self.add(Branch(apply("&", statement.value, 1)), *changes), then)

    def loosen(self, header: HeaderRef, *, cleared: bool) -> None:
        """Notes that a header's `$valid$` may be wrong, and so wherever the header can go."""
        storage = self.program.storage
        name = storage.example(header)
        loose: Iterable[str] = [name]
        if cleared:
            # Only a valid header's fields are copied.
            fields = storage.fields(name)
            loose = (other for other, one in storage.headers.items() if one.fields == fields)
        elif name in storage.stack_of:
            loose = storage.stacks[storage.stack_of[name]].headers
        self.flow.loose_validity.update(loose)

    def parser(self, parser: Parser, accepted: int, failed: int) -> int:
        self.in_control = False
        entries: dict[str | None, int] = {name: self.add(None) for name in parser.states}
        entries[None], spinning = accepted, _spinning(parser)
        for name, state in parser.states.items():
            self.place = f"parser state {name!r}"
            first = self.select(state, entries)
            if _may_fail(state.keys):
                first = self.add(None, first, failed)
            for statement in reversed(state.statements):
                if isinstance(statement, Verify):
                    first = self.add(Branch(statement.condition), first, failed)
                elif isinstance(statement, AssignValid):
                    first = self.assign_valid(statement, first)
                elif isinstance(statement, SumCall):
                    # Its result may be any value.
                    results = (statement.target,) if statement.target else ()
                    first = self.add(Call(statement.name, results), first)
                elif not isinstance(statement, Advance):
                    assert not isinstance(statement, Jump | Exit), "only actions have these"
                    first = self.add(statement, first)
                if isinstance(statement, Extract | Advance | Call) or _may_fail(
                    operands(statement)
                ):
                    first = self.add(None, first, failed)
            if name in spinning:
                first = self.add(None, first, failed)
            self.link(entries[name], first)
        return entries[parser.start]

    def select(self, state: ParserState, entries: dict[str | None, int]) -> int:
        field = self.program.storage.field
        if any(isinstance(key, FieldRef) and field(key).signed for key in state.keys):
            # p4c adds a case's values into one number, in which a negative one spoils the others.
            targets = (state.default, *(one.next_state for one in state.transitions))
            return self.add(None, *dict.fromkeys(entries[target] for target in targets))
        keys = [self.held(key) for key in state.keys]
        first = entries[state.default]
        for transition in reversed(state.transitions):
            taken = entries[transition.next_state]
            if transition.patterns is None:
                unknown = next((key for key in keys if isinstance(key, Opaque)), _VALUE_SET)
                first = self.add(Branch(unknown), taken, first)
                continue
            matches = (
                apply("==", apply("&", key, mask), value)
                for key, (value, mask) in zip(keys, transition.patterns, strict=True)
                if mask or value
            )
            first = self.add(Branch(apply("and", *matches)), taken, first)
        for held, key in zip(keys, state.keys, strict=True):
            if isinstance(held, Argument):
                first = self.add(Bind(held, key), first)
        return first

    def held(self, key: Expression) -> Expression:
        """A temporary for a key that the analysis would not remember from case to case."""
        storage = self.program.storage
        if isinstance(key, Lookahead):
            return self.flow.temporary(Field("key", key.width))
        if isinstance(key, FieldRef) and (
            not isinstance(key.header, str)
            or key.header in storage.stack_of
            or key in self.program.volatile
        ):
            return self.flow.temporary(storage.field(key))
        return key


def _within_a_union(copy: Copy, storage: Storage) -> bool:
    for target, source in zip(copy.targets, copy.sources, strict=True):
        others = {
            one for name in storage.candidates(target) for one in storage.siblings.get(name, ())
        }
        if not others.isdisjoint(storage.candidates(source)):
            return True
    return False


def _spinning(parser: Parser) -> set[str]:
    """States of a loop that may take no byte. The hardware ends it as a frame enters one."""
    states = {
        name: state
        for name, state in parser.states.items()
        if not any(isinstance(one, Extract | Advance) for one in state.statements)
    }
    idle = {
        name: {state.default, *(one.next_state for one in state.transitions)} & states.keys()
        for name, state in states.items()
    }
    # What stays is on such a loop, or on the way to one.
    before: defaultdict[str | None, list[str]] = defaultdict(list)
    for name, targets in idle.items():
        for target in targets:
            before[target].append(name)
    ends = [name for name, targets in idle.items() if not targets]
    for end in ends:
        for name in before[end]:
            idle[name].remove(end)
            ends += [name] * (not idle[name])
    return idle.keys() - ends


def _may_fail(expressions: Sequence[Expression]) -> bool:
    """Reading past the packet or outside a stack is a parser error."""
    return any(
        isinstance(part, Lookahead | NextIndex) or not isinstance(getattr(part, "header", ""), str)
        for expression in expressions
        for part in parts(expression)
    )


def _substitute(value: Any, arguments: Sequence[Expression]) -> Any:
    """A statement or expression with the action's parameters replaced."""
    if not arguments:
        return value
    if isinstance(value, Argument):
        return arguments[value.index]
    if isinstance(value, tuple):
        return tuple([_substitute(item, arguments) for item in value])
    if is_dataclass(value) and not isinstance(value, type):
        changed = {f.name: _substitute(getattr(value, f.name), arguments) for f in fields(value)}
        return replace(value, **changed)
    return value
