"""Turns a field that a loop reads at many offsets into one read, at the last of those offsets."""

from collections.abc import Sequence

from p4_deparser.planner.parser.cursor import Position
from p4_deparser.symbolic.store import Store, Write
from p4_deparser.symbolic.terms import Term, named

_FEW_READS = 4
"""These take one layer of muxes as they are."""


def gather_reads(store: Store, first_write: int) -> None:
    """The fields of one header get the same position, so they share a shifter."""
    terms = store.terms
    for variable, writes in store.written_since(first_write):
        reads = [_read_in(write.value) for write in writes]
        if len(writes) <= _FEW_READS or not _are_alike(reads, writes):
            continue
        base, first = reads[0].operands[0], min(read.numbers[0] for read in reads)
        steps = [(read.numbers[0] - first) // 8 for read in reads]
        arms = [(w.reached, terms.constant(step)) for w, step in zip(writes, steps, strict=True)]
        step = named(terms.choice(arms, steps), f"{variable[0]} step")
        starts = {start + step for start in Position(base, 0).values for step in steps}
        moved = terms.known(terms.apply("+", base, step), starts)
        widest = max(writes, key=lambda write: _read_in(write.value).numbers[1]).value
        width = _read_in(widest).numbers[1]
        value = terms.read(named(moved, f"{variable[0]} start"), first, width)
        value = terms.apply("<<", value, widest.high.bit_length() - width)
        store.replace(variable, writes, value)


def _read_in(value: Term) -> Term:
    """A variable-length field is read as far as it can go, and then shifted to its top."""
    is_shifted = value.kind == "<<" and value.operands[1].kind == "constant"
    return value.operands[0] if is_shifted else value


def _are_alike(reads: Sequence[Term], writes: Sequence[Write]) -> bool:
    if any(read.kind != "read" for read in reads):
        return False
    shapes = {
        (r.operands[0], r.numbers[0] % 8, w.value.high.bit_length())
        for r, w in zip(reads, writes, strict=True)
    }
    return len(shapes) == 1
