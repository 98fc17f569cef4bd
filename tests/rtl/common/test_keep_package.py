import pytest

from tests.support.entities import printed

PACKAGES = ["p4_deparser_keep_pkg"]


@pytest.mark.parametrize("lanes", [1, 2, 4, 8, 256])
def test_every_tkeep_to_its_top_lane_and_back(tmp_path, lanes):
    statements = f"""
        for top in 0 to {lanes - 1} loop
          print(to_string(keep_up_to(bits(top, 8), {lanes}, every => '0', none => '0')));
          print(to_string(keep_up_to(bits(top, 8), {lanes}, every => '0', none => '1')));
          print(to_string(keep_up_to(bits(top, 8), {lanes}, every => '1', none => '1')));
          print(to_string(top_lane(keep_up_to(bits(top, 8), {lanes}, '0', '0'), 9)));
        end loop;
        print(to_string(top_lane(bits(0, {lanes}), 9)));
    """
    expected = [n for top in range(lanes) for n in (2 ** (top + 1) - 1, 0, 2**lanes - 1, top)]
    lines = printed(tmp_path, statements, packages=PACKAGES)
    assert [int(line, 2) for line in lines] == [*expected, 0]
