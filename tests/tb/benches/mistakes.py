"""Users' mistakes with the example `options`. Each test fails, and its message is what counts."""

import cocotb
from cocotb.clock import Clock

from p4_deparser_tb import Bench, Packet, PhvMonitor, Ports, find_manifest

ETHERNET = {"ethernet": bytes(14)}


async def sent(dut, packet):
    bench = Bench(Ports(dut, find_manifest()))
    await bench.start()
    bench.send(packet)
    return bench


@cocotb.test(timeout_time=2, timeout_unit="us")
async def waits_for_a_set_that_is_dropped(dut):
    bench = await sent(dut, Packet({"ipv4": bytes(20)}, b"data"))
    await bench.ports.until(lambda: bench.checker.packet.valid)


@cocotb.test()
async def receives_a_length_that_is_dropped(dut):
    packet = Packet({**ETHERNET, "ipv4": bytes(20), "ipv4_options": bytes(41)})
    await (await sent(dut, packet)).receive()


@cocotb.test()
async def receives_a_packet_that_is_too_long(dut):
    await (await sent(dut, Packet(ETHERNET, bytes(200)))).receive()


async def offer(dut, port, bit, digit):
    """Offers a PHV to a core that is held in reset, and then changes one bit."""
    ports = Ports(dut, find_manifest(), reset_level=0)
    PhvMonitor(ports)
    for signal in ports.phv.contents:
        if signal.width:
            signal.handle.value = 0
    dut.rst.value = dut.s_phv_tvalid.value = dut.s_phv_has_payload.value = 1
    dut.s_phv_header_valid.value = 3
    Clock(dut.clk, 10, "ns").start(start_high=False)
    if digit == "1":
        await ports.cycles(3)
    digits = ["0"] * len(port)
    digits[~bit] = digit
    port.value = "".join(digits)
    await ports.cycles(3)


@cocotb.test()
async def changes_a_field(dut):
    await offer(dut, dut.s_phv_tdata, 8 * 14 + 6, "1")


@cocotb.test()
async def changes_an_option(dut):
    await offer(dut, dut.s_phv_tdata, 8 * 36, "1")


@cocotb.test()
async def changes_a_valid_bit(dut):
    await offer(dut, dut.s_phv_header_valid, 1, "1")


@cocotb.test()
async def changes_a_length(dut):
    await offer(dut, dut.s_phv_header_length, 18, "1")


@cocotb.test()
async def leaves_a_field_undefined(dut):
    await offer(dut, dut.s_phv_tdata, 8 * 22, "X")
