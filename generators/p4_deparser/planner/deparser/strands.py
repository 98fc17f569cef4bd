"""Decides how many copies a select or an enable has.

A wide bus is too much for one flip-flop to reach. Each copy serves a strand: every fourth nibble.
"""

STRANDS = 4
LEAST_LANES_IN_STRANDS = 64


def copies_on(lanes: int) -> int:
    return STRANDS if lanes >= LEAST_LANES_IN_STRANDS else 1
