"""cocotbext-axi drives and takes the streams, while our checker only watches them."""

import random

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

from p4_deparser_tb import Checker, ContractError, PhvSource, Ports, Stimulus, find_manifest

PACKETS = 60


def pauses():
    while True:
        yield random.random() < 0.3


async def started(dut):
    ports = Ports(dut, find_manifest())
    parts = PhvSource(ports), Checker(ports)
    dut.rst.value = 1
    dut.s_payload_tvalid.value = dut.s_payload_error.value = dut.m_packet_tready.value = 0
    Clock(dut.clk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    return parts


@cocotb.test()
async def foreign_source_and_sink(dut):
    phv, checker = await started(dut)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_payload"), dut.clk, dut.rst)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_packet"), dut.clk, dut.rst)
    source.set_pause_generator(pauses())
    sink.set_pause_generator(pauses())

    stimulus = Stimulus(find_manifest(), user_width=len(dut.s_phv_tuser))
    packets = [stimulus.legal() for _ in range(PACKETS)]
    for packet in packets:
        phv.append(packet.phv)
        if packet.payload:
            source.send_nowait(packet.payload)
    for packet in packets:
        frame = await sink.recv()
        # t1 emits each header once, in the order of the valid bits.
        assert frame.tdata == b"".join(packet.headers.values()) + (packet.payload or b"")
        assert frame.tuser == packet.user
    await checker.drain()
    assert checker.checked == PACKETS


@cocotb.test(expect_error=ContractError)
async def a_source_that_withdraws_its_beat_is_caught(dut):
    await started(dut)
    dut.s_payload_tdata.value = 0
    dut.s_payload_tkeep.value = dut.s_payload_tlast.value = 1
    # Without a PHV, and with a stalled sink, the core soon takes no more.
    dut.s_payload_tvalid.value = 1
    await ClockCycles(dut.clk, 20)
    dut.s_payload_tvalid.value = 0
    await ClockCycles(dut.clk, 3)
