"""cocotb tests for nat_plugin, driven by cocotbext-axi.

`capture` passes the file that NAT_PCAP_IN names through the plugin, into NAT_PCAP_OUT.
"""

import json
import logging
import os
import random
from itertools import cycle
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource
from scapy.layers.inet import IP, TCP, UDP
from scapy.layers.l2 import Ether
from scapy.utils import rdpcap, wrpcap

from p4_deparser_tb import find_manifest

RECORDING = Path(__file__).with_name("nat.bmv2.jsonl")
LANES = 64
SHORTEST, LONGEST = 60, 1514
FUNCTION_0, PORT_0 = 1 << 0, 1 << 6
SHELL_CYCLE = 2
"""A cycle of the shell's 125 MHz clock, in the plugin's."""


def bus(dut, prefix, tuser):
    """cocotbext-axi knows one tuser, so this gives it one of the three."""
    logging.getLogger(f"cocotb.{dut._name}.{prefix}").setLevel(logging.ERROR)
    signals = AxiStreamBus.from_prefix(dut, prefix)
    signals._add_signal("tuser", f"{prefix}_tuser_{tuser}")
    return signals


class Plugin:
    def __init__(self, dut):
        self.dut, clock = dut, dut.axis_aclk
        self.host = AxiStreamSource(bus(dut, "s_axis_qdma_h2c", "src"), clock)
        self.wire = AxiStreamSink(bus(dut, "m_axis_adap_tx_250mhz", "size"), clock)
        self.beats_in = []
        """The cycle of each."""
        self.beats_out = []
        """The cycle, tuser_src and tuser_dst of each."""

    async def start(self):
        dut = self.dut
        dut.mod_rstn.value = 0
        Clock(dut.axis_aclk, 4, "ns").start(start_high=False)
        await ClockCycles(dut.axis_aclk, 4)
        assert dut.mod_rst_done.value == 0
        dut.mod_rstn.value = 1
        await RisingEdge(dut.mod_rst_done)
        cocotb.start_soon(self._watch())
        return self

    async def reset_as_the_shell_does(self, lag):
        """The streams' other ends run on for `lag` cycles, and then forget their frames."""
        clock = self.dut.axis_aclk
        self.dut.mod_rstn.value = 0
        await ClockCycles(clock, SHELL_CYCLE)
        self.dut.mod_rstn.value = 1
        await ClockCycles(clock, lag)
        assert self.dut.mod_rst_done.value == 0
        for end in (self.host, self.wire):
            end.assert_reset(True)
            end.clear()
        await ClockCycles(clock, 100 * SHELL_CYCLE)
        self.beats_out.clear()
        for end in (self.host, self.wire):
            end.assert_reset(False)

    async def transmit(self, frames):
        """Sends the frames back to back. Returns what leaves, once its tuser has been checked."""
        for number, data in enumerate(frames):
            self.host.send_nowait(AxiStreamFrame(data, tuser=number))
        results = []
        for _ in frames:
            frame = await self.wire.recv()
            assert frame.tuser == len(frame.tdata), "tuser_size is not the length on every beat"
            results.append(bytes(frame.tdata))
        await RisingEdge(self.dut.axis_aclk)
        wanted = [(n, PORT_0) for n, data in enumerate(results) for _ in range(beats(data))]
        assert [beat[1:] for beat in self.beats_out] == wanted
        return results

    async def _watch(self):
        dut, sink, now = self.dut, self.wire.bus, 0
        while True:
            await RisingEdge(dut.axis_aclk)
            now += 1
            if self.host.bus.tvalid.value == 1 and self.host.bus.tready.value == 1:
                self.beats_in.append(now)
            if sink.tvalid.value == 1 and sink.tready.value == 1:
                src, dst = dut.m_axis_adap_tx_250mhz_tuser_src, dut.m_axis_adap_tx_250mhz_tuser_dst
                self.beats_out.append((now, int(src.value), int(dst.value)))


