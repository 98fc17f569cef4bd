"""The entity of one stage."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from p4_deparser.model.header_sets import HeaderSets
from p4_deparser.model.layout import Layout
from p4_deparser.planner.deparser.logic import Logic
from p4_deparser.planner.deparser.model import (
    ByValidity,
    Carry,
    Cascade,
    FixedLength,
    KeepBit,
    KeepMux,
    LaneSelect,
    LengthTree,
    Spill,
    Stage,
)
from p4_deparser.writers.vhdl.deparser.commentary import Commentary, span
from p4_deparser.writers.vhdl.deparser.expressions import WINDOW, Expressions, byte_slice
from p4_deparser.writers.vhdl.render import comment_word, render

LENGTH_BITS = 16
"""The width of each slice of `s_phv_header_length`."""


@dataclass(frozen=True)
class Link:
    """The widths of what travels from one stage to the next. A part of width 0 is left out."""

    header_valid: int
    header_length: int
    headers: int
    legal: int

    @classmethod
    def below(cls, layout: Layout, header_count: int, legal: int) -> "Link":
        size = (*layout.offsets, layout.size)[header_count]
        lengths = bisect_left(layout.variable_headers, header_count)
        return cls(header_count, LENGTH_BITS * lengths, 8 * size, legal)


def links(plan: Cascade) -> list[Link]:
    """What enters the first stage, then what leaves each."""
    every_set = HeaderSets.everything(len(plan.layout.headers))
    checked = bool(plan.layout.variable_headers) or plan.allowed.sets != every_set
    return [
        Link.below(plan.layout, len(plan.layout.headers), 0),
        *(
            Link.below(plan.layout, stage.outer_headers, checked * len(stage.check.legal))
            for stage in plan.stages
        ),
    ]


def describe(plan: Cascade, stage: Stage) -> str:
    """A stage's headers by their P4 names, for a comment."""
    names = [comment_word(plan.layout.headers[header].name) for header in stage.headers]
    return ", ".join(names) or "no headers"


def render_stage(
    entity: str,
    plan: Cascade,
    number: int,
    sides: tuple[Link, Link],
    expressions: Expressions,
    *,
    shows_loads: bool = False,
) -> str:
    """`shows_loads` adds a port for the enable of its bytes, by which checksums keep in step."""
    stage, commentary = plan.stages[number - 1], Commentary(plan)
    residue = max(stage.shifts)
    offered = expressions if number == 1 else replace(expressions, prefix="offered_")
    shared = _shared_logic(stage)
    names = {tap.logic: f"steer({index})" for index, tap in enumerate(stage.taps)}
    selects = replace(expressions, named=names | {one: name for one, (name, _) in shared.items()})
    choices = commentary.selects(stage.levels)
    beyond = range(stage.outer_headers, len(plan.layout.headers))
    return render(
        "deparser/stage.vhd.j2",
        entity=entity,
        number=number,
        shows_loads=shows_loads,
        stage_count=len(plan.stages),
        description=describe(plan, stage),
        shifts=", ".join(map(str, stage.shifts)),
        lanes=plan.lanes,
        stranded=plan.stranded,
        inward=sides[0],
        outward=sides[1],
        headers=[_header(plan, bit, expressions) for bit in sorted(set(stage.headers))],
        length_terms=[offered.length(term) for term in stage.length if term.fixed or term.varying]
        if isinstance(stage.length, tuple)
        else None,
        length_tests=None
        if isinstance(stage.length, tuple)
        else "\n".join(_length_tests(stage.length, offered, commentary)),
        offsets=[expressions.length(term) for term in stage.offsets],
        spills=_spills(stage.spill, plan.lanes),
        taps=[(tap.shifts, expressions.logic(tap.logic)) for tap in stage.taps],
        shared=[(*named, expressions.logic(logic)) for logic, named in shared.items()],
        selects=[(choices[n], selects.select(select)) for n, select in enumerate(stage.selects)],
        residue=residue,
        residue_slice=byte_slice(plan.lanes - residue, residue),
        levels=_levels(stage, expressions, commentary),
        paths=[
            (commentary.path(path.headers, path.node), expressions.logic(path.logic))
            for path in stage.check.paths
        ],
        legal=[
            (commentary.path(beyond, node) if beyond else "", expressions.logic(logic))
            for node, logic in enumerate(stage.check.legal)
        ],
        checked_lengths=[_header(plan, bit, expressions) for bit in stage.check.lengths],
    )


