"""Reads and writes headers as BMv2 does, on behalf of all the packets on one path."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from p4_deparser.model.layout import Field
from p4_deparser.model.program.text import field_text
from p4_deparser.symbolic.store import ANY_WRITE, Part, Path, Store, Variable, Write
from p4_deparser.symbolic.terms import Term, named

Contents = Mapping[int | Part, Term]
"""Parts of one header."""


def variable_index(fields: Sequence[Field]) -> int | None:
    return next((index for index, field in enumerate(fields) if field.variable), None)


@dataclass
class Headers:
    """Each change has a condition, `when`, since a stack's index may depend on the packet."""

    store: Store
    path: Path
    reaching: dict[Variable, tuple[Write, ...]]
    reads: set[tuple[Variable, Term]] = dataclasses.field(default_factory=set)

    def get(self, header: str, part: int | Part) -> Term:
        store, variable = self.store, (header, part)
        value = store.read(self.reaching, variable)
        if store.writes(self.reaching, variable)[0] is ANY_WRITE:
            # Writes on other paths need not hold up the next read on this one.
            self.reaching[variable] = (store.restate(self.path.alive, value, frozenset()),)
        self.reads.add((variable, value))
        return value

    def put(self, header: str, parts: Contents, when: Term) -> None:
        store, path = self.store, self.path
        if when is store.terms.false:
            return
        reached = store.terms.apply("and", path.alive, when)
        for part, value in parts.items():
            earlier = (
                () if when is store.terms.true else store.writes(self.reaching, (header, part))
            )
            write = store.write((header, part), reached, value, path.facts)
            self.reaching[header, part] = (*earlier, write)

    def data_parts(self, header: str) -> Iterator[int | Part]:
        fields = self.store.storage.fields(header)
        yield from range(len(fields))
        if variable_index(fields) is not None:
            yield from (Part.VARIABLE_BITS, Part.TAIL)

    def contents(self, header: str) -> Contents:
        parts = (*self.data_parts(header), Part.VALID, Part.VALID_FIELD)
        return {part: self.get(header, part) for part in parts}

    def value(self, header: str, index: int) -> Term:
        terms, field = self.store.terms, self.store.storage.fields(header)[index]
        bits = self.get(header, index)
        # Headers that start at the same byte have the same bits.
        shared = bits.kind == "read" and header not in self.store.storage.metadata
        named(bits, field_text(header, field), shared=shared)
        if field.variable:
            return terms.apply(">>", bits, self._unused(header, field))
        return (
            terms.apply("wrap_signed", bits, field.width) if field.signed and field.width else bits
        )

    def assign(self, header: str, index: int, value: Term, when: Term) -> None:
        terms, field = self.store.terms, self.store.storage.fields(header)[index]
        if field.variable:
            value = terms.apply("<<", value, self._unused(header, field))
        self.put_field(header, index, terms.masked(value, field.width), when)

    def put_field(self, header: str, index: int, bits: Term, when: Term) -> None:
        terms, fields = self.store.terms, self.store.storage.fields(header)
        self.put(header, {index: named(bits, f"new {field_text(header, fields[index])}")}, when)
        first = variable_index(fields)
        if first is None or index < first:
            return
        tail = self.get(header, first)
        if later := sum(field.width for field in fields[first + 1 :]):
            packed = self.value(header, first)
            for place, field in enumerate(fields[first + 1 :], first + 1):
                shifted = terms.apply("<<", packed, field.width)
                packed = terms.apply("|", shifted, self.get(header, place))
            tail = terms.apply("<<", packed, self._unused(header, fields[first]))
            tail = terms.masked(tail, fields[first].width + later)
        self.put(header, {Part.TAIL: tail}, when)

    def set_validity(self, header: str, valid: Term, when: Term) -> None:
        """A member of a union that becomes valid makes the others invalid."""
        terms, storage = self.store.terms, self.store.storage
        always = header in storage.metadata
        self.put(
            header, {Part.VALID: terms.true if always else valid, Part.VALID_FIELD: valid}, when
        )
        ousted = terms.apply("and", when, valid)
        for other in storage.siblings.get(header, ()):
            was_valid = self.get(other, Part.VALID)
            if was_valid is not terms.false:
                self.put(
                    other, {Part.VALID_FIELD: terms.false}, terms.apply("and", ousted, was_valid)
                )
                self.put(other, {Part.VALID: terms.false}, ousted)

    def change_validity(self, header: str, valid: bool, when: Term) -> None:
        """`setValid` clears an invalid header's fields, but keeps its length."""
        terms = self.store.terms
        differs = terms.apply("!=", self.get(header, Part.VALID), int(valid))
        when = terms.apply("and", when, differs)
        if valid:
            cleared = {
                part: self.get(header, part) if part is Part.VARIABLE_BITS else terms.zero
                for part in self.data_parts(header)
            }
            self.put(header, cleared, when)
        self.set_validity(header, terms.constant(int(valid)), when)

    def copy(self, header: str, source: Contents, when: Term) -> None:
        """The fields of an invalid header are not copied."""
        valid = source[Part.VALID]
        self.set_validity(header, valid, when)
        parts: Contents = {part: value for part, value in source.items() if part is not Part.VALID}
        self.put(header, parts, self.store.terms.apply("and", when, valid))

    def _unused(self, header: str, field: Field) -> Term:
        terms = self.store.terms
        unused = terms.apply("-", field.width, self.get(header, Part.VARIABLE_BITS))
        return terms.masked(unused, field.width.bit_length())
