"""`--buffer` and `--min-length` in simulation, alone and together."""

import pytest

from p4_deparser import api
from p4_deparser.options import WIDTHS
from p4_deparser_tb import Manifest
from tests.support.checkout import run
from tests.support.pairwise import covering
from tests.support.simulate import QUICK, generate, simulate
from verification.builder.programs import Variable, program, write
from verification.paths import PROGRAMS

BUFFER_TESTS = ("buffer_limit", "buffer_rate", "buffer_full", "endless_packet", "reset")
LIMITS = [(None, 1), (None, 256), (1, None), (256, 60), (1518, 64)]
"""The longest packet, and the shortest."""
SWEEP = covering(WIDTHS, LIMITS, (False, True))


@pytest.fixture
def small(tmp_path):
    return write(tmp_path / "p.json", program([3, Variable(0, 6), 8]))


@pytest.mark.parametrize(
    ("width", "least", "register_ready"),
    [(8, 7, False), (64, 60, True), (128, 64, False), (512, 60, False)],
)
def test_padding_costs_no_idle_cycle(small, tmp_path, width, least, register_ready):
    design = generate(small, tmp_path, width=width, min_length=least)
    tests = [*QUICK, "padding", "special_packets/pacing=steady", "reset", "ready_paths"]
    assert (
        simulate(design, tests=tests, register_ready=register_ready, user_width=3).idle_cycles == 0
    )


@pytest.mark.parametrize(
    ("width", "longest", "least", "drop_bad_frames"),
    [
        (8, 16, None, False),
        (32, 64, 21, True),
        (64, 61, None, False),
        (512, 5, None, True),
        (256, 512, 256, False),
    ],
)
def test_the_buffer(small, tmp_path, width, longest, least, drop_bad_frames):
    design = generate(small, tmp_path, width=width, buffer=longest, min_length=least)
    tests = [*QUICK, *BUFFER_TESTS, "special_packets/pacing=both"]
    coverage = simulate(design, tests=tests, user_width=3, drop_bad_frames=drop_bad_frames)
    assert coverage.latencies == [Manifest.load(design).latency]


def test_the_greatest_buffer_sums_the_longest_payload(tmp_path):
    design = generate(PROGRAMS / "nat.json", tmp_path, width=2048, checksums=True, buffer=65_535)
    simulate(design, tests=["buffer_limit"])


@pytest.mark.slow
@pytest.mark.parametrize(("width", "limits", "register_ready"), SWEEP, ids=str)
def test_whole_contract_at_every_width(small, tmp_path, width, limits, register_ready):
    longest, least = limits
    design = generate(small, tmp_path, width=width, buffer=longest, min_length=least)
    simulate(design, packets=10, register_ready=register_ready, user_width=3)


def test_the_verilog_fixes_drop_bad_frames(small, tmp_path):
    options = {"width": 32, "buffer": 40, "min_length": 9, "drop_bad_frames": True}
    design = api.generate(small, tmp_path, verilog=True, **options).manifest
    coverage = simulate(design, tests=[*QUICK, *BUFFER_TESTS], verilog=True)
    assert coverage.emitted < coverage.packets


@pytest.mark.parametrize("width", [8, 512])
def test_every_file_analyses_under_both_standards(tmp_path, width):
    options = {"width": width, "checksums": True, "buffer": 9600, "min_length": 60}
    files = api.generate(PROGRAMS / "nat.json", tmp_path, **options).files
    for standard in ("--std=93", "--std=08"):
        assert run("ghdl", "-a", standard, "-Werror", "--work=mine", *files, cwd=tmp_path) == ""


def test_a_core_without_the_options_has_none_of_their_files(tmp_path):
    names = [file.name for file in api.generate(PROGRAMS / "nat.json", tmp_path).files]
    assert not [name for name in names if "buffer" in name or "checksums" in name]
