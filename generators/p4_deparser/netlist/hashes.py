"""Builds checksums and hashes, over inputs of which some are there only at run time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from p4_deparser.netlist.arithmetic import Number, add, repeat, shift_down, total
from p4_deparser.netlist.circuit import Circuit
from p4_deparser.netlist.model import (
    ONE,
    ZERO,
    Bit,
    Word,
    constant,
    cut,
    inverted,
    joined,
    resized,
    value_of,
)

SUM_BITS = 16
_ALL_ONES = (1 << SUM_BITS) - 1
_OFFSET_BITS = 4
_IDENTITY_BYTES = 8


class Piece(NamedTuple):
    """Inputs that come and go together."""

    data: Word
    """What is there stands at the top, and the rest is zeros."""
    size: Word
    """How many bits are there."""


class Payload(NamedTuple):
    sum: Word
    starts_odd: Bit
    """In the packet, whose words were summed."""


class Crc(NamedTuple):
    """A reflected CRC, whose register starts as `invert`, and is xored with it at the end."""

    width: int
    polynomial: int
    invert: int

    def columns(self, steps: int, count: int) -> Iterator[int]:
        """What `steps` steps make of each bit of the register, or of the message, in turn."""
        column = 1
        for _ in range(steps):
            column = column >> 1 ^ self.polynomial * (column & 1)
        for _ in range(count):
            yield column
            top = column >> self.width - 1
            column = (column ^ self.polynomial * top) << 1 | top


CRCS = {"crc16": Crc(16, 0xA001, 0), "crc32": Crc(32, 0xEDB88320, 0xFFFFFFFF)}


def ones_complement_sum(circuit: Circuit, addends: Sequence[Word], name: str) -> Word:
    """Of 16-bit words. It is 0 only if all of them are."""
    bits, greatest = total(circuit, [Number.of(word) for word in addends])
    circuit.name(bits, f"{name} sum")
    while greatest > 2 * _ALL_ONES:
        parts = [Number(bits[:SUM_BITS], _ALL_ONES), Number(bits[SUM_BITS:], greatest >> SUM_BITS)]
        bits, greatest = total(circuit, parts)
        circuit.name(bits, f"{name} folded")
    if greatest <= _ALL_ONES:
        return resized(bits, SUM_BITS)
    # Where there is a carry the rest is small, so the carry reaches only the low bits.
    reach = (greatest - _ALL_ONES).bit_length()
    return (
        circuit.named(add(circuit, bits[:reach], bits[SUM_BITS:], reach), f"{name} low bits")
        + bits[reach:SUM_BITS]
    )


def fold_carries(circuit: Circuit, plain_sum: Word, name: str) -> Word:
    words = [plain_sum[low : low + SUM_BITS] for low in range(0, len(plain_sum), SUM_BITS)]
    return ones_complement_sum(circuit, words, name or "checksum")


def csum16(circuit: Circuit, pieces: Sequence[Piece], payload: Payload | None, name: str) -> Word:
    groups, end = _by_offset(circuit, pieces)
    if payload:
        odd = add(circuit, end, constant(7, _OFFSET_BITS), _OFFSET_BITS)[3:]
        swap = (*constant(0, 3), *circuit.gate("xor", [odd, (payload.starts_odd,)]))
        groups.setdefault(swap, []).extend(
            [payload.sum[:SUM_BITS], resized(payload.sum[SUM_BITS:], SUM_BITS)]
        )
    addends = []
    for offset, group in groups.items():
        # Moving the inputs rotates their sum, and one rotator is cheaper than many.
        if value_of(offset) is None and len(group) > 2:
            group = [ones_complement_sum(circuit, group, f"{name} group")]
        addends += [_rotated(circuit, word, offset) for word in group]
    return inverted(ones_complement_sum(circuit, addends, name))


def xor16(circuit: Circuit, pieces: Sequence[Piece]) -> Word:
    zero = constant(0, SUM_BITS)
    parts = [
        _rotated(circuit, circuit.gate("xor", [zero, *group]), offset)
        for offset, group in _by_offset(circuit, pieces)[0].items()
    ]
    return circuit.gate("xor", [zero, *parts])


def crc(circuit: Circuit, pieces: Sequence[Piece], kind: Crc) -> Word:
    """A message is xored into the register as if before its first step, and then the steps run."""

    def step(register: Word, count: int, message: Word = ()) -> Word:
        columns = [*kind.columns(8 * count, kind.width), *kind.columns(8 * count, len(message))]
        return circuit.linear(register + message, columns, kind.width)

    register = inverter = constant(kind.invert, kind.width)
    for run in _whole_bytes(circuit, pieces):
        data, count = _packed(circuit, run)
        message = tuple(bit for byte in cut(data, 8) for bit in byte)
        certain = sum(1 << place for place, digit in enumerate(count) if digit == ONE)
        uncertain = tuple(ZERO if digit == ONE else digit for digit in count)
        register = repeat(circuit, step, step(register, certain, message), uncertain)
    return circuit.gate("xor", [register, inverter])


def identity(circuit: Circuit, pieces: Sequence[Piece]) -> Word:
    """The first eight bytes, or as many as there are."""
    data, count = _packed(circuit, pieces)
    value = constant(0, 8 * _IDENTITY_BYTES)
    for size in range(1, min(len(data) // 8, _IDENTITY_BYTES) + 1):
        first = resized(data[-8 * size :], len(value))
        value = circuit.mux(
            (circuit.at_least(count, constant(size, _OFFSET_BITS)),), [value, first]
        )
    return value


def _by_offset(circuit: Circuit, pieces: Sequence[Piece]) -> tuple[dict[Word, list[Word]], Word]:
    """The words of the inputs, by how far they have still to move, and the offset of their end."""
    streams: defaultdict[Word, list[Bit]] = defaultdict(list)
    certain, uncertain = 0, constant(0, _OFFSET_BITS)
    for data, size in pieces:
        stream = streams[uncertain]
        stream += [ZERO] * ((certain - len(stream)) % SUM_BITS)
        stream += reversed(data)
        known = value_of(size[:_OFFSET_BITS])
        if known is None:
            uncertain = add(circuit, uncertain, size, _OFFSET_BITS)
        else:
            certain += known
    groups = {offset: cut(tuple(reversed(stream)), SUM_BITS) for offset, stream in streams.items()}
    return groups, add(circuit, uncertain, constant(certain, _OFFSET_BITS), _OFFSET_BITS)


def _rotated(circuit: Circuit, word: Word, offset: Word) -> Word:
    return repeat(circuit, lambda bits, count: bits[count:] + bits[:count], word, offset)


def _whole_bytes(circuit: Circuit, pieces: Sequence[Piece]) -> Iterator[list[Piece]]:
    """Cuts the pieces wherever a byte is sure to end."""
    run: list[Piece] = []
    over = constant(0, 3)
    for piece in pieces:
        run.append(piece)
        over = add(circuit, over, piece.size, 3)
        if value_of(over) == 0:
            yield run
            run = []
    if run:
        yield run


def _packed(circuit: Circuit, pieces: Sequence[Piece]) -> tuple[Word, Word]:
    """What is there with no gaps, at the top of whole bytes, and the count of bytes it reaches."""
    packed: Word = ()
    for data, size in reversed(pieces):
        rest = shift_down(circuit, joined([packed, constant(0, len(data))]), size)
        packed = circuit.gate("or", [joined([data, constant(0, len(packed))]), rest])
    sizes = [Number(piece.size, len(piece.data)) for piece in pieces]
    bits = add(circuit, total(circuit, sizes).bits, constant(7, 3), (len(packed) + 7).bit_length())
    return (ZERO,) * (-len(packed) % 8) + packed, bits[3:]
