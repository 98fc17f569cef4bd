"""What p4c leaves out is rebuilt, and a malformed part stops only the modes that need it."""

import json

import pytest

import p4_deparser
from p4_deparser.analysis import analyse
from p4_deparser.bmv2 import read_program
from p4_deparser.errors import DeparserError
from p4_deparser_tb.reference.parser.splitting import Parser
from verification.builder.programs import Builder, add_header, extract, field, set_field, write
from verification.paths import PROGRAMS, ROOT

GONE = object()


def example(name):
    return json.loads((PROGRAMS / f"{name}.json").read_text())


def allowed(path, paths, deparser=None):
    program = read_program(path)
    return analyse(program, program.deparser(deparser), paths).allowed


def test_a_psa_stack_is_rebuilt():
    path = ROOT / "tests" / "compiler" / "analysis" / "data" / "psa_stack_min.json"
    assert set(allowed(path, "reachable", "ingress_deparser").sets) == {frozenset(), frozenset({0})}
    assert Parser(path, deparser="ingress_deparser").parse(b"xy").headers == {"a[0]": b"x"}


@pytest.mark.parametrize("name", ["srv6", "large", "unions"])
def test_rebuilt_stacks_are_the_declared_ones(tmp_path, name):
    bare = example(name) | {"header_stacks": [], "header_union_stacks": []}
    bare["headers"].reverse()
    rebuilt, declared = map(
        read_program, (write(tmp_path / "p.json", bare), PROGRAMS / f"{name}.json")
    )
    assert rebuilt.storage.stacks == declared.storage.stacks != {}
    assert rebuilt.deparsers == declared.deparsers


def test_names_that_only_look_like_a_stack_stay_plain(tmp_path):
    builder = Builder()
    for name, bits in {"gap[0]": 8, "gap[2]": 8, "mixed[0]": 8, "mixed[1]": 16, "x[00]": 8}.items():
        builder.header(name, {"f": bits})
    assert read_program(write(tmp_path / "p.json", builder.build())).storage.stacks == {}


@pytest.mark.parametrize("malformed", [[], ["lost"], ["lost", "8"], None, ["lost", 2**40]])
def test_a_malformed_metadata_field_stops_nothing(tmp_path, malformed):
    builder = Builder()
    builder.header("a")
    builder.header("b")
    builder.metadata(kind=8)
    builder.document["header_types"][-1]["fields"].insert(0, malformed)
    kind = field("meta", "kind")
    writes = set_field(kind, 1), set_field(field("meta", "lost"), 2)
    builder.state("start", *writes, keys=[kind], cases={1: "a"})
    builder.state("a", extract("a"))
    builder.conditional("if", field("meta", "lost"), "add")
    builder.run("add", add_header("b"))
    path = write(tmp_path / "p.json", builder.build())
    counts = [allowed(path, paths).sets.count for paths in ("all", "parser", "reachable")]
    assert counts == [4, 1, 4]
    assert Parser(path).parse(b"xy").headers == {"a": b"x"}


def test_the_parser_model_cannot_extract_a_malformed_header(tmp_path):
    builder = Builder()
    builder.header("a")
    builder.header("skipped")
    builder.document["header_types"][-1]["fields"].append([])
    builder.state("start", extract("skipped"), extract("a"))
    path = write(tmp_path / "p.json", builder.build(["a"]))
    assert set(allowed(path, "parser").sets) == {frozenset({0})}
    with pytest.raises(DeparserError, match="a header whose type is malformed"):
        Parser(path)


@pytest.mark.parametrize(
    ("steps", "value", "refused"),
    [
        ("errors", 1, ""),
        ("errors 0", [], ""),
        ("checksums", [{"target": ["no", "such"]}], ""),
        ("header_types 0 fields", None, ""),
        ("headers 0 header_type", "lost", ""),
        ("parsers 0 parse_states +", {"name": "unused"}, ""),
        ("actions +", {"id": 99}, ""),
        ("pipelines 0 tables +", {"name": "unused"}, ""),
        ("actions 0 primitives +", {"op": "assign"}, "reachable"),
        ("actions", 1, "reachable"),
        ("pipelines", GONE, "reachable"),
        ("pipelines 0 tables 0 next_tables", GONE, "reachable"),
        ("pipelines 1 init_table", "lost", "reachable"),
        ("field_aliases", [1], "reachable"),
        ("meter_arrays", [1], "reachable"),
        ("deparsers 0 primitives", [1], "reachable"),
        ("parsers", GONE, "parser reachable"),
        ("parsers 0 parse_states 0 transitions", 1, "parser reachable"),
        ("header_stacks", [{"name": "s"}], "parser reachable"),
        ("headers 0 id", "0", "parser reachable"),
    ],
)
def test_only_the_modes_that_need_a_malformed_part_are_refused(tmp_path, steps, value, refused):
    document = inner = example("t1")
    *outer, last = (int(step) if step.isdigit() else step for step in steps.split())
    for step in outer:
        inner = inner[step]
    if value is GONE:
        del inner[last]
    elif last == "+":
        inner.append(value)
    else:
        inner[last] = value
    path = write(tmp_path / "p.json", document)
    for paths in ("all", "parser", "reachable"):
        if paths in refused:
            with pytest.raises(DeparserError, match=rf"^\S+p\.json: \$\.{steps.split()[0]}"):
                allowed(path, paths)
        else:
            assert allowed(path, paths) == allowed(PROGRAMS / "t1.json", paths)


def test_a_fault_behind_one_deparser_leaves_the_other(tmp_path):
    document = example("psa")
    document["deparsers"][1]["order"].append("lost")
    document["parsers"][1]["parse_states"] = document["pipelines"][1]["tables"] = 1
    path = write(tmp_path / "p.json", document)
    for paths in ("all", "parser", "reachable"):
        expected = allowed(PROGRAMS / "psa.json", paths, "ingress_deparser")
        assert allowed(path, paths, "ingress_deparser") == expected
    with pytest.raises(DeparserError, match="unknown header 'lost'"):
        allowed(path, "all", "egress_deparser")
    with pytest.raises(DeparserError, match="'ingress_deparser', 'egress_deparser'"):
        allowed(path, "all")


def test_inspect_shows_the_fault_beside_the_modes_that_work(tmp_path):
    report = p4_deparser.inspect(
        write(tmp_path / "p.json", example("t1") | {"actions": 1}), width=8
    )
    assert "$.actions: expected an array" in report["modes"]["reachable"]["error"]
    assert report["modes"]["parser"]["header_set_count"] == 7
