"""What the metadata vector leaves out, and what it must keep."""

import json

import pytest

from p4_deparser import inspect
from verification.builder.programs import write
from verification.parsers.trial import Trial
from verification.paths import FAULTS

PATH = FAULTS / "sub_parser.json"
REAL = [
    *("scalars.M._count0", "scalars.M._seen", "scalars.M._pair_first2"),
    *("standard_metadata.ingress_port", "tag_0.$valid$", "tag_0.kind"),
]


def vector(path):
    report = inspect(path, with_parser=True, width=8)
    return [f"{field['header']}.{field['field']}" for field in report["metadata"]]


def test_locals_of_every_kind_stay_out_of_the_metadata_and_still_work(tmp_path):
    assert vector(PATH) == REAL
    counts = Trial.of(PATH, tmp_path, 64).interpret(30)
    assert counts["transitions"] == counts["possible_transitions"]


def another_compiler(document):
    del document["__meta__"]["compiler"]


def own_headers_first(document):
    document["headers"].sort(key=lambda one: one["name"] in ("scalars", "standard_metadata"))


def own_metadata_named_scalars(document):
    document["headers"].append({**document["headers"][-1], "name": "scalars_0", "id": 99})


@pytest.mark.parametrize("doubt", [another_compiler, own_headers_first, own_metadata_named_scalars])
def test_in_doubt_a_header_stays_in(doubt, tmp_path):
    document = json.loads(PATH.read_text())
    doubt(document)
    assert {*REAL, "options_peeked.kind"} <= set(vector(write(tmp_path / "p.json", document)))
