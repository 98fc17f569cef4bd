"""Generated files and the manifest tell which generator made them, from which program."""

import hashlib
import json
from importlib import metadata

import p4_deparser
from verification.paths import PROGRAMS


def test_each_generated_file_names_the_version_and_the_programs_hash(tmp_path):
    program = PROGRAMS / "psa_router.json"
    options = {"deparser": "ingress_deparser", "checksums": True, "with_parser": True}
    generated = p4_deparser.generate(program, tmp_path, width=8, verilog=True, **options)
    version, digest = (
        metadata.version("p4-deparser"),
        hashlib.sha256(program.read_bytes()).hexdigest(),
    )
    manifest = json.loads(generated.manifest.read_text())
    assert (manifest["generator_version"], manifest["program_sha256"]) == (version, digest)
    own = sorted(set(tmp_path.glob("deparser*")) - {generated.manifest})
    assert {file.suffix for file in own} == {".vhd", ".sv", ".v", ".tcl", ".qip"}
    for file in own:
        first, second, *_ = file.read_text().splitlines()
        assert f"p4-deparser {version}." in first and digest in second, file.name


def test_the_hash_does_not_depend_on_how_the_program_was_saved(tmp_path):
    text = (PROGRAMS / "t1.json").read_text()
    (tmp_path / "p.json").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    manifest = p4_deparser.generate(tmp_path / "p.json", tmp_path, width=8).manifest
    expected = hashlib.sha256(text.encode()).hexdigest()
    assert json.loads(manifest.read_text())["program_sha256"] == expected
