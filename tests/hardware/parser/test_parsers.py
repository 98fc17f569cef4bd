"""Generated parsers in simulation."""

import json
from itertools import product

import pytest
from scapy.utils import rdpcap, wrpcap

from p4_deparser import api
from p4_deparser_flows.simulation import lint
from p4_deparser_tb import runner
from p4_deparser_tb.reference.parser.recordings import SUFFIX
from p4_deparser_tb.suites.parser.rules import TESTS
from tests.support.checkout import run
from tests.support.simulate import generate, simulate
from verification.builder.programs import public_program
from verification.parsers.trial import Trial
from verification.paths import PROGRAMS

REPLAYED_AT = {
    **{"t1": 2048, "t2": 16, "t3": 512, "vxlan": 256, "srv6": 128, "options": 64},
    **{"unions": 32, "reorder": 8, "router": 1024, "nat": 512, "large": 512},
}


def parser_counts(name, directory, width, **options):
    manifest = generate(PROGRAMS / f"{name}.json", directory, width=width, with_parser=True)
    return counts_of(manifest, recordings=[PROGRAMS / f"{name}{SUFFIX}"], **options)


def counts_of(manifest, **options):
    result = runner.run(manifest, **{"seed": 1, "packets": 20, **options})
    result.check()
    return result.coverage.parser


def test_every_recording_has_a_width():
    assert {path.name for path in PROGRAMS.glob(f"*{SUFFIX}")} == {n + SUFFIX for n in REPLAYED_AT}


@pytest.mark.parametrize(
    ("name", "width"),
    [
        pytest.param(*case, marks=[pytest.mark.slow] * ("large" in case))
        for case in REPLAYED_AT.items()
    ],
)
def test_recordings_replay_at_full_rate_and_under_gaps_and_stalls(name, width, tmp_path):
    counts = parser_counts(name, tmp_path, width, tests=["parser_replay"])
    assert counts["replayed"] == len((PROGRAMS / f"{name}{SUFFIX}").read_text().splitlines())


@pytest.mark.parametrize(
    ("name", "width", "generics"),
    [("t3", 128, {"phv_delay": 40, "user_width": 9}), ("reorder", 8, {"register_ready": True})],
)
def test_every_rule_holds_and_all_is_covered(name, width, generics, tmp_path):
    counts = parser_counts(name, tmp_path, width, tests=list(TESTS), **generics)
    for what in ("states", "transitions", "cut_lengths"):
        assert counts[what] == counts[f"possible_{what}"] > 0
    assert counts["possible_cut_lengths"] == {"t3": 90, "reorder": 24}[name]
    assert counts["wired_beats"] > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "width"),
    [
        *product([name for name in REPLAYED_AT if name != "large"], [8, 64, 512]),
        # The widest bus takes longer than those three together.
        *product(["t3", "options"], [2048]),
    ],
)
def test_every_example_passes_every_test(name, width, tmp_path):
    counts = parser_counts(name, tmp_path, width, tests=list(TESTS))
    assert counts["transitions"] == counts["possible_transitions"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["onos-fabric", "onos-int", "up4", "link-monitor", "no-headers"])
def test_public_programs_pass_every_test(name, tmp_path):
    manifest = generate(public_program(name), tmp_path, paths="reachable", with_parser=True)
    counts = counts_of(manifest, tests=list(TESTS))
    assert counts["transitions"] == counts["possible_transitions"]


@pytest.mark.parametrize(("seed", "verilog"), [(1, False), (3, True)])
def test_random_parse_graphs_pass_in_simulation(seed, verilog, tmp_path):
    Trial.random(seed, tmp_path).simulate(10, seed, verilog=verilog)


def test_the_deparsers_own_tests_run_beside_its_parser(tmp_path):
    options = {"checksums": True, "buffer": 200, "min_length": 128}
    manifest = generate(PROGRAMS / "nat.json", tmp_path, width=128, with_parser=True, **options)
    coverage = simulate(manifest, tests=["full_rate", "parser_wired"], packets=10)
    assert coverage.full_rate_beats > 0
    assert coverage.parser["wired_beats"] > 0


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("deparser_parser_decide.vhd", 'x"0800"', 'x"0801"', "rule 1, .* the valid headers"),
        ("deparser_parser.vhd", "phv_delay + deparser_latency", "0", "parser rule 4"),
        ("p4_deparser_parser_shell.vhd", "and room;", "and not room;", "offered nothing"),
    ],
)
def test_a_fault_is_named(file, old, new, message, tmp_path):
    manifest = generate(PROGRAMS / "router.json", tmp_path, width=256, with_parser=True)
    text = (tmp_path / file).read_text()
    assert old in text
    (tmp_path / file).write_text(text.replace(old, new, 1))
    with pytest.raises(AssertionError, match=message):
        counts_of(manifest, tests=["parser_transitions", "parser_wired/delayed=True"], phv_delay=60)


@pytest.mark.parametrize("standard", ["93", "08"])
@pytest.mark.parametrize(("name", "width"), [("unions", 8), ("options", 512), ("entries", 64)])
def test_the_vhdl_analyses_with_no_warning(name, width, standard, tmp_path):
    files = api.generate(PROGRAMS / f"{name}.json", tmp_path, width=width, with_parser=True).files
    assert run("ghdl", "-a", f"--std={standard}", *lint._WARNINGS, *files, cwd=tmp_path) == ""


@pytest.mark.parametrize("hook", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_capture_goes_through_the_hardware_parser(hook, tmp_path):
    lines = (PROGRAMS / f"nat{SUFFIX}").read_text().splitlines()[:20]
    frames = [bytes.fromhex(json.loads(line)["input"]) for line in lines]
    wrpcap(str(tmp_path / "in.pcap"), frames, linktype=1)
    (tmp_path / "hook.py").write_text("def edit(packet):\n    packet.payload += b'!'\n")
    said = run(
        *("p4-deparser", "sim", PROGRAMS / "nat.json", "--with-parser", "--width=128"),
        *("--pcap=in.pcap", "--out=out.pcap", *["--hook=hook.py"] * hook),
        cwd=tmp_path,
    )
    assert "parser       20 frames" in said
    assert [bytes(one) for one in rdpcap(str(tmp_path / "out.pcap"))] == [
        frame + b"!" * hook for frame in frames
    ]
