"""`p4-deparser sim --pcap`, and hooks."""

import gzip
import json
import zlib

import pytest
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import CookedLinux, CookedLinuxV2, Dot1Q, Ether
from scapy.utils import RawPcapReader, rdpcap, wrpcap, wrpcapng

from p4_deparser_cli.simulation.traffic import read_frames
from p4_deparser_tb.traffic.captures import Captured, write_pcap, write_pcapng
from tests.support.cli import p4_deparser
from verification.builder.programs import Builder, call, write
from verification.paths import PROGRAMS


def datagram(port, time=0):
    ethernet = Ether(dst="02:00:00:00:00:01", src="02:00:00:00:00:02")
    packet = ethernet / IP(src="192.0.2.1", dst="192.0.2.2") / UDP(sport=7, dport=port) / b"hello"
    packet.time = time
    return packet


def sim(program, *arguments, status=0):
    arguments = ("--pcap=in.pcap", "--out=out.pcap", *arguments)
    return p4_deparser("sim", PROGRAMS / f"{program}.json", *arguments, status=status)


@pytest.fixture(autouse=True)
def _with_a_capture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    wrpcap("in.pcap", [datagram(1), datagram(2)])


@pytest.mark.parametrize("name", ["t1", "t2", "t3", "options", "unions", "reorder"])
def test_each_recorded_input_comes_back_as_its_recorded_output(tmp_path, name):
    lines = (PROGRAMS / f"{name}.bmv2.jsonl").read_text().splitlines()
    recorded = [json.loads(line) for line in lines]
    with (tmp_path / "in.pcap").open("wb") as file:
        write_pcap(file, [Captured(bytes.fromhex(entry["input"])) for entry in recorded], 1)
    assert "controls are not run" in sim(name, "--paths=reachable").out
    with RawPcapReader("out.pcap") as reader:
        assert [data.hex() for data, _ in reader] == [entry["output"] for entry in recorded]


def test_a_hook_edits_adds_removes_and_drops(tmp_path):
    wrpcapng("in.pcap", [datagram(port, time=port + 0.5) for port in range(1, 6)])
    (tmp_path / "neighbour.py").write_text("VLAN = 5\n")
    (tmp_path / "hook.py").write_text(
        """
from scapy.layers.l2 import Dot1Q
from neighbour import VLAN

def edit(packet):
    port = packet.headers["udp"]["dst_port"]
    if port == 1:
        packet.headers["ipv4"]["ttl"] -= 1
    elif port == 2:
        packet.drop = True
    elif port == 3:
        packet.headers["ethernet"]["ether_type"] = 0x8100
        packet.headers["outer_vlan"] = Dot1Q(vlan=VLAN, type=0x800)
    elif port == 4:
        del packet.headers["udp"]
        packet.payload = packet.payload.upper()
    else:
        packet.headers["udp"] = {"length": 0x1234}
"""
    )
    assert "frames out   4" in sim("t3", "--hook=hook.py").out
    edited, tagged, stripped, replaced = frames = rdpcap("out.pcap")
    assert [frame.time for frame in frames] == [1.5, 3.5, 4.5, 5.5]
    assert edited[IP].ttl == 63
    assert (tagged[Dot1Q].vlan, tagged[UDP].dport) == (5, 3)
    assert stripped.original == bytes(datagram(4))[:34] + b"HELLO"
    assert replaced.original[34:] == bytes.fromhex("0000000012340000") + b"hello"


def test_frames_that_the_core_does_not_support_are_dropped_with_a_warning(tmp_path):
    with (tmp_path / "in.pcap").open("wb") as file:
        write_pcap(file, [Captured(b"runt", missing=9), Captured(bytes(datagram(1)))], 1)
    outcome = sim("t1", "--paths=parser")
    assert "frames in    2, 1 with PacketTooShort" in outcome.out
    assert "in 1 of the frames, so the deparser dropped them" in outcome.err
    assert "does not allow the header set {" in outcome.err.partition("The first is frame ")[2]
    assert "1 of its frames were captured in part" in outcome.err
    assert len(rdpcap("out.pcap")) == 1


