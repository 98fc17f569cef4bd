import pytest

from tests.support.entities import clocked


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_values_come_so_many_cycles_late_and_a_reset_clears_those_under_way(tmp_path, delay):
    cycles = [{"rst": value in (1, 9), "early": value} for value in range(1, 16)]
    generics, inputs = {"width": 4, "cycles": delay}, {"clk": 0, "rst": 0, "early": 4}
    seen = clocked(tmp_path, "p4_deparser_delay_line", generics, inputs, {"late": 4}, cycles)
    zeros = [0] * delay
    expected = [*zeros, *range(2, 10 - delay), *zeros, *range(10, 16 - delay)]
    assert [cycle["late"] for cycle in seen[1:]] == expected
