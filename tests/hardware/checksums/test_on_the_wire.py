"""Frames through a parser, a stand-in for the controls and the checksums, against Scapy."""

from scapy.layers.inet import IP, TCP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import Ether
from scapy.utils import checksum, rdpcap, wrpcap

from p4_deparser_tb import runner
from tests.support.checkout import run
from tests.support.simulate import generate
from verification.paths import FAULTS

ETHER = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
PSA = "--deparser=ingress_deparser"
NEW_SOURCE = "if 'ip4' in packet.headers: packet.headers['ip4']['src'] = 0xCB007101"
TELL_ERROR = "packet.payload += str(packet.parser_error).encode()"


def through(directory, name, frames, control, *options):
    wrpcap(str(directory / "in.pcap"), [bytes(frame) for frame in frames], linktype=1)
    (directory / "hook.py").write_text(f"def edit(packet):\n    {control}\n")
    run(
        *("p4-deparser", "sim", FAULTS / f"{name}.json", "--with-parser", "--width=128", *options),
        *("--pcap=in.pcap", "--out=out.pcap", "--hook=hook.py"),
        cwd=directory,
    )
    return [bytes(one) for one in rdpcap(str(directory / "out.pcap"))]


def test_bmv2s_recording_of_a_sum_in_a_parser_replays(tmp_path):
    options = {"deparser": "ingress_deparser", "with_parser": True, "checksums": True}
    design = generate(FAULTS / "psa_parser_sum.json", tmp_path, width=256, **options)
    recordings = [FAULTS / "psa_parser_sum.parser.jsonl"]
    tests = ["parser_replay", "parser_wired/delayed=False"]
    result = runner.run(design, tests=tests, recordings=recordings, seed=1, packets=10)
    result.check()
    assert result.coverage.parser["replayed"] == 70
    assert result.coverage.parser["wired_beats"] > 0


def test_a_sum_goes_from_the_parser_to_the_deparser(tmp_path):
    def frames(**source):
        return [ETHER / IP(chksum=1, **source) / TCP(seq=n) / bytes(range(n)) for n in range(9)]

    got = through(
        tmp_path, "psa_parser_sum", frames(src="10.1.2.3"), NEW_SOURCE, PSA, "--checksums"
    )
    assert got == list(map(bytes, frames(src="203.0.113.1")))


def test_with_no_clear_each_packet_has_its_own_sum(tmp_path):
    def frames(source):
        return [ETHER / IP(src=source, dst="10.0.0.9", id=n) / b"data" for n in range(5)]

    got = through(tmp_path, "psa_no_clear", frames("10.1.2.3"), NEW_SOURCE, PSA, "--checksums")
    assert got == list(map(bytes, frames("203.0.113.1")))


def test_a_parser_verifies_checksums(tmp_path):
    def labels(count, excess=0):
        data = b"\xff\xff\xfe\xff" * count + b"\x12\x34\x51\x78"
        return bytes(ETHER)[:12] + b"\x88\x47" + data + (checksum(data) + excess).to_bytes(2, "big")

    def ip(**fields):
        return bytes(ETHER / IP(src="255.255.255.254", dst="10.0.0.9", **fields) / UDP())

    # For PSA, p4c lists no names of errors.
    cases = {
        **{ip(id=n): "None" for n in (0, 1, 0xFFFF)},
        ip(chksum=0x1234): "error 0x7",
        **{labels(count): "None" for count in range(3)},
        labels(2, excess=1): "error 0x8",
    }
    got = through(tmp_path, "psa_verify_sum", cases, TELL_ERROR, PSA)
    assert got == [frame + error.encode() for frame, error in cases.items()]


def test_the_remedy_sends_a_udp_sum_of_0_as_0xffff(tmp_path):
    def frame(**fields):
        return ETHER / IPv6(src="2001:db8::1", dst="2001:db8::2") / UDP(**fields) / b"odd"

    to_zero = Ether(bytes(frame(sport=0)))[UDP].chksum
    ports = (to_zero - 1, to_zero, to_zero + 1)
    frames = [frame(sport=port, chksum=0x5555) for port in ports]
    got = through(tmp_path, "udp_zero_remedy", frames, "pass", "--checksums", "--buffer=200")
    assert [Ether(one)[UDP].chksum for one in got] == [1, 0xFFFF, 0xFFFE]
    assert got == [bytes(frame(sport=port)) for port in ports]


def test_the_remedy_keeps_ethernet_padding_out_of_the_sum(tmp_path):
    def frames(port):
        packets = (IP(src="10.1.2.3", dst="10.0.0.9") / UDP(sport=port) / t for t in ("", "odd"))
        return [bytes(ETHER / packet).ljust(60, b"\xa7") for packet in packets]

    control = "packet.headers['udp']['sport'] = 0xC001"
    got = through(tmp_path, "padding_remedy", frames(7), control, "--checksums")
    assert got == frames(0xC001)


def test_a_select_gives_no_match_only_by_the_remedy(tmp_path):
    no_default, remedy = bytes(ETHER / IPv6(src="::1")), bytes(ETHER / IP(src="10.1.2.3") / TCP())
    got = through(tmp_path, "padding_remedy", [no_default, remedy], TELL_ERROR)
    assert got == [no_default + b"None", remedy + b"NoMatch"]
