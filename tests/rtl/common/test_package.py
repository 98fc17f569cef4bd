from itertools import product

import pytest

from tests.support.entities import printed


def test_bits_for(tmp_path):
    lines = printed(tmp_path, "for n in 1 to 300 loop print(to_string(bits_for(n))); end loop;")
    assert lines == [str((n - 1).bit_length()) for n in range(1, 301)]


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("add(bits(a, 4), bits(b, 8))", lambda a, b: a + b % 16),
        ("add(bits(a, 4), bits(b, 8), '1')", lambda a, b: a + b % 16 + 1),
        ("equals(bits(a, 5), bits(b, 5))", lambda a, b: a == b),
        ("bits(least_of(a, b), 5)", min),
        ("carries(bits(a, 4), bits(b, 8))", lambda a, b: a + b % 16 > 15),
        ("increment(bits(a, 4))", lambda a, b: (a + 1) % 16),
        ("bits_of(bits(a, 4), 1, 2, 3)", lambda a, b: a >> 1 & 3),
        ("any_above(bits(a, 4), b)", lambda a, b: a >> b > 1),
        (
            "std_logic_vector(bytes(5000 * a) + bytes(bits(b, 16)) + bytes(9, '0'))",
            lambda a, b: 5000 * a + b,
        ),
        ("any(bits(a, 4))", lambda a, b: a > 0),
        ("at_least(bits(a, 4), b)", lambda a, b: a >= b),
    ],
    ids=lambda value: value.split("(")[0] if isinstance(value, str) else "",
)
def test_arithmetic(tmp_path, call, expected):
    loops = f"for a in 0 to 15 loop for b in 0 to 19 loop print(to_string({call})); end loop;"
    lines = printed(tmp_path, f"{loops} end loop;")
    assert [int(line, 2) for line in lines] == [
        expected(a, b) for a, b in product(range(16), range(20))
    ]


def test_following_address_visits_every_address_and_comes_back_to_zero(tmp_path):
    statements = """
        for width in 2 to 16 loop
          address <= (others => '0');
          wait for 1 ns;
          for step in 1 to 2 ** width loop
            before <= address;
            address(width - 1 downto 0) <= following_address(address(width - 1 downto 0));
            wait for 1 ns;
            if address = x"0000" then
              print(to_string(step) & " " & to_string(to_integer(unsigned(before))));
            end if;
          end loop;
        end loop;
    """
    lines = printed(tmp_path, statements, "signal address, before : std_logic_vector(15 downto 0);")
    assert lines == [f"{2**width} {2 ** (width - 1)}" for width in range(2, 17)]


@pytest.mark.parametrize(
    ("least", "greatest", "step"), [(0, 40, 1), (20, 60, 4), (3, 63, 6), (7, 7, 1), (2, 32, 3)]
)
def test_in_steps_accepts_exactly_the_range(tmp_path, least, greatest, step):
    call = f"in_steps(bits(n, 16), {least}, {greatest}, {step})"
    lines = printed(
        tmp_path, f"for n in 0 to 65535 loop if {call} then print(to_string(n)); end if; end loop;"
    )
    assert list(map(int, lines)) == list(range(least, greatest + 1, step))


@pytest.mark.parametrize("selector", ["mux", "merge"])
def test_selectors_pass_one_input_and_ignore_undefined_others(tmp_path, selector):
    calls = []
    for width in (1, 2):
        for code in range(2**width):
            selects = [f"'{digit}'" for digit in f"{code:0{width}b}"]
            inputs = ['"01"' if n == code else '"UX"' for n in range(2**width)]
            calls.append(f"print(to_string({selector}({', '.join(selects + inputs)})));")
    assert printed(tmp_path, "".join(calls)) == ["01"] * 6


def test_mux_bit(tmp_path):
    cases = list(product("01", repeat=3))
    calls = "".join(f"print(to_string(mux_bit('{s}', '{a}', '{b}')));" for s, a, b in cases)
    assert printed(tmp_path, calls) == [b if s == "1" else a for s, a, b in cases]


@pytest.mark.parametrize("selector", ["mux", "merge"])
def test_each_nibble_follows_its_own_copy_of_a_select(tmp_path, selector):
    inputs = [f'x"{digit * 6}"' for digit in "05AF"]
    low, high = (f'strands_t\'("{bits}")' for bits in ("0110", "1100"))
    calls = [[low, *inputs[:2]], [high, low, *inputs]]
    prints = (f"print(to_hstring({selector}({', '.join(call)})));" for call in calls)
    assert printed(tmp_path, "".join(prints)) == ["500550", "50AF50"]


@pytest.mark.parametrize(
    ("enable", "expected"),
    [
        ("'0'", "000000"),
        ("'1'", "654321"),
        ('strands_t\'("1001")', "054001"),
        ('strands_t\'("0110")', "600320"),
    ],
)
def test_load_writes_only_where_it_is_enabled(tmp_path, enable, expected):
    register = 'signal kept : std_logic_vector(23 downto 0) := x"000000";'
    statements = f'load({enable}, kept, x"654321"); wait for 1 ns; print(to_hstring(kept));'
    assert printed(tmp_path, statements, register) == [expected]
