"""Each check of the bench fails, and names its rule, on a core that is broken in that way."""

import json
import re

import pytest

from p4_deparser_tb import Manifest, runner
from tests.support.simulate import SEED, generate
from tests.support.wrappers import TOPLEVEL, write_wrapper
from verification.paths import PROGRAMS

TRAFFIC = "random_traffic/pacing=both"
TTL = 8 * 22
BELOW_TTL = f"s_phv_tdata({TTL - 1} downto 0)"
ON_EDGE = "flag <= {} when rising_edge(clk);"
LAST_TRANSFER = "core_m_packet_tvalid and m_packet_tready and core_m_packet_tlast"
PAUSED_BY_FLAG = {
    "m_packet_tvalid": "core_m_packet_tvalid and not flag",
    "m_packet_tready": "m_packet_tready and not flag",
}


def top_lane(expression):
    """Replaces the output's last lane where that is not kept."""
    data = "core_m_packet_tdata"
    return f"{data} when core_m_packet_tkeep(7) else {expression} & {data}(55 downto 0)"


# The test to run, what to rewire, what else to add, and the report to expect.
FAULTS = {
    "wrong_field": (
        "full_rate",
        {"s_phv_tdata": f"s_phv_tdata(s_phv_tdata'high downto {TTL + 1}) & '1' & {BELOW_TTL}"},
        "",
        r"rule 1, cycle \d+: packet \d+: header ipv4, field ttl: expected 0x.., got 0x..",
    ),
    "wrong_payload_byte": (
        "full_rate",
        {"s_payload_tdata": 's_payload_tdata xor x"0000000000800000"'},
        "",
        r"rule 1.*payload byte 2: expected",
    ),
    "drop_ignored": (TRAFFIC, {"s_phv_drop": "'0'"}, "", "rule 1|unsupported_headers"),
    "no_tlast": (
        "full_rate",
        {"m_packet_tlast": "'0'", "m_packet_tkeep": 'x"FF"', "m_packet_tuser": '"0"'},
        "",
        "rule 1.*has no m_packet_tlast",
    ),
    "no_output": (
        "latency",
        {"m_packet_tvalid": "'0'"},
        "",
        r"rule 1.*not finished packet 1\nPacket 1 has the header set \{ethernet",
    ),
    "takes_nothing": ("latency", {"s_phv_tvalid": "'0'"}, "", "rule 1.*not taken packet 1"),
    "repeats_a_packet_for_ever": (
        "latency",
        {"s_phv_tready": "'0'", "s_phv_has_payload": "'0'", "s_payload_tready": "'0'"},
        "",
        "rule 1.*a beat came out, but every packet has left",
    ),
    "hole_in_tkeep": (
        "full_rate",
        {"m_packet_tkeep": 'core_m_packet_tkeep and x"FE"'},
        "",
        "rule 2.*do not run from lane 0",
    ),
    "short_beat": (
        "full_rate",
        {"m_packet_tkeep": 'core_m_packet_tkeep and x"7F"'},
        "",
        "rule 2.*not the last",
    ),
    "needless_empty_beat": (
        "payload_lengths/pacing=steady",
        {
            "m_packet_tvalid": "core_m_packet_tvalid or flag",
            "m_packet_tready": "m_packet_tready and not flag",
            "m_packet_tlast": "flag or (core_m_packet_tlast and not core_m_packet_tkeep(7))",
            "m_packet_tkeep": 'x"00" when flag else core_m_packet_tkeep',
            "m_packet_tuser": "(0 => saved) when flag else core_m_packet_tuser",
            "m_packet_error": "'0'",
        },
        ON_EDGE.format(f"not rst and not flag and {LAST_TRANSFER} and core_m_packet_tkeep(7)")
        + "saved <= core_m_packet_tuser(0) when rising_edge(clk);",
        "rule 3",
    ),
    "undefined_unkept_lane": (
        "full_rate",
        {"m_packet_tdata": top_lane('"UUUUUUUU"')},
        "",
        "rule 5.*with defined inputs, m_packet_tdata is undefined, in lane 7: 'UUUUUUUU'$",
    ),
    "garbage_reaches_a_kept_lane": (
        "undefined_garbage",
        {"s_payload_tdata": "s_payload_tdata(63 downto 1) & (s_payload_tdata(0) xor flag)"},
        "flag <= s_payload_tdata(63) xor s_payload_tdata(63);",
        "rule 5.*which is kept",
    ),
    "unkept_lane_moves_in_a_stall": (
        TRAFFIC,
        {"m_packet_tdata": top_lane("(7 downto 0 => flag)")},
        ON_EDGE.format("not flag"),
        "rule 6.*m_packet_tdata changed from 0x.{1,2} to 0x.{1,2} before its transfer, in lane 7$",
    ),
    "tvalid_falls": (
        TRAFFIC,
        PAUSED_BY_FLAG,
        ON_EDGE.format("not rst and not flag and core_m_packet_tvalid and not m_packet_tready"),
        "rule 6.*m_packet_tvalid fell",
    ),
    "tvalid_waits_for_tready": (
        "random_traffic/pacing=waiting_sink",
        {"m_packet_tvalid": "core_m_packet_tvalid and m_packet_tready"},
        "",
        "rule 6.*as if it waited",
    ),
    "idle_between_packets": (
        "full_rate",
        PAUSED_BY_FLAG,
        ON_EDGE.format(f"not rst and not flag and {LAST_TRANSFER}"),
        "rule 7.*before packet 2",
    ),
    "idle_within_a_packet": (
        "random_traffic/pacing=stalls",
        PAUSED_BY_FLAG,
        ON_EDGE.format(
            "not rst and not flag and core_m_packet_tvalid and m_packet_tready "
            "and not core_m_packet_tlast"
        ),
        "rule 7.*within packet",
    ),
    "only_the_first_reset_works": (
        "reset",
        {"rst": "rst and not flag"},
        ON_EDGE.format("'1'"),
        "rule 9",
    ),
    "sideband_lost": ("full_rate", {"s_phv_tuser": '"0"'}, "", "m_packet_tuser.*expected 0x1"),
    "sideband_only_on_last_beat": (
        "full_rate",
        {"m_packet_tuser": "core_m_packet_tuser and core_m_packet_tlast"},
        "",
        "m_packet_tuser.*changed from 0x0 to 0x1",
    ),
    "error_lost": (TRAFFIC, {"m_packet_error": "'0'"}, "", "m_packet_error.*expected 1, got 0"),
    "no_pulse": (TRAFFIC, {"unsupported_headers": "'0'"}, "", "unsupported_headers.*not flagged"),
    "long_pulse": (
        "unsupported_headers",
        {"unsupported_headers": "core_unsupported_headers or flag"},
        ON_EDGE.format("core_unsupported_headers and not rst"),
        "unsupported_headers.*no packet is due",
    ),
    "legal_set_dropped": (
        "latency",
        {"s_phv_header_valid": "s_phv_header_valid(s_phv_header_valid'high downto 1) & '0'"},
        "",
        r"no packet is due to raise it\nPacket 1 has the header set \{ethernet",
    ),
}


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    return generate(PROGRAMS / "t1.json", tmp_path_factory.mktemp("t1"), width=64, paths="parser")


