import json
import re
from xml.etree import ElementTree

import networkx as nx
import pytest

import p4_deparser as package
from p4_deparser import api
from p4_deparser.options import Options
from p4_deparser.writers import graphs
from tests.support.cli import p4_deparser
from tests.support.directories import snapshot
from verification.builder import programs
from verification.paths import PROGRAMS, ROOT

T1 = PROGRAMS / "t1.json"


def test_json_has_the_layout_and_every_mode(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = json.loads(p4_deparser("inspect", T1, "--width=64", "--paths=parser", "--json").out)
    assert snapshot(tmp_path) == {}
    assert report == package.inspect(T1, width=64, paths="parser")
    counts = {paths: mode["header_set_count"] for paths, mode in report["modes"].items()}
    assert counts == {"all": 32, "reachable": 8, "parser": 7}
    assert report["phv_size"] == 102
    assert (
        0 < report["modes"]["parser"]["estimated_luts"] < report["modes"]["all"]["estimated_luts"]
    )


def test_it_shows_what_generate_builds(tmp_path):
    program, options = PROGRAMS / "options.json", {"width": 128, "paths": "reachable"}
    report = package.inspect(program, **options)
    built = json.loads(package.generate(program, tmp_path, **options).manifest.read_text())
    assert (report["headers"], report["latency"]) == (built["headers"], built["latency"])
    stages = report["modes"]["reachable"]["stages"]
    assert [{key: stage[key] for key in ("headers", "shifts")} for stage in stages] == built[
        "stages"
    ]


def test_the_tables_show_the_reports_figures():
    rows = [line.split() for line in p4_deparser("inspect", T1).out.splitlines()]
    assert ["1", "ipv4", "14", "20"] in rows
    for paths, mode in package.inspect(T1)["modes"].items():
        figures = [
            mode[key] for key in ("header_set_count", "estimated_luts", "estimated_flip_flops")
        ]
        assert [paths, *map(str, [*figures, len(mode["stages"]), mode["latency"]])] in rows


@pytest.mark.parametrize(
    ("paths", "start"), [("parser", "action"), ("reachable", "with --paths parser: action")]
)
def test_a_warning_about_another_mode_says_so(paths, start):
    errors = p4_deparser("inspect", PROGRAMS / "vxlan.json", f"--paths={paths}").err
    (warning,) = [line for line in errors.splitlines() if "decapsulate" in line]
    assert warning.startswith(f"p4-deparser: warning: {start}")


def test_a_mode_that_cannot_be_built_does_not_hide_the_others(monkeypatch):
    real = api.design_for

    def design_for(program, options, **rest):
        if options.paths == "parser":
            raise package.DeparserError("no accepting path")
        return real(program, options, **rest)

    monkeypatch.setattr(api, "design_for", design_for)
    assert "parser: no accepting path" in p4_deparser("inspect", T1).out
    p4_deparser("inspect", T1, "--paths=parser", status=2)


@pytest.mark.parametrize(
    ("count", "text"), [(7, "7"), (16384, "16,384"), (2**132, "2^132"), (3**2000, "1.74e954")]
)
def test_counts_stay_short(count, text):
    assert graphs.describe_count(count) == text


@pytest.mark.parametrize("dense_limit", [0, 1000])
@pytest.mark.parametrize(
    ("name", "paths"), [("t2", "all"), ("t3", "parser"), ("vxlan", "reachable")]
)
def test_the_dags_paths_are_the_header_sets(name, paths, dense_limit, monkeypatch):
    monkeypatch.setattr(graphs, "_DIRECT_EDGE_LIMIT", dense_limit)
    design = api.compile_design(PROGRAMS / f"{name}.json", Options(paths=paths, width=512))
    graph = graphs.deparser_dag(design)
    drawn = [
        [label.split()[0] for node in path[1:-1] if (label := graph.nodes[node]["label"])]
        for path in nx.all_simple_paths(graph, "start", "end")
    ]
    headers = design.layout.headers
    legal = [[headers[bit].name for bit in sorted(bits)] for bits in design.deparser.allowed.sets]
    assert sorted(drawn) == sorted(legal)


def test_the_dag_of_many_headers_stays_linear(tmp_path):
    path = programs.write(tmp_path / "p.json", programs.program([8] * 60))
    graph = graphs.deparser_dag(api.compile_design(path, Options(width=512)))
    assert graph.number_of_edges() == 3 * 60 + 1


def test_the_dag_of_a_long_stack_has_no_long_edges(tmp_path):
    prefixes = [range(count) for count in range(100)]
    path = programs.write(tmp_path / "p.json", programs.program([2] * 99, sets=prefixes))
    graph = graphs.deparser_dag(api.compile_design(path, Options(paths="parser")))
    assert max(degree for _, degree in graph.in_degree) <= 3


def svg_texts(path):
    return [text.text for text in ElementTree.parse(path).findall(".//{*}text")]


@pytest.mark.parametrize("drawing", ["dag", "cascade", "lane"])
def test_a_headers_name_stays_text_in_a_drawing(drawing, tmp_path):
    name = 'a"];\\N&lt;<é>'
    path = programs.write(tmp_path / "p.json", programs.program({name: 3}))
    p4_deparser("inspect", path, "--draw", drawing, "-o", tmp_path / "d.svg")
    assert any(name in text for text in svg_texts(tmp_path / "d.svg"))


@pytest.mark.parametrize("drawing", ["dag", "cascade", "lane"])
def test_a_program_without_headers_can_be_drawn(drawing, tmp_path):
    path = programs.write(tmp_path / "p.json", programs.program([1], order=[]))
    assert "PHV of 0 bytes" in p4_deparser("inspect", path).out
    assert p4_deparser("inspect", path, "--draw", drawing).out.startswith("digraph")


def test_the_cascade_shows_every_stage_and_header(tmp_path):
    p4_deparser("inspect", T1, "--draw=cascade", "-o", tmp_path / "d.dot")
    text = (tmp_path / "d.dot").read_text()
    report = package.inspect(T1)
    assert len(re.findall(r"stage \d", text)) == len(report["modes"]["all"]["stages"])
    assert all(f"{h['name']} ({h['size']} B)" in text for h in report["headers"])


def test_the_manuals_picture_is_current(tmp_path):
    p4_deparser("inspect", T1, "--draw=cascade", "-o", tmp_path / "cascade.svg")
    redraw = "redraw it with the command in docs/contributing.md"
    shown, drawn = svg_texts(ROOT / "docs/images/cascade.svg"), svg_texts(tmp_path / "cascade.svg")
    assert len(shown) == len(drawn), redraw
    for old, new in zip(shown, drawn, strict=True):
        if old.startswith("about") and new.startswith("about"):
            assert int(old.split()[1]) == pytest.approx(int(new.split()[1]), rel=0.05), redraw
        else:
            assert old == new, redraw


def test_a_lane_shows_its_own_bytes(tmp_path):
    path = programs.write(tmp_path / "p.json", programs.program({"tag": 3}))
    lanes = [p4_deparser("inspect", path, "--draw=lane", f"--lane={n}").out for n in (2, 3)]
    assert ["tag byte" in lane for lane in lanes] == [True, False]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--draw=lane --lane=64", "from 0 to 63"),
        ("--draw=lane --stage=0", "stage must be from 1"),
        ("--draw=dag --lane=1", "--draw lane"),
        ("--draw=dag -o d.png", ".svg"),
        ("--draw=dag -o d.svg", "install graphviz"),
        ("-o d.dot", "--draw"),
        ("--draw=dag --json", "not allowed"),
    ],
)
def test_a_bad_drawing_is_refused(options, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "")
    assert cause in p4_deparser("inspect", T1, *options.split(), status=2).err
    assert snapshot(tmp_path) == {}
