"""What the expressions and statements mean that every part of a program may have.

A part that has more, as a parser does, extends `value` and `execute`.
"""

from collections.abc import Callable, Sequence

from p4_deparser.model.program import expressions as ex
from p4_deparser.model.program import statements as st
from p4_deparser.model.program.stacks import Dialect, shifted
from p4_deparser.model.program.text import expression_text, statement_text
from p4_deparser.symbolic.headers import Contents, Headers
from p4_deparser.symbolic.limits import LimitError
from p4_deparser.symbolic.store import Part
from p4_deparser.symbolic.terms import Term, named

Candidates = list[tuple[Term, str]]
"""The headers that a reference can mean, each with its condition."""


class Interpreter:
    _PART = "the hardware"

    def __init__(self, headers: Headers) -> None:
        self._headers = headers
        self._terms = headers.store.terms
        self._storage = headers.store.storage

    def value(self, expression: ex.Expression, guard: Term | None = None) -> Term:
        """`guard` says whether BMv2 gets to evaluate it, and so whether its errors count."""
        terms, headers = self._terms, self._headers
        guard = guard or terms.true
        match expression:
            case ex.Constant(value):
                return terms.constant(value)
            case ex.FieldRef(header, index):
                return self._pick(self._find(header, guard), lambda h: headers.value(h, index))
            case ex.IsValid(header, as_field):
                part = Part.VALID_FIELD if as_field else Part.VALID
                return self._pick(self._find(header, guard), lambda h: headers.get(h, part))
            case ex.NextIndex(stack):
                return named(headers.get(stack, Part.NEXT_INDEX), f"{stack} next")
            case ex.Operation("?", (condition, if_true, if_false)):
                test = terms.truth(self.value(condition, guard))
                yes = self.value(if_true, terms.apply("and", guard, test))
                no = self.value(if_false, terms.apply("and", guard, terms.apply("not", test)))
                return terms.apply("?", test, yes, no)
            case ex.Operation("and" | "or" as operator, operands):
                values = []
                for operand in operands:
                    values.append(self.value(operand, guard))
                    open_yet = values[-1] if operator == "and" else terms.apply("not", values[-1])
                    guard = terms.apply("and", guard, open_yet)
                return terms.apply(operator, *values)
            case ex.Operation(operator, operands):
                return terms.apply(operator, *(self.value(one, guard) for one in operands))
        what = expression_text(expression, self._storage)
        raise LimitError(f"{self._PART} does not support {what}")

    def execute(self, statement: st.Statement) -> None:
        terms, headers = self._terms, self._headers
        match statement:
            case st.Assign(target, value):
                self._assign(target, value)
            case st.AssignValid(header, value):
                bit = terms.masked(self.value(value), 1)
                for when, name in self._find(header):
                    headers.put(name, {Part.VALID_FIELD: bit}, when)
            case st.SetValidity(header, valid):
                for when, name in self._find(header):
                    headers.change_validity(name, valid, when)
            case st.Copy(targets, sources):
                self._copy(targets, sources)
            case st.CopyStack(target, source):
                stacks = self._storage.stacks
                self._copy(stacks[target].headers, stacks[source].headers)
                self._set_next(target, headers.get(source, Part.NEXT_INDEX))
            case st.Shift(stack, count):
                self._shift(stack, count)
            case _:
                what = statement_text(statement, self._storage)
                raise LimitError(f"{self._PART} does not support {what}")

    def _out_of_bounds(self, condition: Term) -> None:
        """A stack's index is outside it. Only in a parser does BMv2 go on after that."""
        if condition is self._terms.true:
            raise LimitError("an index is outside its stack")

    def _find(self, header: ex.HeaderRef, guard: Term | None = None) -> Candidates:
        terms, headers = self._terms, self._headers
        if isinstance(header, str):
            return [(terms.true, header)]
        names = self._storage.candidates(header)
        index = self.value(header.index, guard)
        outside = terms.apply(
            "or", terms.apply("<", index, 0), terms.apply(">=", index, len(names))
        )
        self._out_of_bounds(terms.apply("and", guard or terms.true, outside))
        values = headers.store.possible.values(index, headers.path.facts)
        places = [place for place in range(len(names)) if values is None or place in values]
        if len(places) <= 1:
            return [(terms.true, names[max(places, default=0)])]
        return [(terms.apply("==", index, place), names[place]) for place in places]

    def _pick(self, candidates: Candidates, read: Callable[[str], Term]) -> Term:
        return self._terms.choice([(when, read(name)) for when, name in candidates], None)

    def _set_next(self, stack: str, index: Term) -> None:
        self._headers.put(stack, {Part.NEXT_INDEX: index}, self._terms.true)

    def _assign(self, target: ex.FieldRef, source: ex.Expression) -> None:
        terms, headers, storage = self._terms, self._headers, self._storage
        candidates, field = self._find(target.header), storage.field(target)
        if not (
            field.variable and isinstance(source, ex.FieldRef) and storage.field(source).variable
        ):
            value = self.value(source)
            for when, name in candidates:
                headers.assign(name, target.index, value, when)
            return
        sources = self._find(source.header)
        bits = self._pick(sources, lambda name: headers.get(name, source.index))
        count = self._pick(sources, lambda name: headers.get(name, Part.VARIABLE_BITS))
        growth = field.width - storage.field(source).width
        if growth < 0:
            # Of a longer value, the last bits are kept.
            kept = terms.apply("?", terms.apply("<", count, field.width), count, field.width)
            lost = terms.masked(terms.apply("-", count, kept), (-growth).bit_length())
            bits, count = terms.apply("<<", bits, lost), kept
        bits = terms.masked(
            terms.apply("<<" if growth > 0 else ">>", bits, abs(growth)), field.width
        )
        for when, name in candidates:
            headers.put(name, {Part.VARIABLE_BITS: count}, when)
            headers.put_field(name, target.index, bits, when)

    def _contents(self, header: ex.HeaderRef) -> Contents:
        each = [(when, self._headers.contents(name)) for when, name in self._find(header)]
        choice = self._terms.choice
        return {part: choice([(when, c[part]) for when, c in each], None) for part in each[0][1]}

    def _copy(self, targets: Sequence[ex.HeaderRef], sources: Sequence[ex.HeaderRef]) -> None:
        for target, source in zip(targets, sources, strict=True):
            candidates, contents = self._find(target), self._contents(source)
            for when, name in candidates:
                self._headers.copy(name, contents, when)

    def _shift(self, name: str, count: int) -> None:
        terms, headers, stack = self._terms, self._headers, self._storage.stacks[name]
        size = len(stack.elements)
        # In this dialect, what moves does not depend on the next index.
        plan = shifted(Dialect.BMV2, count, size, 0, unions=stack.of_unions)
        before = [[headers.contents(header) for header in element] for element in stack.elements]
        for element, origin in zip(stack.elements, plan.origins, strict=True):
            for header, contents in zip(element, before[origin], strict=True):
                headers.put(header, contents, terms.true)
        for index in plan.vacated:
            headers.set_validity(stack.elements[index][0], terms.false, terms.true)
        moved = terms.apply("+", headers.get(name, Part.NEXT_INDEX), count)
        moved = terms.apply("?", terms.apply("<", moved, 0), 0, moved)
        self._set_next(name, terms.apply("?", terms.apply("<", moved, size), moved, size))
