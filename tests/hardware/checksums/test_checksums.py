"""`--checksums` in simulation: against BMv2's recordings, and against Scapy."""

import json

import pytest
from scapy.layers.inet import IP, TCP, UDP, IPOption_NOP
from scapy.layers.l2 import Ether

from p4_deparser import api
from p4_deparser.options import PATHS, WIDTHS
from p4_deparser_tb import Manifest, Parser
from tests.support.pairwise import covering
from tests.support.simulate import QUICK, generate, simulate
from verification.builder.programs import public_program
from verification.paths import PROGRAMS

OPTIONS = {
    "router": {"checksums": True},
    "nat": {"checksums": True, "buffer": 1600},
    "psa_router": {"checksums": True, "deparser": "ingress_deparser"},
}
SWEEP = covering(WIDTHS, PATHS, ("router", "nat"), (False, True))
ETHER = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")


def replay(tmp_path, name, tests, register_ready=False, **options):
    recording = PROGRAMS / f"{name}.bmv2.jsonl"
    design = generate(PROGRAMS / f"{name}.json", tmp_path, **OPTIONS[name] | options)
    coverage = simulate(design, tests=tests, recordings=[recording], register_ready=register_ready)
    recorded = len(recording.read_text().splitlines())
    assert coverage.replayed == recorded or options["paths"] == "parser"
    assert coverage.replayed > recorded / 2
    return coverage


@pytest.mark.parametrize(("paths", "width"), [("reachable", 512), ("all", 64), ("parser", 256)])
@pytest.mark.parametrize("name", ["router", "nat"])
def test_bmv2s_output_from_the_fields_before_the_checksums(tmp_path, name, paths, width):
    tests = [*QUICK, "replay", "checksum_extremes"]
    coverage = replay(tmp_path, name, tests, width == 256, paths=paths, width=width)
    assert name == "nat" or coverage.idle_cycles == 0


@pytest.mark.slow
@pytest.mark.parametrize(("width", "paths", "name", "register_ready"), SWEEP)
def test_whole_contract(tmp_path, width, paths, name, register_ready):
    replay(tmp_path, name, [], register_ready, paths=paths, width=width)


@pytest.mark.parametrize("name", ["onos-fabric", "up4"])
def test_other_projects_programs(tmp_path, name):
    design = generate(public_program(name), tmp_path, paths="reachable", checksums=True)
    assert Manifest.load(design).updates
    assert simulate(design, tests=["full_rate", "random_traffic/pacing=both"]).idle_cycles == 0


def with_checksum(build, layer, wanted):
    """`build(word)` is a frame with a free word, which is chosen to give `layer` this checksum."""
    start = Ether(bytes(build(0)))[layer].chksum
    frame = Ether(bytes(build((start - wanted) % 0xFFFF)))
    # Scapy sends 0xFFFF for a UDP checksum of 0, and BMv2 does not.
    assert frame[layer].chksum == wanted
    return frame


def frames_for(name):
    """Checksums of 0 are sums of 0xFFFF. Those just below 0xFFFF come of sums that carry twice."""
    ones = {"src": "255.255.255.255", "dst": "255.255.255.255", "tos": 255, "ttl": 255}
    options = [[], [IPOption_NOP()] * 4, [IPOption_NOP()] * 40] if name == "router" else [[]]
    frames = []
    for wanted in (0, 1, 0xFFFE, 0xFFFD, 0x1234):
        frames += [
            with_checksum(lambda n, o=o: ETHER / IP(id=n, options=o, **ones) / b"x", IP, wanted)
            for o in options
        ]
        for size in (0, 1, 10, 11, 601) if name == "nat" else ():
            data = b"\xff" * size
            frames.append(
                with_checksum(lambda n, d=data: ETHER / IP(**ones) / TCP(window=n) / d, TCP, wanted)
            )
            frames += [
                with_checksum(lambda n, d=data: ETHER / IP(**ones) / UDP(sport=n) / d, UDP, wanted)
                for _ in range(bool(wanted))
            ]
    return frames


def spoilt(frame):
    frame = frame.copy()
    for layer in (IP, TCP, UDP):
        if layer in frame:
            frame[layer].chksum = 0x5555
    return bytes(frame)


@pytest.mark.parametrize(
    ("name", "width", "verilog"),
    [("router", 128, False), ("nat", 512, True), ("nat", 8, False), ("psa_router", 32, False)],
)
def test_scapy_agrees(tmp_path, name, width, verilog):
    program, options = PROGRAMS / f"{name}.json", OPTIONS[name]
    design = api.generate(program, tmp_path, width=width, verilog=verilog, **options).manifest
    manifest = Manifest.load(design)
    parser = Parser(program, deparser=options.get("deparser"), manifest=manifest)
    frames = [frame for frame in frames_for(name) if width > 8 or len(frame) < 60]
    with (tmp_path / "scapy.jsonl").open("w") as recording:
        for frame in frames:
            packet = parser.parse(spoilt(frame))
            entry = {
                "headers": {
                    header: _recorded(manifest.header(header).unpack(data))
                    for header, data in packet.headers.items()
                },
                "metadata": {
                    one.header: {one.field: hex(packet.metadata[one.name])}
                    for one in manifest.metadata.fields
                },
                "payload": (packet.payload or b"").hex(),
                "output": bytes(frame).hex(),
            }
            print(json.dumps(entry), file=recording)
    coverage = simulate(
        design, tests=["replay/pacing=steady"], recordings=[recording.name], verilog=verilog
    )
    assert coverage.replayed == len(frames) >= 5


def _recorded(fields):
    return {k: {"bytes": v.hex()} if isinstance(v, bytes) else hex(v) for k, v in fields.items()}
