"""Warnings: where the hardware parser differs from the program, and where its depth costs much."""

from collections.abc import Iterator

from p4_deparser.model.program import Program
from p4_deparser.planner.parser import limits
from p4_deparser.planner.parser.cost import parser_cost
from p4_deparser.planner.parser.model import ParserPlan
from p4_deparser.planner.parser.walk import Walk

DEFAULT_DEPTH = (
    f"the hardware looks no further than byte {limits.DEFAULT_DEPTH}, and then gives "
    "ParserTimeout; choose that depth with --parser-depth"
)
_MANY_LUTS = 10_000
_MANY_CYCLES = 64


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
    """Whoever has `chosen` a modest depth needs no advice."""
    is_deep = plan.depth > limits.DEFAULT_DEPTH
    if walk.journal.shortsighted or not (is_deep or (walk.skips_in_a_loop and not chosen)):
        return
    luts = parser_cost(plan).luts
    if luts > _MANY_LUTS or (is_deep and plan.latency > _MANY_CYCLES):
        yield (
            f"the parser looks {plan.depth:,} bytes into a frame, and takes about "
            f"{round(luts, -2):,.0f} LUTs and {plan.latency:,} cycles; "
            f"{'a smaller ' if chosen else ''}--parser-depth can make it smaller and faster"
        )
