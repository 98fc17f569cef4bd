"""Random option walks, in the forms that people write them, careless ones included."""

import random

from verification.builder.programs import (
    Builder,
    Json,
    call,
    extract,
    field,
    lookahead,
    op,
    set_field,
    typed,
)

_COUNT, _LENGTH = field("meta", "count"), field("meta", "length")
_BAD_OPTION = 1


def random_walk(seed: int) -> Json:
    return _Walk(random.Random(seed)).build()


class _Walk:
    def __init__(self, rng: random.Random) -> None:
        self._rng = rng
        self._builder = builder = Builder()
        self._count_bits = rng.choice((5, 7, 8, 8, 16))
        self._counts = rng.choice(("down", "down", "down", "up", "options", "nothing"))
        self._unit = rng.choice((1, 1, 1, 2, 4))
        """The bytes that the count and each length count in."""
        builder.metadata(count=self._count_bits, length=8, seen=8)
        builder.header("first", {"gap": 8, "spare": 4, "total": 4})
        builder.header("fixed", {"kind": 8, "value": 16 * self._unit - 8})
        builder.header("prefix", {"kind": 8, "length": 8})
        builder.header("value", {"data": "*"}, max_length=rng.randint(4, 12))
        builder.stack("items", rng.randint(1, 3), {"kind": 8, "data": 8 * self._unit})
        builder.header("last", {"a": 8, "b": 16})

    def build(self) -> Json:
        rng, builder = self._rng, self._builder
        total = op("<<", field("first", "total"), rng.choice((0, 1)))
        before = [extract("first"), self._set_count(total if self._counts == "down" else 0)]
        if rng.random() < 0.3:
            before.append(call("advance", op("<<", op("&", field("first", "gap"), 3), 3)))
        builder.state("start", *before, default="more")
        ends = {"down": _COUNT, "up": op("<", _COUNT, total), "options": op("<", _COUNT, 5)}
        key = field("meta", "seen")
        after = rng.choice(("after", None))
        going = set_field(key, op("!=", ends.get(self._counts, 1), 0))
        builder.state("more", going, keys=[key], cases={0: after}, default="pick")
        kinds = rng.sample(["pad", "fixed", "item", "long", after], rng.randint(1, 4))
        builder.state("pick", keys=[lookahead(8)], cases=dict(enumerate(kinds)), default="long")
        self._option("pad", 1, call("advance", 8 * self._unit))
        self._option("fixed", 2, extract("fixed"))
        self._option("item", 1, extract(typed("stack", "items")))
        self._long_option()
        builder.state(
            "after",
            keys=[field("fixed", "$valid$")],
            cases={rng.randint(0, 1): None},
            default="end",
        )
        builder.state("end", extract("last"), set_field(key, field("fixed", "value")))
        names = [one["name"] for one in builder.document["headers"] if not one["metadata"]]
        return builder.build([name for name in names if rng.random() < 0.8])

    def _long_option(self) -> None:
        rng = self._rng
        if rng.random() < 0.5:
            reading, length = [set_field(_LENGTH, lookahead(rng.choice((8, 8, 3)), 8))], _LENGTH
        else:
            reading, length = [extract("prefix")], field("prefix", "length")
        if rng.random() < 0.6:
            allowed = op("and", op(">=", length, rng.randint(1, 2)), op("<=", length, 9))
            reading.append(call("verify", allowed, _BAD_OPTION))
        bits = op("<<", length, 2 + self._unit.bit_length())
        move = call("advance", bits) if rng.random() < 0.6 else extract("value", bits)
        moves = [move, call("advance", 8 * self._unit)] if rng.random() < 0.2 else [move]
        if rng.random() < 0.3:
            # The count steps first, and one length has an option of its own.
            self._option("long", length, reading=reading, cases={2: "known"}, then="unknown")
            self._builder.state("known", extract("fixed"), default="more")
            self._builder.state("unknown", *moves, default="more")
        else:
            self._option("long", length, *moves, reading=reading)

    def _option(
        self,
        name: str,
        units: int | Json,
        *moves: Json,
        reading: list[Json] | None = None,
        cases: dict[int, str] | None = None,
        then: str = "more",
    ) -> None:
        """`cases` select on `units`, which is then a field."""
        keys = [units] if cases and not isinstance(units, int) else []
        rng, steps = self._rng, list(moves)
        units = op("&", units, (1 << self._count_bits) - 1)
        counted = {
            "down": op("-", _COUNT, units),
            "up": op("+", _COUNT, units),
            "options": op("+", _COUNT, 1),
        }
        if self._counts in counted:
            steps.insert(rng.randint(0, len(steps)), self._set_count(counted[self._counts]))
        if self._counts == "down" and rng.random() < 0.85:
            steps.insert(0, call("verify", op(">=", _COUNT, units), _BAD_OPTION))
        self._builder.state(name, *reading or (), *steps, keys=keys, cases=cases, default=then)

    def _set_count(self, value: int | Json) -> Json:
        return set_field(_COUNT, op("&", value, (1 << self._count_bits) - 1))
