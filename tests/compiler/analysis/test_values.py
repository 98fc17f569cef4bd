"""Values that are easy to get wrong: signs, masks, side effects and `$valid$`."""

import json
from pathlib import Path

import pytest

from p4_deparser_tb.reference.parser.splitting import Parser
from verification.builder.programs import (
    Builder,
    add_header,
    call,
    default_entry,
    extract,
    field,
    header,
    is_valid,
    op,
    remove_header,
    set_field,
    typed,
    write,
)

DATA = Path(__file__).parent / "data"
KIND = field("meta", "kind")
PARAMETER = typed("runtime_data", 0)


def add_if(condition, name):
    """For the start of an action."""
    return call("_jump_if_zero", op("b2d", condition), 2), add_header(name)


def make_signed(builder):
    builder.document["header_types"][-1]["fields"] = [["kind", 8, True]]


@pytest.mark.parametrize("const_entries", [False, True])
@pytest.mark.parametrize("name", ["signed_argument", "drop_in_action", "masked_range"])
def test_what_bmv2_emitted_is_allowed(find, name, const_entries):
    recorded = json.loads((DATA / f"{name}.bmv2.jsonl").read_text())
    assert list(recorded["headers"]) == ["a", "b"]
    found = find(DATA / f"{name}.json", const_entries=const_entries)
    assert found.allows(recorded["headers"])
    assert not found.warnings


@pytest.mark.parametrize(("argument", "expected"), [(-1, "a"), (-128, "a"), (255, ""), (1, "")])
def test_a_given_argument_has_its_own_sign(find, abc, argument, expected):
    action = abc.action("f", *add_if(op("<", PARAMETER, 0), "a"), parameters=[8])
    default = default_entry(action, argument, constant=True)
    abc.table("t", [action], default_entry=default, entries=[{"action_entry": default}])
    assert find(abc, const_entries=True).sets == {expected}


@pytest.mark.parametrize("condition", [op("==", PARAMETER, -128), op("==", PARAMETER, 255)])
def test_a_free_parameter_may_have_either_sign(find, abc, condition):
    abc.table("t", [abc.action("f", *add_if(condition, "a"), parameters=[8])])
    assert find(abc).sets == {"", "a"}


@pytest.mark.parametrize("condition", [op("==", KIND, -56), op(">", KIND, 127)])
def test_a_signed_field_may_wrap_as_in_p4_or_not_as_in_bmv2(find, abc, condition):
    make_signed(abc)
    abc.run("write", call("assign", KIND, 200), then="test")
    abc.run("test", *add_if(condition, "a"))
    assert "a" in find(abc).sets


def test_a_negative_case_may_have_spoilt_its_neighbour(find, abc):
    make_signed(abc)
    # p4c's sum for the case (1, -1).
    keys = [field("a", "f"), KIND]
    abc.state("start", extract("a"), set_field(keys[0], 1), keys=keys, cases={(1 << 8) - 1: "b"})
    abc.state("b", extract("b"))
    assert find(abc, "parser").sets == {"a", "a b"}


def test_the_last_index_of_an_empty_stack_is_anything(find, abc):
    abc.stack("s", 1)
    abc.run("test", *add_if(op(">", op("last_stack_index", typed("header_stack", "s")), 9), "a"))
    assert "a" in find(abc).sets


@pytest.mark.parametrize(
    ("name", "expected"), [("egress_spec", {"", "a"}), ("mcast_grp", {"", "a"}), ("other", {""})]
)
def test_a_drop_writes_two_fields_of_the_copy_that_it_is_given(find, abc, name, expected):
    abc.metadata("copy", egress_spec=9, mcast_grp=16, other=8)
    drop = call("mark_to_drop", header("copy"))
    abc.run("drop", call("assign", field("copy", name), 1), drop, then="test")
    abc.run("test", *add_if(op("!=", field("copy", name), 1), "a"))
    assert find(abc).sets == expected


