"""cocotb tests for two_ports, on the test bench library that comes with the core."""

import cocotb
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Ether

from p4_deparser_tb import Bench, Packet, PacketMonitor, PacketSink, Ports, find_manifest


async def start(dut):
    """Returns the uplink's bench and the beacon's ports, just after the reset."""
    uplink = Bench(Ports(dut, find_manifest("uplink"), prefix="uplink_"))
    beacon = Ports(dut, find_manifest("beacon"), prefix="beacon_")
    PacketSink(beacon)
    dut.announce_valid.value = 0
    dut.announce_port.value = 0
    await uplink.start()
    return uplink, beacon


@cocotb.test(timeout_time=100, timeout_unit="us")
async def the_uplink_rebuilds_packets(dut):
    uplink, _ = await start(dut)
    headers = (
        Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
        / IP(src="192.0.2.1", dst="192.0.2.2")
        / UDP(sport=1024, dport=7)
    )
    sent = [headers / bytes(range(size)) for size in range(1, 70)]
    frames = await uplink.run(Packet.from_scapy(one, ["ethernet", "ipv4", "udp"]) for one in sent)
    assert [frame.data for frame in frames] == [bytes(one) for one in sent]


@cocotb.test(timeout_time=100, timeout_unit="us")
async def the_beacon_announces_a_port(dut):
    _, beacon = await start(dut)
    frames = []
    PacketMonitor(beacon).add_callback(frames.append)

    dut.announce_port.value = 0x1A5
    dut.announce_valid.value = 1
    await beacon.until(lambda: dut.announce_ready.value == 1)
    dut.announce_valid.value = 0
    await beacon.until(lambda: bool(frames))

    # The port is the tag's first nine bits.
    assert frames[0].data == bytes.fromhex("ffffffffffff 020000000001 88b5 d28000")
