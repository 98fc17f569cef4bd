"""Cores that release 0.1.0 generated must work with today's static files.

`earlier_release` has two, less their static files and field packages. Between them they use every
entity that generated code could name. Never generate them anew: add a later release's beside them.
Its folder `static` has that release's static files which a plain core of today does not replace.
"""

import json
import shutil
from pathlib import Path

import pytest

import p4_deparser
from p4_deparser.system.resources import FOLDERS, static_rtl
from tests.support.simulate import QUICK, simulate
from verification.paths import PROGRAMS

CORES = Path(__file__).with_name("earlier_release")


@pytest.mark.parametrize(
    ("core", "generics", "more_tests"),
    [
        ("wide", {"register_ready": False}, ()),
        ("wide", {"register_ready": True}, ()),
        ("framed", {}, ("checksum_extremes", "padding", "buffer_limit", "parser_wired")),
    ],
    ids=["wide", "register_ready", "framed"],
)
def test_it_works_with_the_newest_static_files(tmp_path, core, generics, more_tests):
    manifest = json.loads((CORES / f"{core}.manifest.json").read_text())
    generated = (CORES / name for name in manifest["files"] if (CORES / name).exists())
    files = [*static_rtl(*FOLDERS), *generated]
    for file in files:
        shutil.copy(file, tmp_path)
    manifest["files"] = [file.name for file in files]
    (tmp_path / f"{core}.manifest.json").write_text(json.dumps(manifest))
    simulate(tmp_path, tests=(*QUICK, *more_tests), **generics)


@pytest.mark.parametrize(
    ("core", "more_tests"), [("wide", ()), ("framed", ("padding", "parser_wired"))]
)
def test_its_manifest_works_after_a_new_core_joins_its_directory(tmp_path, core, more_tests):
    for file in (*CORES.glob(f"{core}*"), *CORES.glob("static/*")):
        shutil.copy(file, tmp_path)
    (tmp_path / f"{core}_pkg.vhd").write_text(f"package {core}_pkg is end package;\n")
    generated = p4_deparser.generate(PROGRAMS / "t1.json", tmp_path, width=64, name="newer")
    assert [f"{core!r} from another release" in text for text in generated.warnings] == [True]
    simulate(tmp_path / f"{core}.manifest.json", tests=("latency", "full_rate", *more_tests))
