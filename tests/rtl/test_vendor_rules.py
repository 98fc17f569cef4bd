"""What Vivado and Quartus ask of the VHDL, as far as GHDL can show it."""

import re

import pytest

import p4_deparser
from p4_deparser.system.resources import FOLDERS, static_rtl
from tests.support.checkout import run
from verification.paths import PROGRAMS, ROOT

NOT_HARDWARE = re.compile(r"-- synthesis translate_off(?s:.*?)translate_on|--.*")
ASSERTION = re.compile(r"\bassert\b[^;]*;")
EVERYTHING = {"with_parser": True, "checksums": True, "buffer": 2048, "min_length": 60}


@pytest.fixture(scope="module")
def hardware(tmp_path_factory):
    """What synthesis sees of each static, generated and example file."""
    directory = tmp_path_factory.mktemp("generated")
    for name, choices in (("nat", EVERYTHING), ("options", {"with_parser": True})):
        p4_deparser.generate(
            PROGRAMS / f"{name}.json", directory, name=name, paths="reachable", **choices
        )
    files = [*static_rtl(*FOLDERS), *directory.glob("*.vhd"), *ROOT.glob("examples/*/*.vhd")]
    return {file.name: NOT_HARDWARE.sub("", file.read_text()) for file in files}


def having(pattern, hardware):
    return {name for name, code in hardware.items() if re.search(pattern, code)}


def test_no_constant_is_deferred(hardware):
    assert having(r"\bconstant\b((?!:=)[^;])*;", hardware) == set()


def test_generics_are_checked_only_in_the_way_that_stops_vivado(hardware):
    assert having(ASSERTION, hardware) == {"p4_deparser_pkg.vhd"}
    assert len(ASSERTION.findall(hardware["p4_deparser_pkg.vhd"])) == 1
    assert having(r"(?<!: positive := )(?<!function )\brequired ?\(", hardware) == set()


def test_one_package_declares_the_attributes(hardware):
    assert having(r"\battribute \w+ *:", hardware) == {"p4_deparser_pkg.vhd"}


BUFFER = "lanes=4 user_width=1 drop_bad_frames=false address_bits=4 room_delay=2"


@pytest.mark.parametrize(
    ("entity", "good", "bad", "message"),
    [
        ("aligner", "width=32", "width=24", "width must be"),
        ("aligner", "width=8", "width=4", "width must be"),
        ("aligner", "width=16", "width=4096", "width must be"),
        ("aligner", "width=32 offset_step=4", "width=32 offset_step=3", "offset_step must be"),
        ("buffer", f"{BUFFER} max_length=47", f"{BUFFER} max_length=48", "has no room"),
    ],
)
def test_a_bad_generic_stops_a_tool_that_ignores_assertions(tmp_path, entity, good, bad, message):
    files = static_rtl(used_by=[f"work.p4_deparser_{entity}"])

    def synthesise(files, generics, status):
        values = (f"-g{value}" for value in generics.split())
        top = ("-e", f"p4_deparser_{entity}")
        return run(
            "ghdl", "--synth", "--std=08", *values, *files, *top, cwd=tmp_path, status=status
        )

    assert message in synthesise(files, bad, None)
    for file in files:
        (tmp_path / file.name).write_text(ASSERTION.sub("", file.read_text()))
    bare = [file.name for file in files]
    synthesise(bare, good, 0)
    assert re.search(r"out of (range|bounds)|bound check", synthesise(bare, bad, None))
