import json
import shutil
from pathlib import Path

import pytest

import p4_deparser
from p4_deparser_tb import Manifest
from tests.support.checkout import run
from verification.paths import PROGRAMS

SAMPLE = Path(__file__).parent / "data" / "format-1.manifest.json"
"""As the first release wrote it. Never update it: scripts that read it must keep working."""
FREE_TO_CHANGE = ("latency", "files", "stages", "sha256", "header_sets")


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    directory = tmp_path_factory.mktemp("generated")
    return p4_deparser.generate(PROGRAMS / "options.json", directory, width=64, paths="reachable")


def assert_extends(new, old):
    """The new value is the old one, but for added keys."""
    assert type(new) is type(old)
    if isinstance(old, dict):
        for key in old:
            assert_extends(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_extends(*pair)
    else:
        assert new == old


def test_a_reader_of_format_1_can_read_todays_manifest(generated):
    new, old = (json.loads(path.read_text()) for path in (generated.manifest, SAMPLE))
    for key in FREE_TO_CHANGE:
        assert type(new[key]) is type(old.pop(key))
    assert_extends(new, old)


def test_the_test_bench_reads_format_1():
    assert Manifest.load(SAMPLE).phv_size == 142


def test_the_listed_files_are_all_there_is_and_compile_in_order_anywhere(generated, tmp_path):
    moved = shutil.copytree(generated.manifest.parent, tmp_path / "moved")
    files = json.loads(generated.manifest.read_text())["files"]
    assert sorted(path.name for path in moved.iterdir()) == sorted(
        [*files, generated.manifest.name, "deparser.tcl", "deparser.qip"]
    )
    assert all(name.startswith(("deparser", "p4_deparser_")) for name in files)
    for standard in ("--std=93", "--std=08"):
        assert run("ghdl", "-a", standard, "-Werror", "--work=mine", *files, cwd=moved) == ""
    run("ghdl", "--synth", "--std=08", "--no-formal", *files, "-e", "deparser", cwd=moved)


def test_a_header_that_is_emitted_twice_has_one_slot(tmp_path):
    program = PROGRAMS / "reorder.json"
    described = json.loads(p4_deparser.generate(program, tmp_path).manifest.read_text())
    order = json.loads(program.read_text())["deparsers"][0]["order"]
    names = [header["name"] for header in described["headers"]]
    assert [names[bit] for bit in described["emit_order"]] == order
    assert len(names) == len(set(order)) < len(order)
