"""Ceilings on a few small cells, so that neither area nor logic depth creeps back."""

from dataclasses import replace

import pytest

import p4_deparser
from p4_deparser.system.tools import run_tool
from p4_deparser_flows.synthesis.reference import measure
from p4_deparser_flows.synthesis.sources import Sources
from verification.paths import PROGRAMS

REFERENCE_VERSIONS = (("ghdl", "--version", "GHDL 2.0."), ("yosys", "-V", "Yosys 0.23 "))
OTHER_VERSIONS_MARGIN = 1.3
"""Other releases of the tools map differently, so there only a gross change fails."""


def assert_under(area, *, luts, flip_flops, depth):
    """Ceilings are a little above the measured figures, which move with any change to the VHDL."""
    if not all(
        run_tool(tool, [flag]).startswith(start) for tool, flag, start in REFERENCE_VERSIONS
    ):
        luts, depth = luts * OTHER_VERSIONS_MARGIN, depth + 1
    assert area.luts <= luts, area.profile()
    assert area.flip_flops <= flip_flops
    assert area.depth <= depth, area.profile()


def generated(program, directory, **options):
    p4_deparser.generate(PROGRAMS / f"{program}.json", directory, **options)
    return Sources.generated_in(directory)


@pytest.mark.parametrize(
    ("program", "paths", "width", "luts", "flip_flops", "depth"),
    [
        ("t2", "parser", 128, 675, 830, 4),
        ("t3", "all", 64, 760, 1490, 4),
        ("t1", "all", 512, 2280, 4820, 4),
    ],
)
def test_cell_stays_under_its_ceilings(tmp_path, program, paths, width, luts, flip_flops, depth):
    area = measure(generated(program, tmp_path, paths=paths, width=width))
    assert_under(area, luts=luts, flip_flops=flip_flops, depth=depth)
    assert area.ram_and_dsp == 0


def test_a_parser_stays_under_its_ceilings(tmp_path):
    core = generated("t1", tmp_path, paths="parser", width=64, with_parser=True)
    area = measure(replace(core, entity="deparser_parser", own_generics={}))
    assert_under(area, luts=970, flip_flops=2030, depth=3)


def test_a_buffer_and_a_padder_stay_under_their_ceilings(tmp_path):
    area = measure(generated("t1", tmp_path, paths="parser", width=64, buffer=1518, min_length=60))
    assert_under(area, luts=555, flip_flops=955, depth=5)
    assert area.ram_and_dsp == 2


def test_a_checksum_stays_under_its_ceilings_with_its_headers_in_flip_flops(tmp_path):
    area = measure(generated("router", tmp_path, paths="reachable", width=64, checksums=True))
    assert_under(area, luts=920, flip_flops=6120, depth=7)
    in_luts = [name for _, name in area.luts_by_register if "shift register" in name]
    assert not [name for name in in_luts if "headers" in name], area.profile()
