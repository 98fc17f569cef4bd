"""The patches that the buffer writes into a packet, for the benches of rtl/framing."""

from typing import NamedTuple

POSITION_BITS = 6
PATCH_BITS = POSITION_BITS + 9


class Patch(NamedTuple):
    applies: bool
    position: int
    value: int


def random_patches(count, longest, rng):
    return [
        Patch(rng.random() < 0.7, rng.randrange(longest), rng.getrandbits(8)) for _ in range(count)
    ]


def packed(patches):
    """As on the port `patches`."""
    words = ((one.applies << POSITION_BITS | one.position) << 8 | one.value for one in patches)
    return sum(word << PATCH_BITS * index for index, word in enumerate(words))


def patched(data, patches):
    values = {one.position: one.value for one in patches if one.applies}
    return bytes(values.get(position, byte) for position, byte in enumerate(data))


def in_any_lane(count, lanes):
    """The generics for so many patches."""
    return {"position_bits": POSITION_BITS, "patch_lanes": f'"{"1" * count * lanes or 0}"'}
