"""The VHDL under speja, whose analyser is rust_hdl's and shares nothing with GHDL."""

import shutil

import pytest
import yaml

import p4_deparser
from tests.support.checkout import run
from verification.paths import PROGRAMS, ROOT

# Beside its rules for definite errors, which are on by default.
ADVISORY_RULES = {
    "lint_001": "a signal is missing from a sensitivity list",
    "lint_601": "two statements drive one signal",
    "lint_720": "a combinational loop",
    "lint_730": "a signal is read and never driven",
}
EVERYTHING = {"with_parser": True, "checksums": True, "buffer": 2048, "min_length": 60}


def lint(directory, status=0):
    # Without a map of libraries it resolves no names, and passes nearly anything.
    (directory / "vhdl_ls.toml").write_text('[libraries]\nours.files = ["**/*.vhd"]\n')
    rules = {rule: {"disable": False} for rule in ADVISORY_RULES}
    (directory / "rules.yaml").write_text(yaml.safe_dump({"rule": rules}))
    files = sorted(file.relative_to(directory) for file in directory.rglob("*.vhd"))
    assert files
    options = ("--jobs=1", "--output_format=syntastic", "--configuration=rules.yaml")
    return run("speja", "lint", *options, "--filename", *files, cwd=directory, status=status)


def test_the_static_rtl_is_clean(tmp_path):
    shutil.copytree(ROOT / "rtl", tmp_path / "rtl")
    assert lint(tmp_path).strip() == ""


@pytest.mark.parametrize(
    ("program", "choices"),
    [
        ("t3", {"width": 128}),
        ("options", {"width": 8, "paths": "reachable", "with_parser": True}),
        ("nat", {"width": 512, "paths": "reachable", **EVERYTHING}),
    ],
)
def test_a_generated_design_is_clean(tmp_path, program, choices):
    p4_deparser.generate(PROGRAMS / f"{program}.json", tmp_path, **choices)
    assert lint(tmp_path).strip() == ""


FAULTY = """
library ieee; use ieee.std_logic_1164.all;
entity inner is port (a : in std_logic; y : out std_logic); end entity;
architecture rtl of inner is begin y <= a; end architecture;
library ieee; use ieee.std_logic_1164.all;
entity outer is port (a, b : in std_logic; y : out std_logic_vector(0 to 5)); end entity;
architecture rtl of outer is
  signal twice, circle, undriven, stale : std_logic;
begin
  y <= missing & twice & circle & undriven & stale & '0';
  u : entity work.inner port map (a => 1, y => open);
  twice <= a;
  twice <= b;
  circle <= a and not circle;
  process (a) begin stale <= a or b; end process;
end architecture;
"""


def test_it_finds_each_kind_of_fault(tmp_path):
    (tmp_path / "faulty.vhd").write_text(FAULTY)
    found = lint(tmp_path, status=1)
    unknown_name, wrong_type = "lint_100", "lint_200"
    assert [rule for rule in (unknown_name, wrong_type, *ADVISORY_RULES) if rule not in found] == []
