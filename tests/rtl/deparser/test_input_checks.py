import re

import pytest

from tests.support.entities import printed

PORTS = {
    "clk": "0",
    "rst": "1",
    "s_phv_tvalid": "1",
    "s_phv_tready": "0",
    "s_phv_has_payload": "1",
    "s_phv_contents": "0101",
    "s_payload_tvalid": "1",
    "s_payload_tready": "0",
    "s_payload_tdata": "0" * 16,
    "s_payload_tkeep": "11",
    "s_payload_tlast": "0",
    "s_payload_error": "0",
}
TAKEN = {"s_phv_tready": "1", "s_payload_tready": "1"}


def literal(bits):
    return f"'{bits}'" if len(bits) == 1 else f'"{bits}"'


def reports(directory, *cycles):
    """After a reset, both sources wait for a cycle. Then each of `cycles` changes some ports."""
    kinds = {
        n: f"std_logic_vector({len(v) - 1} downto 0)" if v[1:] else "std_logic"
        for n, v in PORTS.items()
    }
    signals = "".join(f"signal {n} : {kinds[n]} := {literal(v)};" for n, v in PORTS.items())
    statements = "".join(
        "".join(f"{name} <= {literal(bits)};" for name, bits in changes.items())
        + "wait for 1 ns; clk <= '1'; wait for 1 ns; clk <= '0';"
        for changes in ({}, {"rst": "0"}, *cycles)
    )
    ports = ", ".join(f"{name} => {name}" for name in PORTS)
    instance = f"dut : entity work.p4_deparser_input_checks generic map (3) port map ({ports});"
    return re.findall(r"rule \d.*", "\n".join(printed(directory, statements, signals, instance)))


@pytest.mark.parametrize(
    ("cycles", "report"),
    [
        ([{"s_phv_tvalid": "0"}], "rule 5: s_phv_tvalid fell"),
        ([{"s_phv_contents": "0111"}], "rule 5: the PHV changed"),
        ([{"s_phv_has_payload": "0"}], "rule 5: the PHV changed"),
        ([{"s_payload_tvalid": "0"}], "rule 5: s_payload_tvalid fell"),
        ([{"s_payload_tlast": "1"}], "rule 5: the payload's beat changed"),
        ([TAKEN, {"s_payload_tkeep": "01"}], "rule 2: s_payload_tkeep has a zero"),
        ([TAKEN, {"s_payload_tkeep": "10", "s_payload_tlast": "1"}], "rule 2: the ones"),
        ([{"s_payload_tready": "1"}, {"s_payload_tvalid": "0"}, *[{}] * 9], "deadlocks"),
    ],
)
def test_a_broken_rule_is_named_once(tmp_path, cycles, report):
    (found,) = reports(tmp_path, *cycles)
    assert report in found


def test_anything_may_change_after_a_transfer_or_in_a_reset(tmp_path):
    other = {"s_phv_contents": "1111", "s_payload_tkeep": "01", "s_payload_tlast": "1"}
    waiting = dict.fromkeys(TAKEN, "0")
    gone = {"rst": "1", "s_phv_tvalid": "0", "s_payload_tvalid": "0"}
    assert reports(tmp_path, TAKEN, other | waiting, *[{}] * 5, gone, {"rst": "0"}) == []
