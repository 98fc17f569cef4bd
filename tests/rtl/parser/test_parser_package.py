"""Each call sees both packages, as in an earlier release's parser, so a homograph fails too."""

from itertools import product

import pytest

from tests.support.entities import printed

PACKAGES = ["p4_deparser_parser_pkg"]


def planes(word):
    """Of two bytes."""
    return sum((word >> 8 * (place % 2) + place // 2 & 1) << place for place in range(16))


CALLS = {
    "bits(queue_depth(1 + 9 * a), 9)": lambda a, b: max(32, 2 ** (9 * a).bit_length()),
    "to_bits(a - b, 6)": lambda a, b: (a - b) % 64,
    "to_vector(bits(a, 4)(0))": lambda a, b: a % 2,
    "is_equal(bits(a, 4), bits(b, 4))": lambda a, b: a == b,
    "sum(bits(a, 4), bits(b, 4), '0')": lambda a, b: a + b,
    "sum(bits(a, 4), bits(b, 4), '1')": lambda a, b: a + b + 1,
    "counted(bits(a, 4), bits(b, 4)(0), bits(b, 4)(1))": lambda a, b: (a + b % 2 - b // 2 % 2) % 16,
    "next_address(bits(a mod 4, 2))": lambda a, b: (1, 3, 0, 2)[a % 4],
    "by_bit_planes(bits(4000 * a + b, 16), false)": lambda a, b: planes(4000 * a + b),
    "by_bit_planes(by_bit_planes(bits(999999 * a, 24), false), true)": lambda a, b: 999999 * a,
    'lookup(bits(a mod 8, 3), x"31415926")': lambda a, b: int("31415926"[a % 8]),
    "kept_lanes(bits(2 ** (a mod 9) - 1, 8))": lambda a, b: a % 9,
    "kept_lanes(bits(a mod 2, 1))": lambda a, b: a % 2,
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    loops = "for a in 0 to 15 loop for b in 0 to 15 loop print(to_string({})); end loop; end loop;"
    statements = "\n".join(map(loops.format, CALLS))
    lines = iter(printed(tmp_path_factory.mktemp("package"), statements, packages=PACKAGES))
    return {call: [int(next(lines), 2) for _ in range(256)] for call in CALLS}


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call.split("(")[0])
def test_function(results, call):
    assert results[call] == [CALLS[call](a, b) for a, b in product(range(16), repeat=2)]
