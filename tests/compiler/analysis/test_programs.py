"""The analysis on compiled programs."""

import json

import pytest

from p4_deparser.bmv2 import read_program
from p4_deparser.model.layout import Lengths
from p4_deparser_tb.reference.parser.interpreter import ParserModel
from verification.builder.programs import public_program
from verification.paths import PROGRAMS

RECORDINGS = sorted(PROGRAMS.glob("*.bmv2.jsonl"))
T1_PARSER = {
    "ethernet",
    *(f"ethernet {ip}{rest}" for ip in ("ipv4", "ipv6") for rest in ("", " tcp", " udp")),
}


def test_t1_has_the_parsers_seven_sets_and_the_empty_one(find):
    path = PROGRAMS / "t1.json"
    assert find(path, "all").family.count == 2**5
    assert find(path, "parser").sets == T1_PARSER
    assert find(path, "reachable").sets == T1_PARSER | {""}


def test_large_is_counted_without_listing(find):
    path = PROGRAMS / "large.json"
    assert find(path, "all").family.count == 2**132
    # After the pop: 0 to 63 hops, then 1 to 64 samples and 4 endings, or no sample. Then IPv4
    # with 3 endings straight after Ethernet, and the empty set.
    assert find(path).family.count == 64 * (64 * 4 + 1) + 3 + 1


def test_vxlan_has_exactly_the_wrapped_and_unwrapped_sets(find):
    inner = ["", " inner_ethernet", " inner_ethernet inner_vlan"]
    inner += [f"{link} inner_ipv4{udp}" for link in inner[1:] for udp in ("", " inner_udp")]
    wrapped = {f"ethernet ipv4 udp vxlan{rest}" for rest in inner}
    assert find(PROGRAMS / "vxlan.json").sets == wrapped | {"", "inner_ethernet"}


def test_each_psa_deparser_has_its_own_parser_and_control(find):
    path = PROGRAMS / "psa.json"
    assert find(path, deparser="ingress_deparser").sets == {"", "ethernet", "ethernet ipv4"}
    # The field of an invalid header may hold anything.
    assert find(path, deparser="egress_deparser").sets == {"", "mpls", "link", "link mpls"}


@pytest.mark.parametrize("recording", RECORDINGS, ids=lambda path: path.name)
def test_every_recorded_set_and_length_is_reachable(find, recording):
    found = find(recording.with_name(recording.name.replace(".bmv2.jsonl", ".json")))
    packets = [json.loads(line)["headers"] for line in recording.read_text().splitlines()]
    assert packets
    assert all("does not update checksums" in warning for warning in found.warnings)
    for headers in packets:
        assert found.allows(headers)
        for name, fields in headers.items():
            for value in fields.values():
                if isinstance(value, dict):
                    assert len(fields) == 1
                    assert len(value["bytes"]) // 2 in found.lengths[name].values


@pytest.mark.parametrize("recording", RECORDINGS, ids=lambda path: path.name)
def test_parser_mode_allows_each_recorded_input_that_is_accepted(find, recording):
    path = recording.with_name(recording.name.replace(".bmv2.jsonl", ".json"))
    found, program = find(path, "parser"), read_program(path)
    model = ParserModel(program, program.deparser(None))
    frames = (json.loads(line)["input"] for line in recording.read_text().splitlines())
    accepted = [one for one in map(model.parse, map(bytes.fromhex, frames)) if not one.error]
    assert accepted
    assert all(found.allows(parsed.headers) for parsed in accepted)


def test_options_move_in_steps_of_four_bytes(find):
    path = PROGRAMS / "options.json"
    assert find(path, "all").lengths["ipv4_options"] == Lengths(0, 40, 1)
    for mode in ("parser", "reachable"):
        lengths = find(path, mode).lengths
        assert lengths["ipv4_options"] == lengths["tcp_options"] == Lengths(0, 40, 4)
        assert lengths["tcp"] == Lengths(20, 20)


def test_parser_mode_warns_with_an_action_and_an_example(find):
    found = find(PROGRAMS / "vxlan.json", "parser")
    (warning,) = found.warnings
    assert "action 'Process.decapsulate'" in warning
    assert "{inner_ethernet}, which --paths parser leaves out" in warning
    assert not found.allows(["inner_ethernet"])


def test_parser_mode_says_when_a_change_loses_nothing(find):
    (warning,) = find(PROGRAMS / "psa.json", "parser", "ingress_deparser").warnings
    assert "action 'psa45' changes which headers are valid, for example to {ethernet}" in warning
    assert "leaves out" not in warning


@pytest.mark.parametrize("name", ["t1", "t2", "t3", "options", "unions", "reorder"])
def test_parser_mode_is_silent_if_no_action_changes_validity(find, name):
    assert find(PROGRAMS / f"{name}.json", "parser").warnings == ()


@pytest.mark.parametrize(
    ("name", "most_sets"),
    [
        ("link-monitor", 114),
        ("luinaud-t1", 8),
        ("luinaud-t2", 10),
        ("luinaud-t3", 82),
        ("no-headers", 1),
        ("onos-basic", 10),
        ("onos-fabric", 240),
        ("onos-int", 5646),
        ("pna", 2),
        ("union-stack", 7),
        ("unversioned", 2),
        ("up4", 48),
    ],
)
def test_public_programs_are_understood_and_stay_tight(find, name, most_sets):
    found = find(public_program(name))
    assert found.family.count <= most_sets
    assert not [warning for warning in found.warnings if "widens" in warning]


def test_up4_can_tunnel_and_punt(find):
    found = find(public_program("up4"))
    tunnel = ["ethernet", "ipv4", "udp", "gtpu", "gtpu_options", "gtpu_ext_psc", "inner_ipv4"]
    assert found.allows([*tunnel, "inner_tcp"])
    assert found.allows(["packet_in", "ethernet", "ipv4", "icmp"])
    assert not found.allows([*tunnel, "tcp"])


@pytest.mark.parametrize("mode", ["all", "parser", "reachable"])
def test_checksums_and_truncation_are_named(find, mode):
    *_, checksums, truncation = find(public_program("onos-int"), mode).warnings
    assert "checksums: compute 'ipv4.hdr_checksum', 'report_ipv4.hdr_checksum'" in checksums
    assert "truncate in action 'egress.process_int_report.do_report_encapsulation'" in truncation