def run_wrapped(design, tmp_path, tests, wiring=None, statements="", **options):
    wrapper = write_wrapper(
        tmp_path / "wrapper.vhd", Manifest.load(design), wiring=wiring, statements=statements
    )
    return runner.run(
        design, tests=tests, packets=40, seed=SEED, toplevel=TOPLEVEL, sources=[wrapper], **options
    )


def only_failure(result):
    assert not result.ok
    assert result.problem is None
    ((_, message),) = result.failed
    return message


def test_the_wrapper_alone_breaks_nothing(design, tmp_path):
    run_wrapped(design, tmp_path, sorted({test for test, *_ in FAULTS.values()})).check()


@pytest.mark.parametrize("fault", FAULTS)
def test_broken_hardware(design, tmp_path, fault):
    test, wiring, statements, report = FAULTS[fault]
    message = only_failure(run_wrapped(design, tmp_path, [test], wiring, statements))
    assert re.search(report, message), message


def test_register_ready_without_an_output_queue(design, tmp_path):
    # The wrapper has the generic, and does not pass it on.
    result = run_wrapped(design, tmp_path, ["ready_paths"], register_ready=True)
    assert "a path runs from m_packet_tready to s_p" in only_failure(result)


@pytest.mark.parametrize("error", [-1, 1])
def test_latency_unlike_the_manifest(tmp_path, error):
    design = generate(PROGRAMS / "t1.json", tmp_path, width=64)
    manifest = json.loads(design.read_text())
    design.write_text(json.dumps({**manifest, "latency": manifest["latency"] + error}))
    message = only_failure(runner.run(design, tests=["latency"], seed=SEED))
    assert message.startswith("rule 8")
    assert f"had a latency of {manifest['latency']}," in message


def test_recording_unlike_the_hardware(design, tmp_path):
    entry = json.loads((PROGRAMS / "t1.bmv2.jsonl").read_text().splitlines()[0])
    recording = tmp_path / "edited.bmv2.jsonl"
    recording.write_text(json.dumps({**entry, "output": "ff" + entry["output"][2:]}))
    result = runner.run(design, tests=["replay/pacing=steady"], recordings=[recording])
    assert "edited.bmv2.jsonl:1: unlike BMv2: header ethernet, field dst" in only_failure(result)
