"""The file lists, under tclsh with a model of the vendors' commands."""

import json

import pytest

import p4_deparser
from p4_deparser import DeparserError
from tests.support.checkout import run
from verification.paths import PROGRAMS

AWKWARD = 'my $dir [exit 3] {x "y";'
# Vivado takes a list of files, and Quartus one file. Quartus tells a .qip where it is.
TOOLS = """
set added {}
proc add {kind file} {lappend ::added $file; puts "$kind\t$file"}
proc read_vhdl {files} {foreach file $files {add VHDL $file}}
proc read_verilog {args} {
    set kind [dict get {{} VERILOG -sv SYSTEMVERILOG} [lrange $args 0 end-1]]
    foreach file [lindex $args end] {add $kind $file}
}
proc get_files {quiet name} {
    if {$::added eq {}} {error "no open project"}
    lsearch -all -inline $::added */$name
}
proc set_global_assignment {option kind file} {add [regsub {_FILE$} $kind {}] $file}
foreach script $argv {
    set quartus(qip_path) [file dirname [file normalize $script]]
    set name [set directory mine]
    source $script
    if {"$name $directory" ne "mine mine"} {error "the user's variables have changed"}
}
"""


def generate(directory, **options):
    return p4_deparser.generate(PROGRAMS / "t1.json", directory, width=8, **options)


def added(directory, *scripts):
    (directory / "tools.tcl").write_text(TOOLS)
    lines = run("tclsh", "tools.tcl", *scripts, cwd=directory).splitlines()
    return [tuple(line.split("\t")) for line in lines]


@pytest.mark.parametrize("suffix", ["tcl", "qip"])
def test_a_list_adds_the_vhdl_in_order_wherever_it_is_moved(tmp_path, suffix):
    generated = generate(tmp_path / "first", with_parser=True)
    moved = (tmp_path / "first").rename(tmp_path / AWKWARD)
    assert added(tmp_path, f"{AWKWARD}/deparser.{suffix}") == [
        ("VHDL", str(moved / file.name)) for file in generated.files
    ]


def test_with_verilog_a_list_has_no_vhdl(tmp_path):
    package, module = map(str, generate(tmp_path, verilog=True).verilog_files)
    for script in ("deparser.tcl", "deparser.qip"):
        assert added(tmp_path, script) == [("SYSTEMVERILOG", package), ("VERILOG", module)]


@pytest.mark.parametrize("second", ["a", "elsewhere"])
def test_vivado_gets_each_static_file_once(tmp_path, second):
    a = generate(tmp_path / "a", name="a")
    b = generate(tmp_path / second, name="b", min_length=60)
    files = [file for _, file in added(tmp_path, "a/a.tcl", f"{second}/b.tcl")]
    names = dict.fromkeys(file.name for file in (*a.files, *b.files))
    assert [file.rpartition("/")[2] for file in files] == list(names)


def test_vivado_is_stopped_from_mixing_two_releases(tmp_path):
    generate(tmp_path / "a", name="a").files[0].write_text("-- from an earlier release")
    generate(tmp_path / "b", name="b")
    (tmp_path / "tools.tcl").write_text(TOOLS)
    said = run("tclsh", "tools.tcl", "a/a.tcl", "b/b.tcl", cwd=tmp_path, status=1)
    assert "a/p4_deparser_pkg.vhd is from another release" in said


def test_the_lists_follow_a_new_run_unless_they_were_edited(tmp_path):
    generate(tmp_path, min_length=60)
    assert generate(tmp_path).warnings == ()
    assert "padder" not in (tmp_path / "deparser.qip").read_text()
    (tmp_path / "deparser.tcl").write_text("edited")
    with pytest.raises(DeparserError, match=r"deparser\.tcl was edited"):
        generate(tmp_path)


def test_in_a_directory_from_before_the_lists_a_users_script_stays(tmp_path):
    path = generate(tmp_path).manifest
    manifest = json.loads(path.read_text())
    for name in ("deparser.tcl", "deparser.qip"):
        del manifest["sha256"][name]
        (tmp_path / name).unlink()
    path.write_text(json.dumps(manifest))
    (tmp_path / "deparser.tcl").write_text("mine")
    for _ in range(2):
        (warning,) = generate(tmp_path).warnings
        assert "deparser.tcl is in no manifest" in warning
        assert (tmp_path / "deparser.tcl").read_text() == "mine"
        assert (tmp_path / "deparser.qip").exists()
