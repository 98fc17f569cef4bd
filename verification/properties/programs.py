"""Draws random programs, and checks that a manifest describes the one that was drawn."""

import random
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from math import prod
from pathlib import Path

from p4_deparser.errors import DeparserError
from p4_deparser.options import WIDTHS
from p4_deparser_tb.reference.deparser import header_sets
from p4_deparser_tb.reference.deparser.model import Model
from p4_deparser_tb.reference.manifest import Manifest
from verification.configuration import Configuration, Variable

MOST_HEADERS = 20
LONGEST_HEADER = 100
_MOST_CASE_BYTES = 60_000


def draw(rng: random.Random) -> Configuration:
    """Small programs are likelier than large ones: they have the same corners, and run faster."""
    width = rng.choice(WIDTHS)
    count = rng.randint(1, rng.choice((4, 8, MOST_HEADERS)))
    longest = rng.choice((6, 24, LONGEST_HEADER))
    variable_share = rng.choice((0, 0.15, 0.4))
    headers = tuple(_header(rng, longest, width // 8, variable_share) for _ in range(count))
    order = list(range(count))
    for _ in range(rng.choice((0, 0, 0, 1, 1, 3))):
        repeated = rng.randrange(count)
        order.insert(rng.randint(order.index(repeated) + 1, len(order)), repeated)
    paths = rng.choice(("all", "parser", "parser", "reachable"))
    return Configuration(
        headers=headers,
        order=tuple(order),
        sets=None if paths == "all" else _sets(rng, count),
        paths=paths,
        width=width,
        cuts=_cuts(rng, len(order), rng.choice((0, 0.2, 0.5, 0.8))) if rng.random() < 0.8 else None,
        user_width=rng.choice((1, 3, 9)),
        register_ready=rng.random() < 0.3,
    )


def generate(
    drawn: Configuration, rng: random.Random, directory: Path
) -> tuple[Configuration, Manifest]:
    """Adds random cuts for as long as a layer is refused, or would take minutes to plan."""
    emits = len(drawn.emit_order)
    while drawn.cuts is not None and len(drawn.cuts) < emits - 1:
        if _largest_layer(drawn) <= _MOST_CASE_BYTES:
            with suppress(DeparserError):
                return drawn, drawn.generate(directory)
        drawn = replace(drawn, cuts=tuple(sorted({*drawn.cuts, *_cuts(rng, emits, 0.25)})))
    return drawn, drawn.generate(directory)


def disagreement(drawn: Configuration, manifest: Manifest) -> str | None:
    """The reference model trusts the manifest, so the manifest is checked against the program."""
    if manifest.emit_order != drawn.emit_order:
        return f"the emit order is {manifest.emit_order}"
    if drawn.cuts is not None and len(manifest.stages) != len(drawn.cuts) + 1:
        return f"there are {len(manifest.stages)} stages"
    for bit, header in enumerate(manifest.headers):
        used = drawn.sets is None or any(bit in bits for bits in drawn.sets)
        if used and not set(drawn.lengths(bit)) <= set(header.lengths):
            return f"{header.name} has the lengths {header.lengths}"
    count = 2 ** len(drawn.headers)
    if drawn.sets is not None:
        wanted = set(drawn.sets)
        if drawn.paths == "reachable":
            # A packet that is cut short leaves the headers before the cut valid.
            wanted |= {bits[:end] for bits in drawn.sets for end in range(len(bits))}
        count = len(wanted)
        for bits in sorted(wanted):
            if not Model(manifest).allows_set({manifest.headers[bit].name for bit in bits}):
                return f"the set {bits} is not allowed"
    if header_sets.count(manifest) != count:
        return f"{header_sets.count(manifest)} sets are allowed, and not {count}"
    return None


def _largest_layer(drawn: Configuration) -> int:
    """About the most that a layer's ways to be filled, times its bytes, come to."""
    sizes = [0]
    for start, stop in pairwise((0, *(drawn.cuts or ()), len(drawn.emit_order))):
        layer = drawn.emit_order[start:stop]
        choices = {bit: len(drawn.lengths(bit)) for bit in layer}
        cases = prod(count + 1 for count in choices.values())
        if drawn.sets is not None:
            subsets = {frozenset(bits).intersection(layer) for bits in drawn.sets}
            cases = sum(prod(choices[bit] for bit in subset) for subset in subsets)
        sizes.append(cases * sum(drawn.lengths(bit)[-1] for bit in layer))
    return max(sizes)


def _header(rng: random.Random, longest: int, lanes: int, variable_share: float) -> int | Variable:
    size = rng.randint(1, longest)
    if rng.random() < 0.25 and lanes <= longest:
        next_to_a_beats_end = lanes * rng.randint(1, longest // lanes) + rng.choice((-1, 0, 0, 1))
        size = min(max(next_to_a_beats_end, 1), LONGEST_HEADER)
    if rng.random() >= variable_share:
        return size
    return Variable(rng.choice((0, rng.randrange(size))), size, rng.choice((1, 1, 2, 3, 4, 8)))


def _sets(rng: random.Random, count: int) -> tuple[tuple[int, ...], ...]:
    densities = rng.choices((0.2, 0.5, 0.8), k=rng.randint(1, rng.choice((4, 40))))
    sets = {tuple(bit for bit in range(count) if rng.random() < share) for share in densities}
    # Some set has a header, or there would be little to test.
    return tuple(sorted(sets if any(sets) else {*sets, (rng.randrange(count),)}))


def _cuts(rng: random.Random, emits: int, share: float) -> tuple[int, ...]:
    return tuple(position for position in range(1, emits) if rng.random() < share)
