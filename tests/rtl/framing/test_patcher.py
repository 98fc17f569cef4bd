import random

import pytest

from p4_deparser.system.resources import FRAMING, static_rtl
from p4_deparser.writers import verilog
from tests.support.entities import Composite, running, unsigned
from tests.support.patches import Patch, patched, random_patches

ENTITY = "p4_deparser_patcher"
BEATS = 4


@pytest.mark.parametrize("rows", [("1", "1"), ("1111", "0110", "0000", "1010")])
def test_a_patch_lands_in_its_beat_and_lane_one_enabled_cycle_later(tmp_path, rows):
    rng, lanes, count = random.Random(1), len(rows[0]), len(rows)
    generics = {"lanes": lanes, "beat_bits": 2, "patch_count": count}
    generics["patch_lanes"] = f'"{"".join(rows)}"'
    widths = dict(zip(Patch._fields, (0, 17, 8), strict=True))
    parts = {f"({n}).{name}": width for n in range(count) for name, width in widths.items()}
    inputs = {"clk": 0, "enable": 0, "beat": unsigned(2), "in_data": 8 * lanes}
    inputs["patches"] = Composite(
        f"work.p4_deparser_framing_pkg.patches_t(0 to {count - 1})", parts
    )
    with running(tmp_path, ENTITY, generics, inputs, {"out_data": 8 * lanes}) as dut:
        dut.step({"enable": 1})
        aimed, changed = [], 0
        for _ in range(400):
            enable, beat, data = rng.random() < 0.7, rng.randrange(BEATS), rng.randbytes(lanes)
            # Some are past the last beat, where the beat's number must not wrap.
            patches = random_patches(count, (BEATS + 1) * lanes, rng)
            values = {"enable": enable, "beat": beat, "in_data": int.from_bytes(data, "little")}
            for index, patch in enumerate(patches):
                values |= {f"patches({index}).{k}": v for k, v in patch._asdict().items()}
            out = dut.step(values)["out_data"].to_bytes(lanes, "little")
            assert out == patched(data, aimed)
            changed += out != data
            if enable:
                aimed = [
                    patch._replace(position=patch.position - beat * lanes)
                    for patch, row in zip(patches, rows, strict=True)
                    if row[patch.position % lanes] == "1"
                ]
    assert changed > 50


def test_a_lane_in_which_nothing_can_land_has_no_compare(tmp_path):
    def compares(lanes):
        wrapper = tmp_path / "one_lane.vhd"
        wrapper.write_text(f"""
            library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
            entity one_lane is port (
              clk : in std_logic; beat : in unsigned(1 downto 0);
              patches : in work.p4_deparser_framing_pkg.patches_t(0 to 0);
              data : out std_logic_vector({8 * lanes - 1} downto 0));
            end;
            architecture rtl of one_lane is begin
              dut : entity work.{ENTITY} generic map ({lanes}, 2, 1, "{1:0{lanes}b}")
                port map (clk, '1', beat, patches, (others => '0'), data);
            end;
        """)
        return verilog.netlist([*static_rtl(FRAMING), wrapper], "one_lane").count(" ^ ")

    assert compares(64) == compares(4) > 0