@pytest.mark.parametrize(
    "target", [op("d2b", KIND), op("&", KIND, 3), header("meta")], ids=["bool", "slice", "struct"]
)
def test_a_result_may_go_to_more_than_a_plain_field(find, abc, target):
    read = call("register_read", target, typed("register_array", "r"), 0)
    abc.run("read", call("assign", KIND, 0), read, then="test")
    abc.run("test", *add_if(op("d2b", KIND), "a"))
    assert find(abc).sets == {"", "a"}


@pytest.mark.parametrize("target", [header("a"), field("a", "$valid$")], ids=["header", "valid"])
def test_a_result_may_make_a_header_valid(find, abc, target):
    abc.run("read", call("register_read", target, typed("register_array", "r"), 0))
    assert find(abc).sets == {"", "a"}


def test_a_direct_meter_may_be_read_within_the_action(find, abc):
    abc.document["meter_arrays"] = [{"name": "m", "result_target": ["meta", "kind"]}]
    clear = abc.action("clear", call("assign", KIND, 0))
    default = default_entry(clear, constant=True)
    abc.table("t", [clear], then="test", direct_meters="m", default_entry=default)
    abc.run("test", *add_if(op("!=", KIND, 0), "a"))
    assert find(abc).sets == {"", "a"}


def test_an_ingress_clone_may_carry_a_header_field_from_ingress(find, abc):
    abc.state("start", add_header("a"), set_field(field("a", "f"), 0))
    clone = call("clone_ingress_pkt_to_egress", 1, 1)
    abc.run("clone", call("assign", field("a", "f"), 1), add_header("c"), clone)
    abc.run("test", *add_if(op("==", field("a", "f"), 1), "b"), control="egress")
    assert "a b" in find(abc).sets


def test_metadata_stays_valid_in_bmv2(find, abc):
    abc.metadata("local", f=16)
    copy = call("assign_header", header("a"), header("local"))
    abc.run("copy", remove_header("local"), copy)
    assert find(abc).sets == {"", "a"}


@pytest.mark.parametrize("place", ["parser", "action", "deparser"])
@pytest.mark.parametrize(("value", "expected"), [(1, {"", "a"}), (0, {""})])
def test_writing_valid_changes_one_header_or_none(find, abc, place, value, expected):
    written = set_field(field("a", "$valid$"), value)
    if place == "parser":
        abc.state("start", written)
    elif place == "action":
        abc.run("write", written)
    document = abc.build()
    document["deparsers"][0]["primitives"] = [written] * (place == "deparser")
    found = find(document)
    assert found.sets == expected
    assert not any("widens" in warning for warning in found.warnings)


def test_in_bmv2_a_written_valid_is_read_back_but_emits_nothing(find, abc, tmp_path):
    written = set_field(field("a", "$valid$"), typed("bool", True))
    abc.state("start", written, keys=[field("a", "$valid$")], cases={1: "b"})
    abc.state("b", extract("b"))
    assert find(abc, "parser").sets >= {"a b", "b"}
    packet = Parser(write(tmp_path / "valid.json", abc.build())).parse(b"xyz")
    assert (packet.headers, packet.payload) == ({"b": b"xy"}, b"z")


def test_a_cleared_valid_travels_with_a_copy(find, abc):
    copy = call("assign_header", header("b"), header("a"))
    abc.run("copy", add_header("a"), call("assign", field("a", "$valid$"), 0), copy, then="test")
    abc.run("test", *add_if(op("and", op("valid", header("b")), op("not", is_valid("b"))), "c"))
    assert "a b c" in find(abc).sets


def test_a_copy_within_a_union_clears_valid_in_bmv2(find):
    builder = Builder()
    builder.union("u", ["x", "y"])
    builder.header("c")
    copy = call("assign_header", header("u.x"), header("u.y"))
    builder.run("copy", add_header("u.y"), copy, then="test")
    builder.run("test", *add_if(op("not", is_valid("u.x")), "c"))
    assert find(builder).sets == {"u.x", "u.x c"}
