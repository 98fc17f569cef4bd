"""Random parsers, with every construct that BMv2's has."""

import random
from collections.abc import Callable

from verification.builder.programs import (
    Builder,
    Json,
    add_header,
    call,
    extract,
    field,
    header,
    lookahead,
    op,
    remove_header,
    set_field,
    typed,
)

_ERRORS = (
    "NoError",
    "PacketTooShort",
    "NoMatch",
    "StackOutOfBounds",
    "HeaderTooShort",
    "ParserTimeout",
    "ParserInvalidArgument",
    "Custom",
)
_SHAPES: tuple[dict[str, int], ...] = (
    {"a": 8},
    {"a": 4, "b": 4},
    {"a": 3, "b": 12, "c": 1},
    {"a": 2, "b": 6, "c": 16},
    {"a": 4, "b": 36},
    {"a": 1, "b": 7, "c": 128},
)
_ARITHMETIC = ("+", "-", "&", "|", "^", "*")
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


def random_parser(seed: int, *, free_loops: bool = False) -> Json:
    """With `free_loops`, only a depth may end a loop."""
    return _Graph(random.Random(seed), free_loops).build()


class _Graph:
    def __init__(self, rng: random.Random, free_loops: bool) -> None:
        self._rng, self._free_loops = rng, free_loops
        self._builder = builder = Builder()
        builder.document["errors"] = [[name, code] for code, name in enumerate(_ERRORS, 1)]
        builder.metadata(x=8, y=3, z=20)
        self._fields = {
            ("meta", "x"): 8,
            ("meta", "y"): 3,
            ("meta", "z"): 20,
            ("standard_metadata", "ingress_port"): 9,
        }
        self._twins: list[tuple[str, str]] = []
        for number in range(rng.randint(1, 3)):
            shape, signed = rng.choice(_SHAPES), rng.random() < 0.3
            self._twins.append((f"h{number}", f"g{number}"))
            for name in self._twins[-1]:
                builder.header(name, shape)
                builder.document["header_types"][-1]["fields"][0].append(signed)
                self._fields |= {(name, part): width for part, width in shape.items()}
        self._plain = [name for pair in self._twins for name in pair]
        self._variable = ["v0", "v1"]
        self._variable_fields: dict[str, int | str] = rng.choice(
            [{"data": "*"}, {"a": 8, "data": "*"}, {"a": 4, "data": "*", "b": 12}]
        )
        for name in self._variable:
            builder.header(name, self._variable_fields, max_length=rng.randint(3, 9))
            self._fields |= {
                (name, k): v for k, v in self._variable_fields.items() if isinstance(v, int)
            }
        self._stack_shape, self._depth = rng.choice(_SHAPES[:4]), rng.randint(1, 4)
        for name in ("s", "t"):
            builder.stack(name, self._depth, self._stack_shape)
        self._fields |= {(f"s[{i}]", "a"): self._stack_shape["a"] for i in range(self._depth)}
        builder.union("u", ["p", "q"])
        builder.union_stack("w", 2, ["p", "q"])
        self._plain += ["u.p", "u.q"]
        self._recent: list[tuple[str, str]] = []

    def build(self) -> Json:
        rng, count = self._rng, self._rng.randint(1, 7)
        for number in range(count):
            self._state(number, count)
        names = [one["name"] for one in self._builder.document["headers"] if not one["metadata"]]
        emitted = [name for name in names if rng.random() < 0.8]
        return self._builder.build(emitted)

    def _state(self, number: int, count: int) -> None:
        rng = self._rng
        later: list[str | None] = [f"state{n}" for n in range(number + 1, count)]
        targets = [*later[:1] * 2, *later, None]
        operations = [self._operation() for _ in range(rng.randint(0, 3))]
        if self._free_loops and rng.random() < 0.5:
            operations.insert(
                rng.randint(0, len(operations)), extract(self._extracted(self._plain))
            )
            targets += [f"state{number}", f"state{rng.randint(0, number)}"]
        elif rng.random() < 0.3:
            # Each way back fills a stack, so every loop ends.
            stack = rng.choice([typed("stack", "s"), typed("union_stack", ["w", rng.choice("pq")])])
            operations.insert(rng.randint(0, len(operations)), extract(stack))
            targets += [f"state{number}", f"state{rng.randint(0, number)}"]
        keys = [self._key() for _ in range(rng.choice((0, 1, 1, 1, 2, 3)))]
        cases = {
            self._case([w for _, w in keys]): rng.choice(targets) for _ in range(rng.randint(1, 4))
        }
        self._builder.state(
            f"state{number}",
            *operations,
            keys=[key for key, _ in keys],
            cases=cases if keys else None,
            default=rng.choice(targets),
        )

    def _key(self) -> tuple[Json, int]:
        rng, kind = self._rng, self._rng.random()
        if kind < 0.2:
            width = rng.choice((1, 4, 8, 16))
            return lookahead(width, rng.choice((0, 0, 3, 16))), width
        if kind < 0.3:
            return typed("stack_field", ["s", "a"]), self._stack_shape["a"]
        if kind < 0.35:
            return field(rng.choice(self._plain), "$valid$"), 1
        name = self._field()
        return field(*name), self._fields[name]

    def _case(self, widths: list[int]) -> tuple[int, int | None]:
        rng, value, mask = self._rng, 0, 0
        for width in widths:
            ones, padded = (1 << width) - 1, -(-width // 8) * 8
            own = rng.choice(
                (ones, ones, ones << rng.randrange(width) & ones, rng.getrandbits(width), 0)
            )
            value = value << padded | rng.getrandbits(rng.choice((width, 1))) & own
            mask = mask << padded | own
        return value, mask

    def _field(self) -> tuple[str, str]:
        """Mostly one that has been written."""
        recent = self._recent[-6:] if self._rng.random() < 0.75 else []
        return self._rng.choice(recent or list(self._fields))

    def _operation(self) -> Json:
        rng = self._rng
        twins = rng.sample(rng.choice(self._twins), 2)
        stack = typed("header_stack", "s")
        makers: list[tuple[float, Callable[[], Json]]] = [
            (10, lambda: extract(self._extracted(self._plain))),
            (3, lambda: extract(self._extracted(self._variable), self._size())),
            (1, lambda: extract(typed("stack", rng.choice("st")))),
            (2, lambda: call("advance", self._size())),
            (2, lambda: call("verify", self._condition(1), rng.choice((8, 3, 1)))),
            (6, self._assignment),
            (1, lambda: add_header(rng.choice(self._plain + self._variable))),
            (1, lambda: remove_header(rng.choice(self._plain + self._variable))),
            (1, lambda: call("assign_header", *map(header, twins))),
            (
                0.3,
                lambda: call("assign_header", header(f"s[{self._depth - 1}]"), self._element("t")),
            ),
            (0.4, lambda: call("assign_header_stack", typed("header_stack", "t"), stack)),
            (0.6, lambda: call(rng.choice(("push", "pop")), stack, rng.randint(1, 2))),
            (
                0.5,
                lambda: call(
                    "assign_VL", *(field(v, "data") for v in rng.sample(self._variable, 2))
                ),
            ),
            (0.3, lambda: set_field(field(rng.choice(self._plain), "$valid$"), self._value(0))),
        ]
        return rng.choices([make for _, make in makers], [weight for weight, _ in makers])[0]()

    def _extracted(self, names: list[str]) -> str:
        name = self._rng.choice(names)
        self._recent += [key for key in self._fields if key[0] == name]
        return name

    def _assignment(self) -> Json:
        rng, value = self._rng, self._value(2)
        if rng.random() < 0.1:
            return set_field(self._element_field(), value)
        target = rng.choice(list(self._fields)[:3] if rng.random() < 0.6 else list(self._fields))
        self._recent.append(target)
        return set_field(field(*target), value)

    def _size(self) -> int | Json:
        rng = self._rng
        if rng.random() < 0.2:
            return rng.choice((0, 8, 16, 24, 12))
        count = op("&", self._value(1), rng.choice((1, 3, 7, 6, 15)))
        if rng.random() < 0.3:
            count = (
                op("&", op("-", count, 1), 0xFFFFFFFF) if rng.random() < 0.5 else op("-", count, 2)
            )
        return op("<<", count, rng.choice((3, 3, 3, 4, 2)))

    def _element(self, stack: str) -> Json:
        index = op("&", self._value(0), 3)
        return op("dereference_header_stack", typed("header_stack", stack), index)

    def _element_field(self) -> Json:
        return op("access_field", self._element("s"), 0)

    def _value(self, depth: int) -> int | Json:
        rng, kind = self._rng, self._rng.random()
        if depth == 0 or kind < 0.3:
            if (leaf := rng.random()) < 0.15:
                return rng.choice((0, 1, 2, 5, 255, -3, 0x1234))
            if leaf < 0.3:
                return lookahead(rng.choice((3, 8, 13)), rng.choice((0, 5, 8)))
            if leaf < 0.35:
                return op(
                    rng.choice(("size_stack", "last_stack_index")), typed("header_stack", "s")
                )
            if leaf < 0.37:
                return field(rng.choice(self._variable), "data")
            return field(*self._field())
        a, b = self._value(depth - 1), self._value(depth - 1)
        if kind < 0.62:
            operator = rng.choice(_ARITHMETIC)
            return op(operator, a, op("two_comp_mod", b, 6) if operator == "*" else b)
        if kind < 0.72:
            return op(rng.choice(("<<", ">>")), a, rng.choice((1, 4, op("&", b, 7))))
        if kind < 0.76:
            divisor = rng.choice((4, 3, op("+", op("&", b, 15), 1)))
            return op(rng.choice("/%"), op("&", a, 0x3FF), divisor)
        if kind < 0.84:
            return op(rng.choice(("two_comp_mod", "sat_cast", "usat_cast")), a, rng.choice((3, 8)))
        if kind < 0.88:
            return rng.choice((op("~", a), self._element_field()))
        return op("?", self._condition(depth - 1), a, b)

    def _condition(self, depth: int) -> Json:
        rng, kind = self._rng, self._rng.random()
        if depth and kind < 0.3:
            return op(rng.choice(("and", "or")), self._condition(0), self._condition(0))
        if kind < 0.4:
            valid = op("valid", header(rng.choice(self._plain)))
            return rng.choice((valid, op("not", valid)))
        other = rng.choice((self._value(0), rng.randint(0, 9)))
        return op(rng.choice(_COMPARISONS), self._value(depth), other)
