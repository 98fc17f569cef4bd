from dataclasses import replace

import pytest

from p4_deparser import api
from p4_deparser.options import Options
from p4_deparser.writers import manifest
from p4_deparser.writers.vhdl import fields as field_packages
from tests.support import field_benches
from tests.support.checkout import run
from verification.builder import programs
from verification.paths import PROGRAMS

RECORDED = sorted(path.name.split(".")[0] for path in PROGRAMS.glob("*.bmv2.jsonl"))


def awkward_program():
    builder = programs.Builder()
    builder.header("middle", {"kind": 5, "data": "*", "check": 11, "end": 8}, max_length=8)
    builder.header("first", {"data": "*", "after": 8}, max_length=4)
    builder.header("phv", {"is_valid": 1, "byte_length": 7, "unsigned": 8, "bytes": 4, "gap": 4})
    builder.header("Tag", {"std_logic": 8, "_a": 4, "A": 4, "none": 0})
    builder.header("tag", {})
    builder.header("deparser_phv_t")
    builder.header('x"\n--*/ é', {"header": 8, "a\nb": 8})
    return builder.build()


MADE = {"awkward": awkward_program, "no_bytes": lambda: programs.program([0])}


def prepare(name, directory):
    """The design, its manifest, and packets to check."""
    path = PROGRAMS / f"{name}.json"
    if name in MADE:
        path = programs.write(directory / path.name, MADE[name]())
    design = api.compile_design(path, Options())
    described = manifest.describe(design, [])
    if name in MADE:
        return design, described, field_benches.random_packets(described, 6)
    recording = path.with_suffix(".bmv2.jsonl")
    return design, described, field_benches.recorded_packets(recording, described)


def ghdl(directory, command, standard, *arguments):
    return run("ghdl", command, f"--std={standard}", "-Werror", *arguments, cwd=directory)


@pytest.mark.parametrize("name", [*RECORDED, *MADE])
def test_vhdl_turns_fields_into_the_recorded_bytes_and_back(name, tmp_path):
    design, described, packets = prepare(name, tmp_path)
    (tmp_path / "pkg.vhd").write_text(field_packages.render_vhdl(design))
    (tmp_path / "bench.vhd").write_text(field_benches.vhdl_bench(described, packets))
    assert ghdl(tmp_path, "-a", "93", "pkg.vhd") == ""
    ghdl(tmp_path, "-a", "08", "pkg.vhd", "bench.vhd")
    assert "checked" in ghdl(tmp_path, "-r", "08", "bench", "--assert-level=warning")


def write_systemverilog(name, directory):
    design, described, packets = prepare(name, directory)
    files = {
        "deparser_pkg.sv": field_packages.render_systemverilog(design),
        "deparser_bench.sv": field_benches.systemverilog_bench(described, packets[:20]),
    }
    for file, text in files.items():
        (directory / file).write_text(text)
    return list(files)


@pytest.mark.parametrize("name", ["t1", "options", "unions", *MADE])
def test_systemverilog_turns_fields_into_the_recorded_bytes_and_back(name, tmp_path):
    files = write_systemverilog(name, tmp_path)
    run("verilator", "--lint-only", "-Wall", *files, cwd=tmp_path)
    assert run("yosys", "-q", "-p", f"read_verilog -sv {files[0]}", cwd=tmp_path) == ""
    assert run("iverilog", "-g2012", "-o", "bench", *files, cwd=tmp_path) == ""
    assert "deparser checked" in run("vvp", "bench", cwd=tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["unions", "awkward"])
def test_systemverilog_under_verilator(name, tmp_path):
    files = write_systemverilog(name, tmp_path)
    run("verilator", "--binary", "-o", "bench", *files, cwd=tmp_path)
    assert "deparser checked" in run(tmp_path / "obj_dir" / "bench", cwd=tmp_path)


def test_the_vhdl_functions_synthesise(tmp_path):
    design, _, _ = prepare("awkward", tmp_path)
    (tmp_path / "pkg.vhd").write_text(field_packages.render_vhdl(design))
    (tmp_path / "top.vhd").write_text("""
        library ieee; use ieee.std_logic_1164.all; use work.deparser_pkg.all;
        entity top is port (
          phv : in deparser_phv_t; back, empty : out deparser_phv_t);
        end;
        architecture test of top is begin
          back <= to_deparser_phv(to_tdata(phv), to_header_valid(phv), to_header_length(phv));
          empty <= deparser_empty_phv;
        end;
    """)
    assert "entity top" in ghdl(tmp_path, "--synth", "08", "pkg.vhd", "top.vhd", "-e", "top")


