"""Draws a program with checksums and deparser actions, and the options to build it with."""

import random
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from p4_deparser.options import PATHS, WIDTHS, Generics, Options
from verification.builder.programs import (
    Builder,
    Json,
    call,
    extract,
    field,
    header,
    is_valid,
    lookahead,
    op,
    operand,
    set_field,
)
from verification.builder.updates import PAYLOAD, add_actions, add_checksum, bits, sum_call

_ALGORITHMS = ("csum16", "csum16", "csum16", "crc16", "crc32", "xor16", "identity")
_FIELD_WIDTHS = (1, 3, 4, 7, 8, 8, 13, 16, 16, 16, 24, 32, 48, 70)


@dataclass(frozen=True)
class Drawn:
    document: Json
    options: Options
    generics: Generics
    features: frozenset[str]


class _Field(NamedTuple):
    header: str
    name: str
    width: int
    """0 for a variable-length field."""
    signed: bool = False
    writable: bool = True

    @property
    def json(self) -> Json:
        return field(self.header, self.name)


def draw(seed: int) -> Drawn:
    return _Drawing(random.Random(seed)).drawn()


class _Drawing:
    def __init__(self, rng: random.Random) -> None:
        self._rng, self._builder = rng, Builder()
        self._fields: list[_Field] = []
        self._headers = [f"h{index}" for index in range(rng.randint(1, 5))]
        self._features: set[str] = set()
        self._longest = 0

    def drawn(self) -> Drawn:
        rng, builder = self._rng, self._builder
        builder.metadata(count=16, a=16, b=5, c=33)
        self._fields += [_Field("meta", *pair) for pair in (("a", 16), ("b", 5), ("c", 33))]
        for index, name in enumerate(self._headers):
            steps = self._header(name)
            following = f"before_h{index + 1}" if name != self._headers[-1] else None
            skip_to = rng.choice((following, following, None, name))
            builder.state(f"before_{name}", keys=[lookahead(8)], cases={1: name}, default=skip_to)
            builder.state(name, *steps, default=following)
        order = [name for name in self._headers if rng.random() < 0.85] or self._headers[:1]
        if rng.random() < 0.2:
            order.insert(rng.randint(0, len(order)), rng.choice(order))
            self._features.add("repeated emits")
        document = builder.build(order)
        has_buffer = rng.random() < 0.5
        for _ in range(rng.choice((0, 1, 1, 2, 2, 3, 4))):
            self._checksum(document, has_buffer)
        if rng.random() < 0.35:
            self._actions(document)
        return Drawn(document, *self._choices(has_buffer), frozenset(self._features))

    def _choices(self, has_buffer: bool) -> tuple[Options, Generics]:
        rng = self._rng
        width = rng.choice(WIDTHS)
        lanes = width // 8
        least = rng.choice((None, None, rng.randint(1, min(256, 8 * lanes)), min(256, 2 * lanes)))
        longest = max(least or 1, 2 * self._longest + rng.randint(0, 4 * lanes))
        longest += -longest % lanes * rng.randint(0, 1)
        options = Options(
            width=width,
            paths=rng.choice(PATHS),
            checksums=True,
            buffer=longest if has_buffer else None,
            min_length=least,
        )
        generics = Generics(
            user_width=rng.randint(1, 5),
            register_ready=rng.random() < 0.3,
            drop_bad_frames=has_buffer and rng.random() < 0.3,
        )
        chosen = {"buffer": has_buffer, "min_length": least, f"{width:4} bits": True}
        chosen |= {name: getattr(generics, name) for name in ("register_ready", "drop_bad_frames")}
        self._features.update(name for name, value in chosen.items() if value)
        return options, generics

    def _header(self, name: str) -> list[Json]:
        """Declares it, and returns the parser's steps."""
        rng = self._rng
        widths = rng.choices(_FIELD_WIDTHS, k=rng.randint(1, 4))
        widths += [-sum(widths) % 8] * bool(sum(widths) % 8)
        size, keys, steps = sum(widths) // 8, {}, [extract(name)]
        split = len(widths)
        if rng.random() < 0.3:
            step = rng.choice((1, 1, 2, 3, 4))
            keys["max_length"] = size = size + step * rng.randint(1, 4)
            split = rng.choice((split, rng.randint(0, split)))
            widths.insert(split, 0)
            count = field("meta", "count")
            steps = [set_field(count, lookahead(16)), extract(name, op("*", count, 8 * step))]
        ends_at_a_byte = sum(widths[split:]) % 8 == 0
        declared = [
            _Field(
                name,
                f"f{at}",
                width,
                width > 1 and rng.random() < 0.1,
                at < split or ends_at_a_byte,
            )
            for at, width in enumerate(widths)
        ]
        self._builder.header(name, {one.name: one.width or "*" for one in declared}, **keys)
        listed = self._builder.document["header_types"][-1]["fields"]
        for entry, one in zip(listed, declared, strict=True):
            entry += [True] * one.signed
        self._fields += declared
        self._longest += size
        return steps

    def _target(self) -> _Field:
        writable = [one for one in self._fields if one.width and one.writable]
        return self._rng.choices(writable, [min(one.width, 16) for one in writable])[0]

    def _checksum(self, document: Json, has_buffer: bool) -> None:
        rng = self._rng
        algorithm, target = rng.choice(_ALGORITHMS), self._target()
        inputs: list[Json] = []
        unaligned: Counter[str] = Counter()
        for _ in range(rng.randint(0, 5)):
            kind = rng.random()
            if kind < 0.2 and not any(count % 8 for count in unaligned.values()):
                inputs.append(header(rng.choice(self._headers)))
                self._features.add("whole headers")
            elif kind < 0.35:
                width = rng.choice((3, 8, 8, 16, 20))
                inputs.append(bits(rng.choice((0, rng.getrandbits(width))), width))
                unaligned["meta"] += width
            else:
                start = rng.randrange(len(self._fields))
                for one in self._fields[start : start + rng.randint(1, 4)]:
                    inputs.append(one.json)
                    unaligned[one.header] += one.width
                    self._features.update(["variable inputs"] * (one.width == 0))
        if has_buffer and algorithm == "csum16" and rng.random() < 0.7:
            inputs.append(PAYLOAD)
            self._features.add("the payload")
        own = is_valid(rng.choice(self._headers) if target.header == "meta" else target.header)
        condition = rng.choice((None, own, op("and", own, self._test(2)), self._test(2)))
        add_checksum(document, target[:2], inputs, algorithm, condition)
        self._features.add(algorithm)

    def _actions(self, document: Json) -> None:
        rng = self._rng
        plain = [one for one in self._fields if one.width and not one.signed]

        def words() -> list[Json]:
            chosen = rng.choices(plain, k=rng.randint(1, 4))
            over = -sum(one.width for one in chosen) % 16
            return [one.json for one in chosen] + [bits(0, over)] * bool(over)

        actions = [rng.choice((sum_call("clear"), sum_call("set_state", rng.choice(plain).json)))]
        for _ in range(rng.randint(1, 6)):
            assignment = call("assign", self._target().json, self._number(3))
            change = sum_call(rng.choice(("add", "subtract")), words())
            actions.append(rng.choice((assignment, change)))
            if rng.random() < 0.5:
                actions.append(sum_call(rng.choice(("get", "get_state")), self._target().json))
        add_actions(document, *actions)
        self._features.add("deparser actions")

    def _test(self, depth: int) -> Json:
        rng = self._rng
        kind = rng.randrange(6 if depth else 3)
        if kind == 0:
            return is_valid(rng.choice(self._headers))
        if kind <= 3:
            comparison = rng.choice(("==", "!=", "!=", "<", "<=", ">", ">="))
            return op(comparison, self._number(depth), self._number(0))
        if kind == 4:
            return op("not", self._test(depth - 1))
        return op(rng.choice(("and", "or")), self._test(depth - 1), self._test(depth - 1))

    def _number(self, depth: int) -> Json:
        rng = self._rng
        kind = rng.randrange(9 if depth else 3)
        if kind == 0:
            return operand(rng.choice((0, 1, -1, 5, rng.getrandbits(16))))
        if kind <= 2:
            return rng.choice([one for one in self._fields if one.width]).json
        first = self._number(depth - 1)
        if kind <= 4:
            return op(rng.choice("++--&|^"), first, self._number(depth - 1))
        if kind == 5:
            return op(rng.choice(("<<", ">>")), first, rng.choice((3, 17, field("meta", "b"))))
        if kind == 6:
            return op("?", self._test(depth - 1), first, self._number(depth - 1))
        if kind == 7:
            return op(
                rng.choice(("two_comp_mod", "sat_cast", "usat_cast")), first, rng.randint(1, 20)
            )
        small = op("&", self._number(0), 0x1F)
        return rng.choice(
            (
                op("~", first),
                op("*", small, op("two_comp_mod", first, 6)),
                op(rng.choice("/%"), small, rng.choice((4, 3, field("meta", "b")))),
            )
        )
