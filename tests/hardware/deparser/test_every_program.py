"""Every deparser of every program at hand, at full rate and under stalls."""

import json

import pytest

from p4_deparser.options import PATHS, WIDTHS
from tests.support.simulate import QUICK, generate, simulate
from verification.paths import PROGRAMS, PUBLIC


def deparsers():
    for path in [*sorted(PROGRAMS.glob("*.json")), *sorted(PUBLIC.glob("*.json"))]:
        for deparser in json.loads(path.read_bytes())["deparsers"]:
            yield pytest.param(path, deparser["name"], id=f"{path.stem}-{deparser['name']}")
    if not PUBLIC.is_dir():
        absent = pytest.mark.skip(reason="the public programs are not beside the checkout")
        yield pytest.param(None, None, id="public", marks=absent)


@pytest.mark.parametrize(("paths", "width"), [("all", 512), ("reachable", 256)])
@pytest.mark.parametrize(("program", "deparser"), list(deparsers()))
def test_at_full_rate_and_under_stalls(tmp_path, program, deparser, paths, width):
    design = generate(program, tmp_path, deparser=deparser, paths=paths, width=width)
    coverage = simulate(design, tests=[*QUICK, "every_shift"])
    assert coverage.full_rate_beats > 0
    assert coverage.idle_cycles == 0


@pytest.mark.slow
@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize("paths", PATHS)
@pytest.mark.parametrize(("program", "deparser"), list(deparsers()))
def test_whole_contract_in_every_mode_at_every_width(tmp_path, program, deparser, paths, width):
    design = generate(program, tmp_path, deparser=deparser, paths=paths, width=width)
    simulate(design, packets=10, register_ready=width in (16, 256), user_width=3)
