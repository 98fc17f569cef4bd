"""Warnings: where the hardware parser differs from the program, and where its depth costs much."""

from collections.abc import Iterator

from p4_deparser.model.program import Program
from p4_deparser.planner.parser import limits
from p4_deparser.planner.parser.cost import parser_cost
from p4_deparser.planner.parser.model import ParserPlan
from p4_deparser.planner.parser.walk import Walk

_MANY_LUTS = 10_000
_MANY_CYCLES = 64
_PATIENCE = 2
"""Whoever has chosen a modest depth is told only of so many times as much."""


def default_depth(plan: ParserPlan, cause: str) -> str:
    if plan.depth < limits.DEFAULT_DEPTH:
        return (
            f"{cause}, going pass by pass; it gets --parser-depth "
            f"{limits.DEFAULT_DEPTH}, and needs only {plan.depth} bytes of that"
        )
    return (
        f"{cause}; the hardware looks no further than byte {limits.DEFAULT_DEPTH}, and then gives "
        "ParserTimeout; choose that depth with --parser-depth"
    )


def differences(program: Program, plan: ParserPlan, walk: Walk) -> Iterator[str]:
    for name in walk.transitions:
        if any(transition.patterns is None for transition in plan.parser.states[name].transitions):
            yield f"parser state {name!r} selects on a value set, which is empty in the hardware"
    for name, call in dict.fromkeys(walk.journal.calls_left_out):
        yield f"parser state {name!r} calls {call!r}, which the hardware parser leaves out"
    if program.verifies_checksums:
        yield "the program verifies a checksum, and the hardware parser does not"
    for entries in plan.tunnels:
        yield (
            f"parser state {entries[0]!r} is in a loop that nothing bounds; the hardware follows "
            f"it {limits.TUNNEL_PASSES} times, then gives ParserTimeout; with --parser-depth it "
            "goes on to that byte"
        )
    for name in dict.fromkeys(walk.journal.shortsighted):
        yield (
            f"parser state {name!r}: a length that ends past byte {limits.DEPTH:,} gives "
            "PacketTooShort, where BMv2 gives HeaderTooShort if the frame is that long; "
            "bound the length with verify or --parser-depth, which also shortens the latency"
        )


def price_of_depth(plan: ParserPlan, walk: Walk, chosen: int | None) -> Iterator[str]:
    is_deep = plan.depth > limits.DEFAULT_DEPTH
    if walk.journal.shortsighted or not (is_deep or walk.has_open_loop):
        return
    luts, scale = parser_cost(plan).luts, _PATIENCE if chosen and not is_deep else 1
    # On a narrow bus, even a modest depth takes many beats to arrive.
    cycles = plan.latency if is_deep else plan.hardware.decide.latency
    if luts > scale * _MANY_LUTS or cycles > scale * _MANY_CYCLES:
        yield (
            f"the parser looks {plan.depth:,} bytes into a frame, and takes about "
            f"{round(luts, -2):,.0f} LUTs and {plan.latency:,} cycles; "
            f"{'a smaller ' if chosen else ''}--parser-depth can make it smaller and faster"
        )
