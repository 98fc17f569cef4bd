"""Every deparser of every program at hand. Where BMv2 was recorded, it must give those bytes."""

import json

import pytest

from p4_deparser_tb.reference.deparser.recordings import SUFFIX
from tests.support.pairwise import deparser_sweep
from tests.support.simulate import QUICK, generate, simulate
from verification.paths import PROGRAMS, PUBLIC

DEPARSERS = {
    f"{path.stem}-{deparser['name']}": (path, deparser["name"])
    for path in [*sorted(PROGRAMS.glob("*.json")), *sorted(PUBLIC.glob("*.json"))]
    for deparser in json.loads(path.read_bytes())["deparsers"]
}
SWEEP = deparser_sweep(DEPARSERS)
LARGE = "large-deparser"
"""On a wide bus it simulates a hundred times more slowly than the others."""
NO_PUBLIC = pytest.mark.skip(reason="the public programs are not beside the checkout")


def check(name, directory, paths, width, **options):
    program, deparser = DEPARSERS[name]
    recordings = list(program.parent.glob(program.stem + SUFFIX))
    design = generate(program, directory, deparser=deparser, paths=paths, width=width)
    coverage = simulate(design, recordings=recordings, **options)
    if paths != "parser":
        assert coverage.replayed == sum(len(path.read_text().splitlines()) for path in recordings)
    assert coverage.full_rate_beats > 0
    assert coverage.idle_cycles == 0


def at_two_widths():
    for name in DEPARSERS:
        marks = [pytest.mark.slow] * (name == LARGE)
        yield pytest.param(name, "all", 512, marks=marks)
        yield name, "reachable", 256
    if not PUBLIC.is_dir():
        yield pytest.param(None, None, None, id="public", marks=NO_PUBLIC)


def test_every_recording_has_its_program():
    recorded = {path.name.removesuffix(SUFFIX) for path in PROGRAMS.glob(f"*{SUFFIX}")}
    assert {"t1", "t2", "t3", "options", "large"} <= recorded
    assert recorded <= {program.stem for program, _ in DEPARSERS.values()}


@pytest.mark.parametrize(("name", "paths", "width"), list(at_two_widths()))
def test_at_full_rate_and_under_stalls(tmp_path, name, paths, width):
    check(name, tmp_path, paths, width, tests=[*QUICK, "every_shift", "replay"])


@pytest.mark.slow
@pytest.mark.parametrize(("name", "paths"), SWEEP)
def test_whole_contract_in_every_mode_and_at_every_width(tmp_path, name, paths):
    for width, register_ready in SWEEP[name, paths]:
        print(f"{width=}, {register_ready=}")
        options = {"packets": 10, "register_ready": register_ready, "user_width": 3}
        if name == LARGE and width >= 512:
            options["tests"] = [*QUICK, "replay"]
        check(name, tmp_path / str(width), paths, width, **options)