def _header(plan: Cascade, bit: int, expressions: Expressions) -> dict[str, object]:
    layout, header = plan.layout, plan.layout.headers[bit]
    length_slice = bisect_left(layout.variable_headers, bit) * LENGTH_BITS // 8
    return {
        "name": expressions.header_names[bit],
        "valid_bit": bit,
        "width": 8 * header.size,
        "bytes": byte_slice(layout.offsets[bit], header.size),
        "length": byte_slice(length_slice, LENGTH_BITS // 8) if header.variable else None,
        "lengths": plan.allowed.lengths[bit],
    }


def _shared_logic(stage: Stage) -> dict[Logic, tuple[str, str]]:
    """A name and a comment for the logic that is part of several selects, and steers no stream."""
    steering = {tap.logic for tap in stage.taps}
    users: dict[Logic, list[int]] = {}
    for number, select in enumerate(stage.selects):
        part = select.in_header if isinstance(select, LaneSelect) else select
        if part.literals > 1 and Logic(part.terms) not in steering:
            users.setdefault(Logic(part.terms), []).append(number)
    shared: dict[Logic, tuple[str, str]] = {}
    repeated = (item for item in users.items() if len(item[1]) > 1)
    for count, (logic, numbers) in enumerate(repeated):
        which = ", ".join(f"next_sel({number})" for number in numbers)
        shared[logic] = f"pick_{count}", f"Picks among header bytes for {which}."
    return shared


def _length_tests(tree: LengthTree, expressions: Expressions, commentary: Commentary) -> list[str]:
    if isinstance(tree, FixedLength):
        return [f"length <= bytes({tree.length}); -- {commentary.headers(tree.headers)}"]

    def branch(subtree: LengthTree) -> list[str]:
        return [f"  {line}" for line in _length_tests(subtree, expressions, commentary)]

    lines: list[str] = []
    while isinstance(tree, ByValidity):
        valid = f"{expressions.prefix}has_{expressions.header_names[tree.header]}"
        lines += [f"{'elsif' if lines else 'if'} ({valid} = '1') then", *branch(tree.if_valid)]
        tree = tree.if_invalid
    return [*lines, "else", *branch(tree), "end if;"]


def _levels(
    stage: Stage, expressions: Expressions, commentary: Commentary
) -> list[dict[str, object]]:
    """Each level is a vector whose byte 0 is the first lane that it drives."""
    names = [WINDOW, *(f"level_{n}" for n in range(1, len(stage.levels))), "built"]
    stream_start = -max(stage.shifts)
    levels: list[dict[str, object]] = []
    for number, (stream, name) in enumerate(pairwise(names)):
        groups = stage.levels[number]
        start, statements = groups[0].first, []
        for group in groups:
            source = partial(commentary.source, group=group, level=number)
            lines = expressions.tree(group.tree, group.count, stream, stream_start, source)
            target = f"{name}{byte_slice(group.first - start, group.count)}"
            statements.append(
                {
                    "lanes": span("Lane", group.first, group.count),
                    "text": _statement(f"{target} := ", lines),
                }
            )
        width = 8 * sum(group.count for group in groups)
        levels.append({"name": name, "start": start, "width": width, "groups": statements})
        stream_start = start
    return levels


def _statement(start: str, lines: list[tuple[str, str]]) -> str:
    """With the comments in a column."""
    code = [text for text, _ in lines]
    code[0] = start + code[0]
    code[-1] += ";"
    rows = list(zip(code, (comment for _, comment in lines), strict=True))
    column = max(len(text) for text, comment in rows if comment)
    return "\n".join(f"{text:{column}} -- {comment}" if comment else text for text, comment in rows)


def _spills(spill: Spill, lanes: int) -> str:
    if isinstance(spill, Carry):
        last_lane = f"in_beat.last_lane({(lanes - 1).bit_length() - 1} downto 0)"
        return f"in_beat.last and not in_beat.empty and carries({last_lane}, shift)"
    return "'0'" if spill is None else f"payload_ends and {_keep_mux(spill)}"


def _keep_mux(mux: KeepMux) -> str:
    if mux is None:
        return "'0'"
    if isinstance(mux, KeepBit):
        return f"in_keep({mux.lane})"
    low, high = _keep_mux(mux.if_clear), _keep_mux(mux.if_set)
    if "mux_bit" not in low + high:
        return f"mux_bit(shift({mux.bit}), {low}, {high})"
    return f"mux_bit(shift({mux.bit}),\n{low},\n{high})".replace("\n", "\n  ")
