"""VHDL for a plan's logic, lengths and muxes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from p4_deparser.planner.deparser.logic import ONE, ZERO, Logic, Signal, Term
from p4_deparser.planner.deparser.model import (
    HeaderBytes,
    LaneSelect,
    LengthTerm,
    Mux,
    Select,
    StreamBytes,
    Tree,
)

WINDOW = "window"
"""The stage's input, after the previous beat's top lanes."""

_LINE = 80


def byte_slice(first: int, count: int) -> str:
    return f"({8 * (first + count) - 1} downto {8 * first})"


@dataclass(frozen=True)
class Expressions:
    """Long expressions come in several lines, for the template to indent."""

    header_names: Sequence[str]
    prefix: str = ""
    """Put in front of the names of valid bits and lengths."""
    named: Mapping[Logic, str] = field(default_factory=dict)
    """Logic that has a signal of its own."""

    def logic(self, logic: Logic) -> str:
        if logic in (ZERO, ONE):
            return "'1'" if logic == ONE else "'0'"
        if name := self._name(logic):
            return name
        terms = [self._term(term) for term in logic.terms]
        if len(terms) > 1:
            terms = [f"({term})" if " and" in term else term for term in terms]
        text = _joined(terms, "or")
        return f"not ({text})".replace("\n", "\n     ") if logic.inverted else text

    def select(self, select: Select) -> str:
        if not isinstance(select, LaneSelect):
            return self.logic(select)
        in_header = f"in_header({select.lane})"
        if select.in_header == ONE:
            return self._gated(in_header, "or", select.in_stream, ZERO)
        if select.in_stream == ONE:
            return self._gated(f"not {in_header}", "or", select.in_header, ZERO)
        header_part = self._gated(in_header, "and", select.in_header, ONE)
        stream_part = self._gated(f"not {in_header}", "and", select.in_stream, ONE)
        if ZERO in (select.in_header, select.in_stream):
            return stream_part if select.in_header == ZERO else header_part
        return _joined([f"({header_part})", f"({stream_part})"], "or")

    def length(self, term: LengthTerm) -> str:
        name = self.header_names[term.header]
        valid, count = f"{self.prefix}has_{name}", str(term.fixed)
        if term.varying:
            count = f'{self.prefix}len_{name} and x"{term.varying:04X}"'
            if not term.optional:
                # An unsupported packet may lack the header, and its length may then be undefined.
                return f"bytes({count}, {valid})" + f" + bytes({term.fixed})" * bool(term.fixed)
            count = f'({count}) or x"{term.fixed:04X}"' if term.fixed else count
        return f"bytes({count}, {valid})" if term.optional else f"bytes({count})"

    def tree(
        self,
        tree: Tree,
        count: int,
        stream: str,
        stream_start: int,
        describe: Callable[[HeaderBytes | StreamBytes], str],
    ) -> list[tuple[str, str]]:
        """`count` lanes of a mux tree, as lines of code, each with a comment.

        `stream` is the level before, from lane `stream_start`.
        """

        def lines(node: Tree) -> _Lines:
            if isinstance(node, HeaderBytes):
                name = self.header_names[node.header]
                return [(f"hdr_{name}{byte_slice(node.first, count)}", describe(node))]
            if isinstance(node, StreamBytes):
                return [(f"{stream}{byte_slice(node.first - stream_start, count)}", describe(node))]
            nested = any(
                isinstance(each, Mux) or (isinstance(each, StreamBytes) and stream != WINDOW)
                for each in node.inputs
            )
            mux = _without_repeats(node)
            selects = ", ".join(f"sel({number})" for number in mux.selects)
            result = [(f"{'merge' if nested else 'mux'}({selects},", "")]
            for each, ending in zip(mux.inputs, "," * (len(mux.inputs) - 1) + ")", strict=True):
                *others, (code, comment) = lines(each)
                result += [(f"  {c}", note) for c, note in (*others, (code + ending, comment))]
            return result

        return lines(tree)

    def signal(self, signal: Signal) -> str:
        if signal.kind == "valid":
            return f"{self.prefix}has_{self.header_names[signal.index]}"
        if signal.kind == "length":
            return f"len_{self.header_names[signal.index]}({signal.bit})"
        if signal.kind == "offset":
            return f"offset_{signal.index}({signal.bit})"
        if signal.kind in ("beat", "shift"):
            return f"{signal.kind}({signal.bit})"
        return f"in_legal({signal.index})" if signal.kind == "legal" else f"path_{signal.index}"

    def _name(self, logic: Logic) -> str | None:
        if ~logic in self.named:
            return f"not {self.named[~logic]}"
        return self.named.get(logic)

    def _gated(self, gate: str, operator: str, logic: Logic, neutral: Logic) -> str:
        if logic == neutral:
            return gate
        text = self.logic(logic)
        bare = logic.literals == 1 or logic.inverted or self._name(logic)
        return f"{gate} {operator} " + (text if bare else f"({text})")

    def _term(self, term: Term) -> str:
        return _joined([("" if high else "not ") + self.signal(s) for s, high in term], "and")


_Lines = list[tuple[str, str]]


def _without_repeats(mux: Mux) -> Mux:
    """A mux of three inputs, one of which has two codes, as two muxes of two."""
    if len(mux.selects) == 1:
        return mux
    halves = mux.inputs[:2], mux.inputs[2:]
    if all(low != high for low, high in halves):
        return mux
    inputs = (half[0] if half[0] == half[1] else Mux(mux.selects[1:], half) for half in halves)
    return Mux(mux.selects[:1], tuple(inputs))


def _joined(operands: list[str], operator: str) -> str:
    line = f" {operator} ".join(operands)
    return line if len(line) <= _LINE else f" {operator}\n".join(operands)
