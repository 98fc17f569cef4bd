"""What any part of a program may ask of the hardware. docs/limits.md lists these."""

TERMS = 200_000
"""Distinct values and conditions."""
VALUE_BITS = 1 << 17
SHIFTED_BITS = 1 << 13
"""That matter, of a value that is shifted by a variable."""
NODES = 40_000
"""Operators in one pipeline, unless ..."""
GATES = 1 << 20
"""... their results have no more than this many bits in all."""


class LimitError(Exception):
    """What cannot be built. Whoever knows the program adds its name."""

    owner = ""
    """The state or update that asked for it, if it was found only when that had run."""


class TooLargeError(LimitError):
    """What could be built if there were less of it."""
