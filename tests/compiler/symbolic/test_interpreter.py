"""The interpreter of statements, with no parser around it."""

import pytest

from p4_deparser import bmv2
from p4_deparser.model.program import statements as st
from p4_deparser.model.program.expressions import (
    Argument,
    Constant,
    Element,
    FieldRef,
    IsValid,
    Lookahead,
    Opaque,
    apply,
)
from p4_deparser.symbolic.headers import Headers
from p4_deparser.symbolic.interpreter import Interpreter
from p4_deparser.symbolic.limits import LimitError
from p4_deparser.symbolic.store import Path, Store
from verification.builder.programs import Builder, write

TTL = FieldRef("ip", 0)


@pytest.fixture
def interpreter(tmp_path):
    """Everything starts as zero."""
    builder = Builder()
    builder.header("ip", {"ttl": 8})
    builder.stack("tags", 2, {"label": 8})
    storage = bmv2.read_program(write(tmp_path / "p.json", builder.build())).storage
    store = Store(storage, lambda terms, _: terms.zero)
    return Interpreter(Headers(store, Path(store.terms.true), {}))


def test_statements_run_in_order(interpreter):
    for statement in (
        st.SetValidity("ip", True),
        st.Assign(TTL, apply("-", TTL, 1)),
        st.SetValidity("tags[0]", True),
        st.Assign(FieldRef(Element("tags", apply("-", TTL, 255)), 0), apply(">>", TTL, 4)),
        st.Shift("tags", 1),
    ):
        interpreter.execute(statement)
    read = (TTL, IsValid("tags[0]"), IsValid("tags[1]"), FieldRef("tags[1]", 0))
    assert [interpreter.value(one).constant for one in read] == [255, 0, 1, 15]


def test_an_index_outside_its_stack_is_refused(interpreter):
    with pytest.raises(LimitError, match="outside its stack"):
        interpreter.execute(st.Assign(FieldRef(Element("tags", Constant(2)), 0), Constant(9)))


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        (st.Call("count"), "the call of 'count'"),
        (st.Call("register_read", (TTL,)), "the call of 'register_read'"),
        (st.Jump(3, Constant(0)), "a jump"),
        (st.Exit(), "exit"),
        (st.Unknown("the primitive 'new'"), "the primitive 'new'"),
        (st.Extract("ip"), "extract(ip)"),
        (st.Advance(Constant(8)), "advance(8)"),
        (st.Verify(apply(">", TTL, 1), Constant(2)), "verify(ip.ttl > 1, 2)"),
        (st.Assign(TTL, Lookahead(0, 8)), "lookahead<bit<8>>()"),
        (st.Assign(TTL, Argument(0)), "argument 0"),
        (st.Assign(TTL, Opaque("a register")), "a register"),
    ],
)
def test_what_it_does_not_know_is_refused(interpreter, statement, named):
    with pytest.raises(LimitError) as refusal:
        interpreter.execute(statement)
    assert str(refusal.value) == f"the hardware does not support {named}"
