"""The paper's three protocol stacks, against the whole contract."""

import pytest

from p4_deparser.options import WIDTHS
from p4_deparser_tb import Manifest
from tests.support.simulate import QUICK, generate, simulate
from verification.paths import PROGRAMS

PACINGS = ("steady", "gaps", "stalls", "both")


@pytest.mark.parametrize("paths", ["all", "parser"])
@pytest.mark.parametrize("name", ["t1", "t2", "t3"])
def test_whole_contract_at_512_bits(tmp_path, name, paths):
    design = generate(PROGRAMS / f"{name}.json", tmp_path, paths=paths)
    coverage = simulate(design, packets=30)
    assert coverage.latencies == [Manifest.load(design).latency]
    assert coverage.latencies[0] <= 6
    assert coverage.shifts == coverage.possible_shifts
    assert (coverage.flagged > 0) == (paths == "parser")


@pytest.mark.parametrize(
    ("name", "sets", "width"),
    [
        ("t1", 32, 64),
        pytest.param("t2", 128, 32, marks=pytest.mark.slow),
        pytest.param("t1", 32, 512, marks=pytest.mark.slow),
    ],
)
def test_every_set_with_every_payload_length_under_gaps_and_stalls(tmp_path, name, sets, width):
    lengths = 2 * width // 8 + 2
    design = generate(PROGRAMS / f"{name}.json", tmp_path, width=width)
    coverage = simulate(design, tests=["payload_lengths"], packets=sets * lengths)
    assert coverage.header_sets == sets
    assert coverage.packets == sets * lengths * len(PACINGS)
    # The one packet with neither header nor payload gives nothing.
    assert coverage.emitted == coverage.packets - len(PACINGS)


@pytest.mark.parametrize(("name", "headers"), [("t1", 5), ("t2", 7), ("t3", 11)])
@pytest.mark.parametrize("paths", ["all", "parser"])
def test_every_set_is_emitted_or_flagged(tmp_path, name, headers, paths):
    design = generate(PROGRAMS / f"{name}.json", tmp_path, paths=paths)
    coverage = simulate(design, tests=["every_set"], packets=2**headers)
    assert coverage.packets == 2**headers
    assert coverage.header_sets == coverage.legal_header_sets
    assert coverage.flagged == 2**headers - coverage.legal_header_sets


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize(("name", "paths"), [("t3", "all"), ("options", "reachable")])
def test_every_width(tmp_path, name, paths, width):
    design = generate(PROGRAMS / f"{name}.json", tmp_path, width=width, paths=paths)
    tests = [*QUICK, "every_shift", "special_packets/pacing=both"]
    coverage = simulate(design, tests=tests, packets=10 if width < 64 else 25)
    assert coverage.shifts == coverage.possible_shifts


@pytest.mark.parametrize(("width", "user_width"), [(16, 1), (128, 33), (512, 7)])
def test_whole_contract_with_the_generics_set(tmp_path, width, user_width):
    design = generate(PROGRAMS / "t1.json", tmp_path, width=width, paths="reachable")
    simulate(design, register_ready=True, user_width=user_width)


@pytest.mark.parametrize("cuts", [(), (1,), (2, 4), (1, 2, 3, 4)])
def test_any_cut_into_stages(tmp_path, cuts):
    design = generate(PROGRAMS / "t1.json", tmp_path, width=128, cuts=cuts)
    assert len(Manifest.load(design).stages) == len(cuts) + 1
    simulate(design, user_width=5, packets=15)