def test_constants_types_and_two_packages_in_one_design(tmp_path):
    files = []
    for name, program, width in (("a", "unions", 64), ("b", "t1", 128)):
        generated = api.generate(PROGRAMS / f"{program}.json", tmp_path, name=name, width=width)
        files.append(f"{name}_pkg.vhd")
    (tmp_path / "bench.vhd").write_text(f"""
        library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
        use work.a_pkg.all; use work.b_pkg.all;
        entity bench is end;
        architecture test of bench is begin process
          variable a : a_phv_t := a_empty_phv;
        begin
          assert a_bus_width = 64 and b_bus_width = 128 and b_latency = {generated.latency};
          assert b_phv_size = 102 and b_header_count = 5 and b_variable_header_count = 0;
          assert b_ipv4_valid_bit = 1 and b_ipv4_offset = 14 and b_ipv4_size = 20;
          assert to_header_valid(b_empty_phv) = "00000";
          assert unsigned(to_tdata(a_empty_phv)) = 0;
          a.options_0_label.p4_signal := to_signed(-2, 16);
          a.options_1_label := a.options_0_label;
          assert to_bytes(a.options_1_label) = x"0000feff00";
          report "checked"; wait;
        end process; end;
    """)
    ghdl(tmp_path, "-a", "93", *files, "bench.vhd")
    assert "checked" in ghdl(tmp_path, "-r", "93", "bench", "--assert-level=warning")


def test_a_program_without_headers_has_the_constants_alone(tmp_path):
    path = programs.write(tmp_path / "p.json", programs.program([1], order=[]))
    design = api.compile_design(path, Options())
    (tmp_path / "pkg.vhd").write_text(field_packages.render_vhdl(design))
    (tmp_path / "pkg.sv").write_text(field_packages.render_systemverilog(design))
    (tmp_path / "top.sv").write_text(
        "module top; int n = deparser_pkg::deparser_phv_size; endmodule"
    )
    assert ghdl(tmp_path, "-a", "93", "pkg.vhd") == ""
    run("verilator", "--lint-only", "pkg.sv", "top.sv", cwd=tmp_path)


ERRORS = {
    # Its name in the program, and its constant less `NAME_error_`.
    "NoError": "NoError",
    "noerror": "noerror_2",
    "type": "type",
    "_x__y": "x_y",
    'é"\n--*/': "e",
    # The header `error` and its like keep their names.
    "size": "size_2",
    "t": "t_2",
    "to_bytes": "to_bytes_2",
    "code_offset": "code_offset_2",
}


def test_each_of_the_parsers_errors_has_a_constant(tmp_path):
    builder = programs.Builder()
    builder.header("error", {"a": 8})
    builder.header("error_code", {"b": 16})
    builder.state("start", programs.extract("error"), programs.extract("error_code"))
    codes = {name: 255 - 20 * number for number, name in enumerate(ERRORS)}
    document = builder.build() | {"errors": list(map(list, codes.items()))}
    design = api.compile_design(
        programs.write(tmp_path / "p.json", document), Options(width=8, with_parser=True)
    )
    wanted = {ERRORS[name]: code for name, code in codes.items()}
    wanted["NoMatch"] = manifest.describe(design, [])["parser"]["errors"]["NoMatch"]
    for name in "ab":
        named = replace(design, name=name)
        (tmp_path / f"{name}.vhd").write_text(field_packages.render_vhdl(named))
        (tmp_path / f"{name}.sv").write_text(field_packages.render_systemverilog(named))

    choices = "".join(f"when a_error_{name} => null;" for name in wanted)
    checks = " and ".join(f'b_error_{name} = x"{code:02x}"' for name, code in wanted.items())
    (tmp_path / "bench.vhd").write_text(f"""
        library ieee; use ieee.std_logic_1164.all; use work.a_pkg.all; use work.b_pkg.all;
        entity bench is end;
        architecture test of bench is begin process begin
          case b_error_NoError is {choices} when others => assert false; end case;
          assert {checks} and a_error_size = 1 and a_error_code_offset = 1;
          report "checked"; wait;
        end process; end;
    """)
    assert ghdl(tmp_path, "-a", "93", "a.vhd", "b.vhd", "bench.vhd") == ""
    assert "checked" in ghdl(tmp_path, "-r", "93", "bench", "--assert-level=warning")

    checks = " && ".join(f"b_error_{name} === 8'd{code}" for name, code in wanted.items())
    (tmp_path / "bench.sv").write_text(f"""
        module bench; import a_pkg::*; import b_pkg::*;
          initial if ({checks} && a_error_size == 1) $display("checked");
        endmodule
    """)
    run("verilator", "--lint-only", "a.sv", "b.sv", "bench.sv", cwd=tmp_path)
    run("iverilog", "-g2012", "-o", "bench", "a.sv", "b.sv", "bench.sv", cwd=tmp_path)
    assert "checked" in run("vvp", "bench", cwd=tmp_path)
