"""Works out checksums and a deparser's actions as BMv2 does, from the manifest's `updates`."""

import operator
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

from p4_deparser_tb.reference.manifest import Manifest
from p4_deparser_tb.reference.metadata import LENGTH, VALID
from p4_deparser_tb.reference.packets import Packet

Json = Mapping[str, Any]
Key = tuple[str, str]


def ones_complement_sum(words: Sequence[int], total: int = 0) -> int:
    for word in words:
        total += word
        total -= 0xFFFF * (total > 0xFFFF)
    return total


def _words(data: bytes) -> list[int]:
    return [
        int.from_bytes(data[at : at + 2].ljust(2, b"\0"), "big") for at in range(0, len(data), 2)
    ]


def _crc16(data: bytes) -> int:
    """Long division, most significant bit first, of bytes that are sent lowest bit first."""
    remainder = 0
    for digit in "".join(f"{byte:08b}"[::-1] for byte in data) + "0" * 16:
        remainder = remainder << 1 | int(digit)
        remainder ^= 0x18005 * (remainder >> 16)
    return int(f"{remainder:016b}"[::-1], 2)


_OPERATORS: dict[str, Callable[..., int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    # BMv2 stops at a divisor of 0, a negative operand or a negative count. The core gives 0.
    "/": lambda value, divisor: value // divisor if value >= 0 < divisor else 0,
    "%": lambda value, divisor: value % divisor if value >= 0 < divisor else 0,
    # No core looks at bits this high.
    "<<": lambda value, count: value << min(count, 1 << 16) if count >= 0 else 0,
    ">>": lambda value, count: value >> count if count >= 0 else 0,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "~": operator.invert,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "and": lambda *values: all(values),
    "or": lambda *values: any(values),
    "not": operator.not_,
    "?": lambda condition, if_true, if_false: if_true if condition else if_false,
    "wrap_signed": lambda value, bits: value % 2**bits - 2**bits * (value >> bits - 1 & 1),
    "saturate_signed": lambda value, bits: sorted((-(2**bits) // 2, value, 2**bits // 2 - 1))[1],
    "saturate_unsigned": lambda value, bits: sorted((0, value, 2**bits - 1))[1],
}
_ALGORITHMS: dict[str, Callable[[bytes], int]] = {
    "csum16": lambda data: 0xFFFF - ones_complement_sum(_words(data)),
    "xor16": lambda data: reduce(operator.xor, _words(data), 0),
    "crc16": _crc16,
    "crc32": zlib.crc32,
    "identity": lambda data: int.from_bytes(data[:8], "big"),
}


class Updates:
    def __init__(self, manifest: Manifest) -> None:
        self._manifest = manifest

    def apply(self, packet: Packet) -> dict[str, bytes]:
        """The packet's valid headers, after the updates."""
        if not self._manifest.updates:
            return dict(packet.headers)
        state = _State(self._manifest, packet)
        for update in self._manifest.updates:
            state.run(update)
        return {name: state.header(name) for name in packet.headers}

    @cached_property
    def read_when_invalid(self) -> tuple[str, ...]:
        """The emitted headers of which something is read whether or not they are valid."""
        names = {
            part["header"]
            for update in self._manifest.updates
            for part in _parts(_unguarded(update))
            if part.get("field", VALID) != VALID
        }
        return tuple(header.name for header in self._manifest.headers if header.name in names)

    @cached_property
    def telling_values(self) -> dict[Key, list[int]]:
        """For each field in an expression, the constants of the least operation that has both."""
        found: dict[Key, list[int]] = {}
        for update in self._manifest.updates:
            done: set[int] = set()
            for operation in reversed(list(_parts(_unguarded(update)))):
                within = list(_parts([operation]))
                numbers = [part["constant"] for part in within if "constant" in part]
                for part in within:
                    if numbers and "field" in part and id(part) not in done:
                        done.add(id(part))
                        found.setdefault((part["header"], part["field"]), []).extend(numbers)
        return found


def _unguarded(update: Json) -> list[Json]:
    if update["do"] == "checksum":
        return [update["condition"]]
    return [update["value"]] if "value" in update else list(update.get("inputs", ()))


def _parts(expressions: Sequence[Json]) -> Iterator[Json]:
    for expression in expressions:
        yield expression
        yield from _parts(expression.get("operands", ()))


class _State:
    """One packet's fields, each as a string of binary digits."""

    def __init__(self, manifest: Manifest, packet: Packet) -> None:
        self._manifest, self._payload = manifest, packet.payload or b""
        self._sums: defaultdict[str, int] = defaultdict(int)
        self._digits: dict[Key, str] = {}
        for header in manifest.headers:
            self._digits[header.name, VALID] = str(int(header.name in packet.headers))
            data = packet.headers.get(header.name, packet.invalid_headers.get(header.name))
            data = bytes(header.size) if data is None else data
            rest = "".join(f"{byte:08b}" for byte in data)
            for name, width in header.field_widths(len(data)).items():
                self._digits[header.name, name], rest = rest[:width], rest[width:]
        values = manifest.metadata.unpack(manifest.metadata.pack(packet.metadata))
        for field in manifest.metadata.fields:
            digits = f"{values[field.name]:0{field.width}b}"
            if field.variable:
                digits = digits[: 8 * (values[f"{field.header}.{LENGTH}"] - field.fixed_bytes)]
            self._digits[field.header, field.field] = digits

    def header(self, name: str) -> bytes:
        fields = self._manifest.header(name).fields
        return _to_bytes("".join(self._digits[name, field.name] for field in fields))

    def run(self, update: Json) -> None:
        action, name = update["do"], update.get("instance", "")
        if action == "checksum":
            if self._value(update["condition"]):
                data = _to_bytes(self._joined(filter(self._is_there, update["inputs"])))
                data += self._payload if update["with_payload"] else b""
                self._write(update, _ALGORITHMS[update["algorithm"]](data))
        elif action == "assign":
            self._write(update, self._value(update["value"]))
        elif action in ("clear", "set_state"):
            self._sums[name] = self._value(update.get("value", {"constant": 0})) & 0xFFFF
        elif action in ("get", "get_state"):
            self._write(update, self._sums[name] ^ 0xFFFF * (action == "get"))
        elif action == "get_verify":
            self._write(update, self._sums[name] == ~self._value(update["value"]) & 0xFFFF)
        else:
            # BMv2 takes words from the low end of one number, until that number is 0.
            number = int("0" + self._joined(update["inputs"]), 2)
            while number:
                word = number & 0xFFFF ^ 0xFFFF * (action == "subtract")
                self._sums[name] = ones_complement_sum([word], self._sums[name])
                number >>= 16

    def _is_there(self, one: Json) -> bool:
        return self._digits.get((one.get("header", ""), VALID), "1") == "1" or "constant" in one

    def _joined(self, inputs: Iterator[Json] | Sequence[Json]) -> str:
        return "".join(
            _to_digits(one["constant"], one["width"])
            if "constant" in one
            else self._digits[one["header"], one["field"]]
            for one in inputs
        )

    def _write(self, update: Json, value: int) -> None:
        target = update["target"]
        self._digits[target["header"], target["field"]] = _to_digits(value, target["width"])

    def _value(self, expression: Json) -> int:
        if "constant" in expression:
            return int(expression["constant"])
        if "operator" in expression:
            return int(
                _OPERATORS[expression["operator"]](*map(self._value, expression["operands"]))
            )
        digits = self._digits.get((expression["header"], expression["field"]), "")
        negative = expression.get("signed") and digits.startswith("1")
        return int("0" + digits, 2) - (1 << len(digits) if negative else 0)


def _to_digits(value: int, width: int) -> str:
    return f"{value % (1 << width) | 1 << width:b}"[1:]


def _to_bytes(digits: str) -> bytes:
    """The last byte is filled up with zeros."""
    return bytes(int(digits[at : at + 8].ljust(8, "0"), 2) for at in range(0, len(digits), 8))