@pytest.mark.parametrize(
    ("hook", "message"),
    [
        ("def other(packet): pass", "a hook must define edit(packet)"),
        ("def edit(packet:", "SyntaxError"),
        ("def edit(packet):\n  packet.headers['tcp']", "frame 1: hook.py:2: KeyError: 'tcp'"),
        ("def edit(packet): packet.dorp = True", "AttributeError"),
        ("def edit(packet): return b''", "must change the packet in place"),
        ("def edit(packet): packet.headers['vlan'] = {}", "emits no header 'vlan'"),
        ("def edit(packet): packet.headers['udp']['dport'] = 1", "udp has no field 'dport'"),
        ("def edit(packet): packet.headers['ipv4']['ttl'] = 256", "ipv4.ttl must be a number"),
        ("def edit(packet): packet.headers['ipv4']['ttl'] = -1", "that fits 8 bits, not -1"),
        ("def edit(packet): packet.headers['udp'] = b'x'", "udp must have 8 bytes, not 1"),
        ("def edit(packet): packet.payload = 5", "the payload must be bytes"),
    ],
)
def test_a_bad_hook_leaves_the_output_as_it_was(tmp_path, hook, message):
    (tmp_path / "hook.py").write_text(hook)
    (tmp_path / "out.pcap").write_text("earlier")
    assert message in sim("t1", "--hook=hook.py", status=2).err
    assert (tmp_path / "out.pcap").read_text() == "earlier"


def test_the_fcs_is_no_payload_and_the_output_is_what_its_name_says(tmp_path):
    frame = bytes(datagram(1))
    with (tmp_path / "in.pcap").open("wb") as file:
        write_pcap(file, [Captured(frame + zlib.crc32(frame).to_bytes(4, "little"))], 0x24000001)
    assert "link type" not in sim("t1", "--width=64", "--out=out.pcapng.gz").err
    assert gzip.decompress((tmp_path / "out.pcapng.gz").read_bytes()).startswith(b"\n\r\r\n")
    assert [(type(one), one.original) for one in rdpcap("out.pcapng.gz")] == [(Ether, frame)]


@pytest.mark.parametrize(
    ("link_type", "header", "name", "remedy"),
    [
        (113, CookedLinux(), "Linux cooked (113)", "frame.payload"),
        (276, CookedLinuxV2(), "Linux cooked v2 (276)", "frame.payload"),
        (101, b"", "raw IP (101)", "frame"),
        (228, b"", "raw IPv4 (228)", "frame"),
    ],
)
def test_other_link_types_are_named_with_a_remedy_that_works(
    tmp_path, capsys, link_type, header, name, remedy
):
    original = datagram(1)
    with (tmp_path / "in.pcap").open("wb") as file:
        write_pcap(file, [Captured(bytes(header) + bytes(original[IP]))], link_type)
    read_frames(tmp_path / "in.pcap")
    warning = capsys.readouterr().err
    assert f"its link type is {name}, which is not Ethernet" in warning
    assert f"Ether(src=..., dst=...) / {remedy})" in warning
    (frame,) = rdpcap("in.pcap")
    rest = frame if remedy == "frame" else frame.payload
    assert bytes(Ether(src=original.src, dst=original.dst) / rest) == bytes(original)


def test_mixed_link_types_are_named(tmp_path):
    with (tmp_path / "in.pcap").open("wb") as file:
        for link_type in (113, 1, 147):
            write_pcapng(file, [Captured(b"frame")], link_type)
    assert "types Ethernet (1), Linux cooked (113), 147; split" in sim("t1", status=2).err


def test_bad_captures(tmp_path):
    capture = tmp_path / "in.pcap"
    whole = capture.read_bytes()
    for content, message in [
        (whole[:-1], "in.pcap: after frame 1: the file is cut short"),
        (whole[:24], "holds no frame"),
        (b"{}", "is not a pcap or pcapng file"),
    ]:
        capture.write_bytes(content)
        assert message in sim("t1", status=2).err
    assert "is also an input" in sim("t1", "--out=in.pcap", status=2).err
    assert "cannot write .zst" in sim("t1", "--out=out.pcap.zst", status=2).err
    capture.unlink()
    assert "cannot read the capture" in sim("t1", status=2).err
    assert not (tmp_path / "out.pcap").exists()


def test_a_parser_that_cannot_be_modelled_is_refused(tmp_path):
    builder = Builder()
    builder.header("h")
    builder.state("start", call("some_extern"))
    program = write(tmp_path / "program.json", builder.build())
    error = p4_deparser("sim", program, "--pcap=in.pcap", status=2).err
    assert "does not support" in error
    assert "some_extern" in error
