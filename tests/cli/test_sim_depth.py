"""`p4-deparser sim` with `--parser-depth`."""

from scapy.utils import RawPcapReader, wrpcap

from tests.support.cli import p4_deparser
from verification.paths import FAULTS

SIM = ("sim", FAULTS / "label_loop.json", "--with-parser", "--width=128", "--seed=1")


def test_a_replay_blames_a_depth_that_is_too_small():
    replay = ("--replay", FAULTS / "label_loop.parser.jsonl", "--tests=parser_replay/pacing=steady")
    said = p4_deparser(*SIM, "--parser-depth=30", *replay, status=1).out
    assert "because the parser's depth is 30 bytes, and this frame needs --parser-depth " in said


def test_a_capture_passes_with_its_timeouts_counted(tmp_path):
    frames = [bytes(12) + b"\x88\x47" + bytes(length - 14) for length in (39, 40, 41, 200)]
    wrpcap(str(tmp_path / "in.pcap"), frames, linktype=1)
    files = ("--pcap", tmp_path / "in.pcap", "--out", tmp_path / "out.pcap")
    said = p4_deparser(*SIM, "--parser-depth=40", *files).out
    assert "4, 2 with PacketTooShort, 2 with ParserTimeout" in said
    # Of six labels, the last is emitted. The payload starts after it.
    with RawPcapReader(str(tmp_path / "out.pcap")) as reader:
        assert [len(data) for data, _ in reader] == [len(frame) - 5 * 4 for frame in frames]
