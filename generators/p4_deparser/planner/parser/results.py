"""Everything that the parser gives for a frame, as terms."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from p4_deparser.model.layout import Header, Layout
from p4_deparser.model.metadata import LENGTH, VALID, MetadataLayout, Slot
from p4_deparser.model.program.expressions import FieldRef
from p4_deparser.model.program.model import Storage
from p4_deparser.model.program.text import field_text
from p4_deparser.planner.parser.cursor import Journal
from p4_deparser.planner.parser.walk import Walk
from p4_deparser.symbolic.store import Part, Store, Variable
from p4_deparser.symbolic.terms import Origin, Term, Terms, named

Fields = Sequence[tuple[Term, int]]
"""Values and their widths."""


@dataclass(frozen=True)
class Results:
    journal: Journal
    headers: Sequence[Fields]
    """For each header of the PHV, in wire order. Most hold only if it is valid."""
    valid: Sequence[Term]
    lengths: Sequence[Term]
    metadata: Fields
    error: Term
    offset: Term
    """Of the payload."""
    has_bytes_left: Term


def results(
    walk: Walk, phv: Layout, metadata: MetadataLayout, exposed: Collection[FieldRef]
) -> Results:
    """The `exposed` fields are zeros until they are written. Other fields may be anything then."""
    store, terms, journal = walk.store, walk.store.terms, walk.journal
    terms.origin = Origin(terms.origin.owner, "The results, wherever the parser stopped")
    end = journal.chosen_position(journal.moves, "payload offset")
    offset = terms.known(terms.apply("+", end.base, end.delta), journal.most_left)
    named(offset, "payload offset")
    return Results(
        journal,
        headers=[list(_fields(store, header, exposed)) for header in phv.headers],
        valid=[named(store.final((h.name, Part.VALID)), f"{h.name} valid") for h in phv.headers],
        lengths=[
            _length(store, h, only_if_written=all(field.header != h.name for field in exposed))
            for h in phv.headers
            if h.variable
        ],
        metadata=[(_slot_value(store, slot), slot.field.width) for slot in metadata.slots],
        error=_error(terms, journal),
        offset=offset,
        # No parser takes more bytes than there are.
        has_bytes_left=named(terms.apply("!=", offset, journal.length), "has bytes left"),
    )


def given(storage: Storage, metadata: MetadataLayout, terms: Terms, variable: Variable) -> Term:
    """Zero, unless it comes with the frame's metadata."""
    header, part = variable
    if part in (Part.NEXT_INDEX, Part.TAIL):
        return terms.zero
    if isinstance(part, int):
        wanted = storage.fields(header)[part]
    else:
        wanted = LENGTH if part is Part.VARIABLE_BITS else VALID
    if not metadata.holds(header, wanted):
        return terms.zero
    value = terms.input(metadata.slot(header, wanted), wanted.width)
    named(value, f"given {field_text(header, wanted)}")
    if part is Part.VARIABLE_BITS:
        fixed = storage.headers[header].all_lengths.least
        extra = terms.apply("saturate_unsigned", terms.apply("-", value, fixed), wanted.width)
        return terms.apply("<<", extra, 3)
    return value


def _fields(
    store: Store, header: Header, exposed: Collection[FieldRef]
) -> Iterator[tuple[Term, int]]:
    """Whatever makes a header valid writes all its fields, so their first values seldom count."""
    left = 8 * header.size
    for index, field in enumerate(header.fields):
        part, width = (Part.TAIL, left) if field.variable else (index, field.width)
        indices = range(index, len(header.fields) if field.variable else index + 1)
        is_exposed = any(FieldRef(header.name, one) in exposed for one in indices)
        value = store.final((header.name, part), only_if_written=not is_exposed)
        yield named(value, field_text(header.name, field)), width
        left -= width
        if field.variable:
            return


def _length(store: Store, header: Header, *, only_if_written: bool) -> Term:
    bits = store.final((header.name, Part.VARIABLE_BITS), only_if_written=only_if_written)
    length = store.terms.apply("+", store.terms.apply(">>", bits, 3), header.all_lengths.least)
    return named(length, f"{header.name} length")


def _slot_value(store: Store, slot: Slot) -> Term:
    header = store.storage.headers[slot.header]
    if slot.field == LENGTH:
        return _length(store, header, only_if_written=False)
    part = Part.VALID if slot.field == VALID else header.fields.index(slot.field)
    return named(store.final((slot.header, part)), field_text(slot.header, slot.field))


def _error(terms: Terms, journal: Journal) -> Term:
    """A frame fails in one place at most, so the flags can be grouped by their codes."""
    flags: dict[Term, list[Term]] = {}
    for flag, code in journal.errors:
        flags.setdefault(terms.masked(code, 8), []).append(flag)
    names = {terms.constant(code): name for name, code in journal.codes.items()}
    arms = [(terms.true, terms.constant(journal.codes["NoError"]))]
    for code, each in flags.items():
        arms.append((named(terms.apply("or", *each), f"is {names.get(code, 'other error')}"), code))
    return named(terms.choice(arms, None), "parser error")
