"""What a parser may ask of the hardware. docs/parser.md lists these."""

DEPTH = 4096
"""Bytes of a frame that the parser may look at."""
DEFAULT_DEPTH = 256
"""For a parser that cannot be built without a depth, and is given none."""
FRAME = 65_535
"""Bytes in a frame. A header that would end after them is always cut short."""
CASES = 1 << 16
"""Of all its `select`s together."""
STEPS = 1024
"""States, where one in a loop counts once for each pass."""
STEPS_BY_OFFSET = 8192
"""Likewise, where one counts once for each offset."""
LANDINGS = 200_000
"""Pairs of an offset in a loop, and a size that it can skip there."""
COUNTED_PASSES = 64
"""Of a loop, beyond those that fill a stack."""
TUNNEL_BYTES = 16
"""A loop with no bound is taken for nested tunnels if every pass extracts this much, ..."""
TUNNEL_PASSES = 4
"""... and is then followed this many times."""
