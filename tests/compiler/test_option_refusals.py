"""What `--checksums`, `--buffer` and `--min-length` refuse, and what they say."""

import pytest

import p4_deparser
from p4_deparser import DeparserError
from verification.builder.programs import Builder, add_header, field, op, typed, write
from verification.builder.updates import PAYLOAD, add_actions, add_checksum, bits, sum_call
from verification.paths import PROGRAMS

WORD = field("h", "word")


def checksum(inputs=(WORD,), algorithm="csum16", condition=None, target=("h", "sum"), **keys):
    return lambda document: add_checksum(document, target, inputs, algorithm, condition).update(
        keys
    )


def actions(*primitives):
    return lambda document: add_actions(document, *primitives)


CASES = {
    "'crc16_custom' can change at run time": checksum(algorithm="crc16_custom"),
    "'random' is not supported; the core has csum16": checksum(algorithm="random"),
    "only csum16 can cover the payload": checksum([PAYLOAD], "crc32"),
    "covers the payload, so it needs --buffer": checksum([PAYLOAD]),
    "input of type 'register'": checksum([typed("register", ["r", 0])]),
    "it reads a register": checksum(condition=op("==", typed("register", ["r", 0]), 1)),
    "depends on a stack's index": checksum(condition=op("d2b", typed("stack_field", ["s", "f"]))),
    "shifts a value of over 8,192 bits": checksum(condition=op("==", op("<<", WORD, WORD), 4)),
    "variable-length field 'data' as a number": checksum(target=("v", "data")),
    "which does not end at a byte": checksum(target=("v", "after")),
    "its target is not bytes 10 and 11": checksum(type="ipv4"),
    "unknown calculation 'gone'": checksum(calculation="gone"),
    "'h' has no field 'gone'": checksum(target=("h", "gone")),
    "the key 'bitwidth' is missing": checksum([typed("hexstr", "0x1")]),
    "neither an assignment to a field nor": actions(add_header("h")),
    "whole 16-bit words, and is given 24": actions(sum_call("add", [WORD, bits(0, 8)])),
    "the field 'data' is of variable length": actions(sum_call("add", [field("v", "data")])),
}


@pytest.mark.parametrize("cause", CASES)
def test_a_refusal_names_the_update_and_the_cause_and_needs_the_option(cause, tmp_path):
    builder = Builder()
    builder.header("h", {"word": 16, "sum": 16, "nibble": 4, "rest": 4})
    builder.header("v", {"kind": 4, "data": "*", "after": 4}, max_length=4)
    builder.stack("s", 2)
    document = builder.build()
    CASES[cause](document)
    path = write(tmp_path / "p.json", document)
    with pytest.raises(DeparserError) as refusal:
        p4_deparser.generate(path, tmp_path / "out", checksums=True)
    name = "checksum 'cksum_0' of '" if "checksums" in document else "action 1 ('"
    assert f"p.json: --checksums cannot do {name}" in str(refusal.value)
    assert cause in str(refusal.value)
    assert not (tmp_path / "out").exists()
    assert p4_deparser.generate(path, tmp_path / "out", width=8).manifest.exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"buffer": 0}, "buffer must be a number of bytes from 1 to 65,535, not 0"),
        ({"buffer": 65_536}, "buffer must be"),
        ({"buffer": True}, "buffer must be"),
        ({"min_length": 257}, "min_length must be a number of bytes from 1 to 256"),
        ({"checksums": "yes"}, "checksums must be true or false"),
        ({"buffer": 59, "min_length": 60}, "at least min_length, which is 60"),
        (
            {"buffer": 13, "paths": "parser"},
            "would drop every packet: the shortest headers have 14",
        ),
        ({"drop_bad_frames": True, "verilog": True}, "drop_bad_frames needs --buffer"),
        ({"drop_bad_frames": True, "buffer": 99}, "only with verilog"),
        (
            {"checksums": True, "max_latency": 4},
            "a latency of 4 is out of reach: with these options",
        ),
    ],
)
def test_bad_options(options, cause, tmp_path):
    with pytest.raises(DeparserError, match=cause):
        p4_deparser.generate(PROGRAMS / "router.json", tmp_path, **options)


def test_max_latency_counts_what_the_options_add():
    def latency(**options):
        return p4_deparser.inspect(PROGRAMS / "t1.json", width=64, **options)["latency"]

    assert latency(buffer=100, min_length=60) == latency() + 7 > 9
    assert latency(buffer=100, min_length=60, max_latency=9) == 9


@pytest.mark.parametrize(
    ("name", "deparser"), [("router", None), ("psa_router", "ingress_deparser")]
)
def test_the_warning_names_the_option_which_ends_it(name, deparser, tmp_path):
    def warnings(**options):
        path = PROGRAMS / f"{name}.json"
        return p4_deparser.generate(path, tmp_path, deparser=deparser, **options).warnings

    (warning,) = warnings()
    assert "use --checksums" in warning
    assert warnings(checksums=True) == ()
