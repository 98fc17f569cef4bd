"""Picks header sets from a manifest's decision diagram, without listing them."""

import random
from collections import Counter
from collections.abc import Iterator

from p4_deparser_tb.reference.manifest import Manifest, Stage

Bits = tuple[int, ...]
"""The valid bits of a set, in rising order."""
Shape = dict[int, int]
"""The length in bytes of each valid header, by valid bit."""


def count(manifest: Manifest) -> int:
    below = [1]
    for level in reversed(manifest.header_sets):
        below = [sum(below[child] for child in node if child is not None) for node in level]
    return below[0]


def every_legal(manifest: Manifest) -> list[Bits]:
    """Only for a manifest whose `count` is small."""
    walks: list[tuple[int, Bits]] = [(0, ())]
    for bit, level in enumerate(manifest.header_sets):
        walks = [
            (child, bits + (bit,) * valid)
            for node, bits in walks
            for valid, child in enumerate(level[node])
            if child is not None
        ]
    return [bits for _, bits in walks]


def walk(
    manifest: Manifest, rng: random.Random, density: float, start: int = 0, node: int = 0
) -> Bits:
    """The rest of a legal set. A header that is free is valid with probability `density`."""
    bits = []
    for bit in range(start, len(manifest.headers)):
        absent, present = manifest.header_sets[bit][node]
        if present is not None and (absent is None or rng.random() < density):
            bits.append(bit)
            node = present
        elif absent is not None:
            node = absent
    return tuple(bits)


def near_misses(manifest: Manifest, rng: random.Random) -> Iterator[Bits]:
    """For each branch that the diagram forbids, a set that is legal but for that one header."""
    prefixes: dict[int, Bits] = {0: ()}
    for bit, level in enumerate(manifest.header_sets):
        following: dict[int, Bits] = {}
        for node, prefix in rng.sample(list(prefixes.items()), len(prefixes)):
            for valid in rng.sample((0, 1), 2):
                child, other = level[node][valid], level[node][1 - valid]
                if child is not None:
                    following.setdefault(child, prefix + (bit,) * valid)
                elif other is not None:
                    yield prefix + (bit,) * valid + walk(manifest, rng, 0.5, bit + 1, other)
        prefixes = following


def containing(manifest: Manifest, wanted: int, rng: random.Random) -> Bits:
    """A legal set with the valid bit `wanted`, or without it if there is none."""
    prefixes: dict[int, Bits] = {0: ()}
    for bit, level in enumerate(manifest.header_sets[:wanted]):
        prefixes = {
            child: prefix + (bit,) * valid
            for node, prefix in prefixes.items()
            for valid in rng.sample((0, 1), 2)
            if (child := level[node][valid]) is not None
        }
    for node, prefix in prefixes.items():
        present = manifest.header_sets[wanted][node][1]
        if present is not None:
            return (*prefix, wanted, *walk(manifest, rng, 0.3, wanted + 1, present))
    return walk(manifest, rng, 0.3)


def shortest(manifest: Manifest) -> Bits:
    """The legal set with the fewest bytes."""
    best: dict[int, tuple[int, Bits]] = {0: (0, ())}
    for header, level in zip(manifest.headers, manifest.header_sets, strict=True):
        following: dict[int, tuple[int, Bits]] = {}
        for node, (size, bits) in best.items():
            for valid, child in enumerate(level[node]):
                if child is not None:
                    found = size + header.lengths[0] * valid, bits + (header.valid_bit,) * valid
                    following[child] = min(found, following.get(child, found))
        best = following
    return best[0][1]


def shapes_by_shift(manifest: Manifest, stage: Stage, rng: random.Random) -> dict[int, Shape]:
    """For each shift that a legal packet can ask of the stage, one such packet's headers."""
    emits = Counter(stage.headers)
    end = max(emits, default=-1) + 1
    reached: dict[tuple[int, int], tuple[tuple[int, int], ...]] = {(0, 0): ()}
    for header, level in zip(manifest.headers[:end], manifest.header_sets, strict=False):
        bit = header.valid_bit
        # Longer ones repeat these shifts.
        lengths = header.lengths[: manifest.lanes if emits[bit] else 1]
        following: dict[tuple[int, int], tuple[tuple[int, int], ...]] = {}
        for (node, shift), chosen in reached.items():
            absent, present = level[node]
            if absent is not None:
                following.setdefault((absent, shift), chosen)
            if present is not None:
                for length in lengths:
                    state = present, (shift + emits[bit] * length) % manifest.lanes
                    if state not in following:
                        following[state] = (*chosen, (bit, length))
        reached = following
    witnesses = {shift: (node, chosen) for (node, shift), chosen in reached.items()}
    return {
        shift: dict(chosen)
        | {bit: manifest.headers[bit].lengths[0] for bit in walk(manifest, rng, 0.2, end, node)}
        for shift, (node, chosen) in witnesses.items()
    }
