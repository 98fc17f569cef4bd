"""The checks that the parser, the aligner and the queues make in a simulation."""

import re

import pytest

import p4_deparser
from tests.support.checkout import run
from tests.support.entities import printed
from verification.paths import PROGRAMS

SIGNALS = """
    signal clk, valid, last : std_logic := '0'; signal rst : std_logic := '1';
    signal keep : std_logic_vector(3 downto 0) := x"f";"""
CYCLE = "wait for 1 ns; clk <= '1'; wait for 1 ns; clk <= '0';"
FRAME = """clk => clk, rst => rst, s_frame_tvalid => valid, s_frame_tdata => x"00000000",
    s_frame_tkeep => keep, s_frame_tlast => last, m_payload_tready => '1'"""
TAKE_FRAMES = {
    "deparser_parser": f"port map ({FRAME}, m_phv_tready => '1')",
    "p4_deparser_aligner": f'generic map (32) port map ({FRAME}, s_frame_offset => x"0000")',
}
BEATS = [
    # rst, tvalid, tkeep, tlast, and the report.
    (1, 1, "0101", 0, None),
    (0, 0, "0101", 0, None),
    (0, 1, "1111", 0, None),
    (0, 1, "0000", 1, None),
    (0, 1, "0111", 1, None),
    (0, 1, "0111", 0, "s_frame_tkeep has a zero in a beat that is not the last"),
    (0, 1, "1110", 1, "the ones of s_frame_tkeep do not run from lane 0"),
    (0, 1, "1011", 1, "the ones of s_frame_tkeep do not run from lane 0"),
]


@pytest.mark.parametrize("entity", TAKE_FRAMES)
def test_an_illegal_tkeep_is_named(tmp_path, entity):
    core = p4_deparser.generate(PROGRAMS / "t1.json", tmp_path, width=32, with_parser=True)
    beats = "".join(
        f"""rst <= '{rst}'; valid <= '{valid}'; keep <= "{keep}"; last <= '{last}'; {CYCLE}"""
        for rst, valid, keep, last, _ in BEATS
    )
    (tmp_path / "bench.vhd").write_text(f"""
        library ieee; use ieee.std_logic_1164.all;
        entity bench is end;
        architecture test of bench is {SIGNALS} begin
          dut : entity work.{entity} {TAKE_FRAMES[entity]};
          process begin {CYCLE} {beats} wait; end process;
        end;""")
    output = run("ghdl", "-c", *core.files, "bench.vhd", "-r", "bench", cwd=tmp_path)
    assert re.findall(r"@(\d+)ns:\(assertion warning\): (.*)", output) == [
        (str(2 * number + 3), beat[-1]) for number, beat in enumerate(BEATS) if beat[-1]
    ]


QUEUES = {
    "p4_deparser_output_queue": (
        "generic map (4) port map (clk, rst, s_valid => valid, s_data => keep, m_ready => '0')",
        6,
    ),
    "p4_deparser_queue": (
        """generic map (4, 1, 4, 4) port map (clk, rst, s_write => valid, s_publish => valid,
        s_control => keep, s_data => keep, m_ready => '0')""",
        31,
    ),
    # Two beats wait in its reader.
    "p4_deparser_buffer": (
        """generic map (4, 1, 8, false, address_bits => 4, room_delay => 2) port map (clk, rst,
        in_valid => valid, in_data => x"00000000", in_keep => keep, in_last => '1',
        in_user => "0", in_error => '0', in_patches => "0", m_tready => '0')""",
        16 + 2,
    ),
}


@pytest.mark.parametrize("entity", QUEUES)
def test_a_queue_reports_the_first_entry_too_many(tmp_path, entity):
    maps, capacity = QUEUES[entity]
    fill = f"rst <= '1'; {CYCLE} rst <= '0'; for n in 1 to {capacity} loop {CYCLE} end loop;"
    statements = f"""valid <= '1'; {fill} {fill} print("full"); {CYCLE}"""
    lines = printed(tmp_path, statements, SIGNALS, f"dut : entity work.{entity} {maps};")
    said = re.findall(r"^full|\(assertion error\): overflow", "\n".join(lines), re.MULTILINE)
    assert said == ["full", "(assertion error): overflow"]