def beats(data):
    return -(-len(data) // LANES)


def with_and_without_nat(length):
    """A frame, and what Scapy says that it must become."""
    layer, port = random.choice((TCP, UDP)), random.randrange(1024, 49152)
    ethernet = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
    data = random.randbytes(length - len(ethernet / IP() / layer()))

    def frame(address, source_port):
        ip = IP(src=address, dst="198.51.100.7")
        return ethernet / ip / layer(sport=source_port, dport=4000) / data

    before, after = frame("192.0.2.9", port), frame("203.0.113.1", port | 0xC000)
    # For a UDP sum of 0, Scapy writes 0xFFFF and BMv2 writes 0.
    if layer is UDP and Ether(bytes(after))[UDP].chksum == 0xFFFF:
        return with_and_without_nat(length)
    return bytes(before), bytes(after)


@cocotb.test(timeout_time=100, timeout_unit="us")
@cocotb.parametrize(paused=[False, True])
async def recorded_frames_leave_as_they_left_bmv2(dut, paused):
    plugin = await Plugin(dut).start()
    if paused:
        plugin.host.set_pause_generator(cycle([0, 0, 1]))
        plugin.wire.set_pause_generator(cycle([1, 1, 1, 0, 0]))
    recorded = [json.loads(line) for line in RECORDING.read_text().splitlines()]
    results = await plugin.transmit([bytes.fromhex(entry["input"]) for entry in recorded])
    assert results == [bytes.fromhex(entry["output"]).ljust(SHORTEST, b"\0") for entry in recorded]


@cocotb.test(timeout_time=100, timeout_unit="us")
@cocotb.parametrize(longest=[SHORTEST, LONGEST])
async def frames_hold_line_rate(dut, longest):
    plugin = await Plugin(dut).start()
    lengths = [random.choice((SHORTEST, random.randint(SHORTEST, longest))) for _ in range(100)]
    sent, wanted = zip(*map(with_and_without_nat, [*lengths, longest, *lengths[:50]]), strict=True)
    assert await plugin.transmit(sent) == list(wanted)

    total, first = sum(map(beats, sent)), plugin.beats_in[0]
    assert plugin.beats_in[-1] - first + 1 == total, "the host was stalled"
    # The buffer holds each frame to its end, so the longest adds its beats to the latency.
    manifest = find_manifest()
    latency = manifest.parser.latency + manifest.latency + max(map(beats, sent))
    assert plugin.beats_out[-1][0] - first + 1 <= total + latency


@cocotb.test(timeout_time=100, timeout_unit="us")
async def a_reset_under_traffic_leaves_nothing_behind(dut):
    plugin = await Plugin(dut).start()
    traffic = [with_and_without_nat(count * LANES)[0] for count in (5, 1, 3, 7) * 4]
    # It falls on each of those 16 beats, once the first frames have come through.
    for phase in range(16):
        for data in traffic:
            plugin.host.send_nowait(data)
        await ClockCycles(dut.axis_aclk, 44 + phase)
        assert not plugin.host.idle()
        await plugin.reset_as_the_shell_does(lag=SHELL_CYCLE + phase % 5)
        sent, wanted = zip(*map(with_and_without_nat, (64, 200)), strict=True)
        assert await plugin.transmit(sent) == list(wanted)
        assert dut.mod_rst_done.value == 1


@cocotb.test(timeout_time=10, timeout_unit="us")
async def frames_from_the_wire_reach_the_host(dut):
    await Plugin(dut).start()
    wire = AxiStreamSource(bus(dut, "s_axis_adap_rx_250mhz", "size"), dut.axis_aclk)
    host = AxiStreamSink(bus(dut, "m_axis_qdma_c2h", "size"), dut.axis_aclk)
    await wire.send(AxiStreamFrame(data := random.randbytes(100), tuser=100))
    frame = await host.recv()
    assert (frame.tdata, frame.tuser) == (data, 100)
    assert dut.m_axis_qdma_c2h_tuser_dst.value == FUNCTION_0


@cocotb.test(skip="NAT_PCAP_IN" not in os.environ)
async def capture(dut):
    plugin = await Plugin(dut).start()
    # The plugin drops what does not fit its buffer.
    frames = [bytes(frame) for frame in rdpcap(os.environ["NAT_PCAP_IN"])]
    fitting = [data for data in frames if 0 < len(data) <= find_manifest().buffer]
    wrpcap(os.environ["NAT_PCAP_OUT"], await plugin.transmit(fitting), linktype=1)
