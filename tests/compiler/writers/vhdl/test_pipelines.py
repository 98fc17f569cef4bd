"""The VHDL of the netlist: that it computes what the netlist does, and reads like the program."""

import random
import re

import pytest

import p4_deparser
from p4_deparser.system.resources import static_rtl
from p4_deparser.writers.vhdl.netlist import render_pipeline
from tests.support.checkout import run
from tests.support.entities import Composite, clocked
from tests.support.expressions import INPUTS, draw, draw_inputs
from verification.builder.programs import (
    Builder,
    call,
    extract,
    field,
    lookahead,
    op,
    set_field,
    write,
)
from verification.builder.updates import add_checksum
from verification.paths import PROGRAMS


def port(width):
    return width if width > 1 else 0


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(n, marks=pytest.mark.slow) for n in range(4, 16))]
)
def test_random_expressions_give_their_values_in_step(seed, tmp_path):
    drawn, rng, has_enables = draw(seed, 60), random.Random(seed), seed % 2 == 1
    pipeline, latency = drawn.pipeline, drawn.pipeline.latency
    text = render_pipeline("dut", [], pipeline, {}, has_enables=has_enables)
    (tmp_path / "dut.vhd").write_text(text)
    files = [*static_rtl(used_by=[text]), "dut.vhd"]
    run("ghdl", "-a", "-Werror", *files, cwd=tmp_path)

    inputs = {"clk": 0} | {name: port(INPUTS[name]) for name in pipeline.inputs}
    if has_enables:
        inputs["enable"] = Composite(f"std_logic_vector(0 to {latency - 1})", {"": latency})
    given = [draw_inputs(rng) for _ in range(latency + 30)]
    cycles, loading = [], []
    for values in given:
        while has_enables and rng.random() < 0.3:
            cycles.append(draw_inputs(rng) | {"enable": 0})
        loading.append(len(cycles))
        cycles.append(values | {"enable": (1 << latency) - 1})
    cycles = [{name: cycle[name] for name in cycle if name in inputs} for cycle in cycles]
    outputs = {name: port(len(word)) for name, word in pipeline.outputs.items()}
    seen = clocked(tmp_path, "dut", {}, inputs, outputs, cycles, files)
    assert [seen[at] for at in loading[latency:]] == [drawn.expected(one) for one in given[:30]]


def generated(name, directory, **options):
    p4_deparser.generate(PROGRAMS / f"{name}.json", directory, paths="reachable", **options)
    return {file.stem: " ".join(file.read_text().split()) for file in directory.glob("*.vhd")}


def test_a_parser_reads_like_its_program(tmp_path):
    files = generated("t3", tmp_path, with_parser=True)
    decide = files["deparser_parser_decide"]
    for expected in (
        "ethernet_ether_type := field(head, 8 * 12, 16);",
        "-- state start: transition select(ethernet.ether_type) in_outer_vlan := ",
        'ethernet_fits and ethernet_ether_type = x"0800";',
        "outer_vlan_fits := length >= 18;",
        "ipv4_protocol = 6;",
        "ipv6_or_ipv4_start, 6) + 20;",
    ):
        assert expected in decide
    assert not re.search(r"_(part|choice|test|sum)_\d", decide)
    assert "verdict.udp_or_tcp_start_select" in files["deparser_parser_fetch"]
    assert "m_phv_tdata(8 * 50 - 1 downto 8 * 30) <= fields.ipv4;" in files["deparser_parser"]


def test_a_field_has_its_own_name_where_other_headers_start_too(tmp_path):
    builder, names = Builder(), ("tcp", "udp", "sctp", "gre")
    builder.state("start", keys=[lookahead(8, 16)], cases=dict(enumerate(names)))
    for name in names:
        builder.header(name, {"kind": 16})
        builder.state(
            name,
            extract(name),
            keys=[field(name, "kind")] * (name == "gre"),
            cases={0x800: "last"} if name == "gre" else None,
        )
    builder.header("last", {"word": 32})
    builder.state(
        "last", extract("last"), call("verify", op("<", field("last", "word"), 0x7FFFFFE0), 1)
    )
    files = p4_deparser.generate(
        write(tmp_path / "p.json", builder.build()), tmp_path, with_parser=True
    ).files
    decide = (tmp_path / "deparser_parser_decide.vhd").read_text()
    assert ' gre_kind = x"0800"' in decide
    # GHDL 2.0 cannot read this number in decimal.
    assert 'x"7fffffe0"' in decide
    run("ghdl", "-a", "-Werror", *files, cwd=tmp_path)


def test_checksums_read_like_their_program(tmp_path):
    files = generated("nat", tmp_path, with_parser=True, checksums=True, buffer=1518)
    assert "ipv4_total_length - 20;" in files["deparser_parser_decide"]
    checksums = files["deparser_checksums"]
    for expected in (
        "-- nat.p4:59: if (ipv4.isValid() && (ipv4.ihl == 5)) ipv4.checksum = csum16(ipv4.version,",
        "<= ipv4_ihl = 5;",
        "<= resize(tcp_src_port_q, 17) + tcp_dst_port_q;",
        "patches(0).position <= to_bits(24, 17);",
    ):
        assert expected in checksums


@pytest.mark.parametrize(
    "name",
    [
        *("field", "length", "cycle_0", "line_1_t", "fields", "work"),
        *("synthesis", "pragma translate_off", "a\n-- pragma translate_off\nb"),
        " ".join(["pragma translate_off"] * 12),
    ],
)
def test_a_programs_names_stay_names(name, tmp_path):
    builder = Builder()
    builder.header(name, {"q": 8, name: 16})
    builder.header("next", {"sum": 16})
    own, total = field(name, name), field("next", "sum")
    builder.state(name, extract(name), keys=[own], cases={1: "next"})
    builder.state("next", extract("next"), set_field(total, op("+", own, total)))
    document = builder.build()
    add_checksum(document, ("next", "sum"), [own, total])["source_info"] = {
        "filename": f"/home/{name}",
        "line": 1,
    }
    source = write(tmp_path / "p.json", document)
    files = p4_deparser.generate(source, tmp_path, width=8, with_parser=True, checksums=True).files
    assert not any("/home" in file.read_text() for file in files)
    for entity in ("deparser", "deparser_parser"):
        said = run("ghdl", "--synth", "--std=08", "--out=none", *files, "-e", entity, cwd=tmp_path)
        # GHDL does not know the vendors' attributes, and has no switch for that warning alone.
        assert said.count("warning:") == said.count("warning: unhandled attribute")
