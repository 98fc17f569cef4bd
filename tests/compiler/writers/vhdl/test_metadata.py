"""The metadata vector: its layout, the manifest's list, and the records in the field packages."""

from dataclasses import replace

import pytest

from p4_deparser import api, bmv2
from p4_deparser.model.metadata import MetadataLayout
from p4_deparser.model.program.expressions import FieldRef, IsValid
from p4_deparser.options import Options
from p4_deparser.writers.vhdl import fields as field_packages
from p4_deparser_tb import Manifest
from tests.support.checkout import run
from verification.builder import programs

VALUES = {"hidden.$valid$": 1, "hidden.$length$": 3, "hidden.kind": 0xA5, "hidden.data": 0x1234}
VECTOR = 1 | 3 << 1 | 0xA5 << 17 | 0x1234 << 25


@pytest.fixture(params=[["metadata"], []], ids=["a header named metadata", "no header"])
def design(request, tmp_path):
    builder = programs.Builder()
    builder.header("metadata", {"a": 8})
    builder.header("hidden", {"unused": 8, "kind": 8, "data": "*"}, max_length=4)
    document = builder.build()
    document["deparsers"][0]["order"] = request.param
    program = bmv2.read_program(programs.write(tmp_path / "p.json", document))
    design = api.design_for(program, Options(width=8))
    used = [FieldRef("hidden", 2), IsValid("hidden"), FieldRef("hidden", 1)]
    used += [FieldRef(name, 0) for name in request.param]
    return replace(design, metadata=MetadataLayout.of(program.storage, design.layout, used))


def test_the_manifest_lists_what_is_outside_the_phv(design, tmp_path):
    layout = Manifest.load(api.write_design(design, tmp_path / "out").manifest).metadata
    assert layout.pack(VALUES) == VECTOR
    assert layout.unpack(VECTOR) == VALUES
    with pytest.raises(ValueError, match="fits 8 bits"):
        layout.pack({"hidden.kind": 256})
    with pytest.raises(ValueError, match=r"no field 'hidden\.unused'"):
        layout.pack({"hidden.unused": 0})


def test_the_vhdl_record(design, tmp_path):
    (tmp_path / "pkg.vhd").write_text(field_packages.render_vhdl(design))
    (tmp_path / "bench.vhd").write_text(f"""
        library ieee; use ieee.std_logic_1164.all; use work.deparser_pkg.all;
        entity bench is end;
        architecture test of bench is begin process
          variable m : deparser_metadata_t := deparser_empty_metadata;
        begin
          m := (hidden_valid => "1", hidden_length => x"0003", hidden_kind => x"a5",
                hidden_data => x"1234");
          assert to_metadata(m) = "{VECTOR:041b}" and deparser_metadata_width = 41;
          assert to_deparser_metadata(to_metadata(m)) = m;
          report "checked"; wait;
        end process; end;
    """)
    assert run("ghdl", "-a", "--std=93", "-Werror", "pkg.vhd", "bench.vhd", cwd=tmp_path) == ""
    assert "checked" in run("ghdl", "-r", "--std=93", "bench", "--assert-level=error", cwd=tmp_path)


def test_the_systemverilog_struct(design, tmp_path):
    (tmp_path / "pkg.sv").write_text(field_packages.render_systemverilog(design))
    (tmp_path / "bench.sv").write_text(f"""
        module bench; import deparser_pkg::*; deparser_metadata_t m;
          initial begin
            m = to_deparser_metadata(41'd{VECTOR});
            if (m.hidden_kind == 8'ha5 && deparser_to_metadata(m) == 41'd{VECTOR})
              $display("checked");
          end
        endmodule
    """)
    assert run("iverilog", "-g2012", "-o", "bench", "pkg.sv", "bench.sv", cwd=tmp_path) == ""
    assert "checked" in run("vvp", "bench", cwd=tmp_path)
