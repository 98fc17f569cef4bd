"""Ceilings on a few small cells, so that neither area nor logic depth creeps back."""

import pytest

import p4_deparser
from p4_deparser.system.tools import run_tool
from p4_deparser_flows.synthesis.reference import measure
from p4_deparser_flows.synthesis.sources import Sources
from verification.paths import PROGRAMS

REFERENCE_VERSIONS = (("ghdl", "--version", "GHDL 2.0."), ("yosys", "-V", "Yosys 0.23 "))
OTHER_VERSIONS_MARGIN = 1.3
"""Other releases of the tools map differently, so there only a gross change fails."""


@pytest.mark.parametrize(
    ("program", "paths", "width", "luts", "flip_flops", "depth"),
    [
        # A little above the measured figures, which move a little with any change to the VHDL.
        ("t2", "parser", 128, 675, 830, 4),
        ("t3", "all", 64, 760, 1490, 4),
        ("t1", "all", 512, 2280, 4820, 4),
    ],
)
def test_cell_stays_under_its_ceilings(tmp_path, program, paths, width, luts, flip_flops, depth):
    if not all(
        run_tool(tool, [flag]).startswith(start) for tool, flag, start in REFERENCE_VERSIONS
    ):
        luts, depth = luts * OTHER_VERSIONS_MARGIN, depth + 1
    p4_deparser.generate(PROGRAMS / f"{program}.json", tmp_path, paths=paths, width=width)
    area = measure(Sources.generated_in(tmp_path))
    assert area.luts <= luts, area.profile()
    assert area.flip_flops <= flip_flops
    assert area.depth <= depth, area.profile()
    assert area.ram_and_dsp == 0


def test_idle_stages_hold_their_headers_in_flip_flops(tmp_path):
    router = PROGRAMS / "router.json"
    p4_deparser.generate(router, tmp_path, paths="reachable", width=64, checksums=True)
    area = measure(Sources.generated_in(tmp_path))
    in_luts = [name for _, name in area.luts_by_register if "shift register" in name]
    assert not [name for name in in_luts if "headers" in name], area.profile()
