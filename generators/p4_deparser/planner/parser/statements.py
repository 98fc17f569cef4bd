"""The expressions and statements that only a parser has: those that read the frame, or fail."""

from bisect import bisect_right
from collections.abc import Sequence

from p4_deparser.model.program import expressions as ex
from p4_deparser.model.program import statements as st
from p4_deparser.model.program.text import field_text
from p4_deparser.planner.parser import limits
from p4_deparser.planner.parser.cursor import Cursor, DeadEndError, Skip
from p4_deparser.symbolic.headers import Headers, variable_index
from p4_deparser.symbolic.interpreter import Candidates, Interpreter
from p4_deparser.symbolic.limits import LimitError
from p4_deparser.symbolic.store import Part
from p4_deparser.symbolic.terms import Term, named

_GREATEST_INT = (1 << 31) - 1


class StateInterpreter(Interpreter):
    _PART = "the hardware parser"

    def __init__(self, headers: Headers, cursor: Cursor) -> None:
        super().__init__(headers)
        self._cursor = cursor

    def value(self, expression: ex.Expression, guard: Term | None = None) -> Term:
        if not isinstance(expression, ex.Lookahead):
            return super().value(expression, guard)
        terms, cursor = self._terms, self._cursor
        name, size = f"{cursor.name} lookahead", -(-(expression.offset + expression.width) // 8)
        cursor.require(name, terms.constant(size), size, guard or terms.true)
        named(cursor.alive, f"past {name}")
        first = 8 * cursor.position.delta + expression.offset
        return named(terms.read(cursor.position.base, first, expression.width), name, shared=True)

    def execute(self, statement: st.Statement) -> None:
        cursor = self._cursor
        match statement:
            case st.Extract(header, bits):
                self._extract(header, bits)
            case st.Advance(bits):
                name = f"{cursor.name} skip"
                cursor.move_to(cursor.after(name, self._bytes(name, self.value(bits))))
            case st.Verify(condition, error):
                failed = self._terms.apply("not", self.value(condition))
                cursor.fail_if(failed, self.value(error, failed), f"{cursor.name} fails verify")
                named(cursor.alive, f"{cursor.name} verified")
            case st.Call(name, fields=(), headers=()):
                # It changes nothing that the parser gives.
                cursor.journal.calls_left_out.append((self._terms.origin.owner, name))
            case _:
                super().execute(statement)

    def _out_of_bounds(self, condition: Term) -> None:
        self._cursor.fail_if(condition, "StackOutOfBounds", f"{self._cursor.name} out of bounds")

    def _bytes(
        self,
        name: str,
        bits: Term,
        fixed: int = 0,
        most: int | None = None,
        held: Term | None = None,
    ) -> Skip:
        """Checks that `bits`, which may be `most` bytes, and `fixed` more bytes can be taken.

        BMv2's checks also count the bytes that the header has `held` since an earlier extraction.
        """
        terms, cursor, limit = self._terms, self._cursor, self._cursor.journal.limit
        invalid = [terms.apply("&", bits, 7), terms.apply("<", bits, 0)]
        if most is not None:
            # For an extraction, BMv2 takes the count as an int, and the greatest int is odd.
            invalid.append(terms.apply(">", bits, _GREATEST_INT))
        cursor.fail_if(terms.apply("or", *invalid), "ParserInvalidArgument", f"{name} size invalid")
        size = named(terms.apply(">>", bits, 3), f"{name} size")
        values = self._headers.store.possible.values(bits, cursor.facts)
        sizes: Sequence[int] = range(max(0, size.low), min(size.high, limits.FRAME) + 1)
        if values is not None:
            sizes = sorted(v // 8 for v in values if v % 8 == 0 and 0 <= v // 8 <= limits.FRAME)
        claimed = terms.apply("+", size, held or 0)
        spare = fixed + (held.high if held else 0)
        reach = spare + max(sizes, default=0)
        if most is not None and not limit:
            # Too great a length is an error either way. The frame's length decides which.
            sight = max(spare + most, limits.DEPTH - cursor.position.greatest)
            if reach > sight:
                cursor.journal.shortsighted.append(terms.origin.owner)
            reach = min(reach, sight)
        room = limit.bytes - cursor.position.least - fixed if limit else limits.FRAME
        sizes = sizes[: bisect_right(sizes, room if most is None else min(room, most))]
        cursor.require(
            name,
            terms.apply("+", claimed, fixed),
            reach,
            terms.true,
            or_far_more=values is None or max(values, default=0) > 8 * (reach - spare),
        )
        if most is not None:
            cursor.fail_if(terms.apply(">", claimed, most), "HeaderTooShort", f"{name} too long")
        if not sizes:
            raise DeadEndError
        return Skip(bits, terms.known(size, sizes), sizes)

    def _held(self, candidates: Candidates, most: int) -> Term:
        """The bytes that its variable-length field has, whether or not it is valid."""
        terms, headers = self._terms, self._headers
        names = [name for _, name in candidates if (name, Part.VARIABLE_BITS) in headers.reaching]
        if not any(name in self._cursor.journal.rewritten for name in names):
            return terms.zero
        bits = self._pick(candidates, lambda name: headers.get(name, Part.VARIABLE_BITS))
        held = terms.apply(">>", bits, 3)
        return held if held.high <= most else terms.known(held, range(most + 1))

    def _extract(self, header: ex.HeaderRef, bits: ex.Expression | None) -> None:
        terms, cursor = self._terms, self._cursor
        candidates = self._find(header)
        is_plain = len(candidates) == 1 and not cursor.loop_start
        label = candidates[0][1] if is_plain else f"{cursor.name} header"
        fields = self._storage.fields(header)
        fixed, spare = divmod(sum(field.width for field in fields if not field.variable), 8)
        if spare:
            raise LimitError("it extracts a header that is not a whole number of bytes")
        first = variable_index(fields)
        count = terms.zero if bits is None else self.value(bits)
        most = 0 if first is None else fields[first].width // 8
        skip = self._bytes(label, count, fixed, most, self._held(candidates, most))
        start, later, sizes = cursor.position, cursor.after(label, skip), skip.sizes
        parts: dict[int | Part, Term] = {}
        offset = 0
        for index, field in enumerate(fields):
            at = start if first is None or index <= first else later
            if field.variable:
                trailing = 8 * fixed - offset
                for part, extra in ((index, 0), (Part.TAIL, trailing)):
                    read = terms.read(at.base, 8 * at.delta + offset, 8 * sizes[-1] + extra)
                    aligned = terms.apply("<<", read, field.width - 8 * sizes[-1])
                    parts[part] = named(aligned, field_text(label, field))
                parts[Part.VARIABLE_BITS] = terms.apply("<<", skip.size, 3)
            else:
                parts[index] = terms.read(at.base, 8 * at.delta + offset, field.width)
                offset += field.width
        where = f" in {cursor.name}" if cursor.loop_start else ""
        for when, name in candidates:
            named(terms.apply("and", cursor.alive, when), f"{name} extracted{where}")
            self._headers.put(name, parts, when)
            self._headers.set_validity(name, terms.true, when)
        cursor.move_to(later.plus(fixed))
        if isinstance(header, ex.Element):
            self._set_next(
                header.stack, terms.apply("+", self.value(ex.NextIndex(header.stack)), 1)
            )
