"""Large selects."""

import random
from dataclasses import replace

import pytest

from p4_deparser import DeparserError, api, bmv2
from p4_deparser.options import Options
from p4_deparser.planner.parser import limits
from tests.support.parsers import parse, trial_of
from verification.builder.programs import Builder, extract, field, write


def selecting(cases):
    builder = Builder()
    builder.header("key", {"value": 16})
    builder.state("start", extract("key"), keys=[field("key", "value")], cases=cases)
    for name in "abc":
        builder.header(name, {"data": 8})
        builder.state(name, extract(name))
    return builder


def overlapping(count):
    rng = random.Random(count)
    masks = (sum(1 << place for place in rng.sample(range(16), 6)) for _ in range(count))
    return {(rng.getrandbits(16) & mask, mask): rng.choice("abc") for mask in masks}


def test_the_first_of_many_overlapping_cases_wins(tmp_path):
    cases = overlapping(100)
    trial = trial_of(selecting(cases), tmp_path)
    for key in random.Random(0).sample(range(1 << 16), 100):
        matching = [name for (value, mask), name in cases.items() if key & mask == value]
        parsed = parse(trial, key.to_bytes(2, "big") + b"x")
        assert list(parsed.packet.headers) == ["key", *matching[:1]]


def test_ten_times_the_overlapping_cases_take_about_ten_times_the_wires(tmp_path):
    def wires(count):
        nodes = trial_of(
            selecting(overlapping(count)), tmp_path
        ).design.parser.hardware.decide.nodes
        return sum(len(word) for node in nodes.values() for word in node.operands)

    assert wires(600) < 12 * wires(60)


def test_too_many_cases_are_refused_by_their_state(tmp_path):
    program = bmv2.read_program(write(tmp_path / "p.json", selecting({1: "a"}).build()))
    states = program.deparser(None).pipeline.parsers[0].states
    start = states["start"]
    states["start"] = replace(start, transitions=start.transitions * (limits.CASES + 1))
    with pytest.raises(DeparserError, match=r"state 'start': .* over 65,536 cases"):
        api.design_for(program, Options(with_parser=True))
