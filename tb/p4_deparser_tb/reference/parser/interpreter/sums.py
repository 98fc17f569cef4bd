"""A parser's `InternetChecksum`s, worked out word by word as in BMv2."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from p4_deparser.model.program.expressions import Expression
from p4_deparser.model.program.model import Storage
from p4_deparser.model.program.updates import ConstantBits, SumCall
from p4_deparser_tb.reference.checksums.updates import ones_complement_sum
from p4_deparser_tb.reference.parser.frames import Origin, Repair


class Sums:
    """Those of one frame."""

    def __init__(self, storage: Storage, value: Callable[[Expression], int]) -> None:
        self._storage, self._value = storage, value
        self.states: defaultdict[str, int] = defaultdict(int)

    def call(self, call: SumCall) -> int:
        """Returns what its target gets, if it has one."""
        state = self.states[call.instance]
        given = self._value(call.value) & 0xFFFF if call.value else 0
        if call.method in ("clear", "set_state"):
            state = given
        number = 0
        for one in call.inputs:
            bits = one.value if isinstance(one, ConstantBits) else self._value(one)
            number = number << self._storage.width(one) | bits
        while number:
            word = (~number if call.method == "subtract" else number) & 0xFFFF
            state = ones_complement_sum([word], state)
            number >>= 16
        self.states[call.instance] = state
        checksum = 0xFFFF - state
        return {"get": checksum, "get_verify": int(checksum == given)}.get(call.method, state)


class Repairs:
    """Finds what would make a `get_verify` hold, which it does for one random frame in 65,536."""

    def __init__(
        self,
        storage: Storage,
        value: Callable[[Expression], int],
        origin: Callable[[Expression], Origin],
    ) -> None:
        self._storage, self._value, self._origin = storage, value, origin
        self._spare: dict[str, tuple[Sequence[int], int, int]] = {}
        """For each sum, a word that is straight from the input: its bits, value and sign."""
        self.first: Repair = ()

    def note(self, call: SumCall, states: Mapping[str, int]) -> None:
        """Before the call."""
        if call.method in ("clear", "set_state"):
            self._spare.pop(call.instance, None)
        end = 0
        for one in call.inputs:
            end += self._storage.width(one)
            if end % 16 == 0 and not isinstance(one, ConstantBits) and (bits := self._word(one)):
                sign = -1 if call.method == "subtract" else 1
                self._spare[call.instance] = bits, self._value(one), sign
        if call.method != "get_verify" or call.value is None or self.first:
            return
        checksum = 0xFFFF - states.get(call.instance, 0)
        excess = checksum - self._value(call.value) % 0x10000
        if excess and (bits := self._word(call.value)):
            self.first = _setting(bits, checksum)
        elif excess % 0xFFFF and call.instance in self._spare:
            bits, old, sign = self._spare[call.instance]
            self.first = _setting(bits, (old % 0x10000 + sign * excess) % 0xFFFF)

    def _word(self, expression: Expression) -> Sequence[int]:
        origin = self._origin(expression)
        return origin.bits[:16] if origin.exact and len(origin.bits) >= 16 else ()


def _setting(bits: Sequence[int], value: int) -> Repair:
    return tuple((bit, value >> place & 1) for place, bit in enumerate(bits))
