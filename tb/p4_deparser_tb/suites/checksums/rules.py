"""Tests of `--checksums`, beyond the comparison with the model that every test makes."""

import random
from dataclasses import replace
from typing import Any

import cocotb

from p4_deparser_tb.reference.packets import Packet
from p4_deparser_tb.suites.deparser.rate import run_at_full_rate
from p4_deparser_tb.suites.session import SETTINGS, running

PACKETS = SETTINGS.packets


@cocotb.test()
async def checksum_extremes(dut: Any) -> None:
    """All zeros and all ones, alone and with one other byte: sums of 0, of 0xFFFF, and beside."""
    async with running(dut) as (bench, stimulus):

        def extreme(fill: int, odd_byte: int | None) -> Packet:
            packet = stimulus.legal()
            parts = {name: bytearray([fill] * len(data)) for name, data in packet.headers.items()}
            payload = bytearray([fill] * len(packet.payload or b""))
            if odd_byte is not None:
                part = random.choice([part for part in (*parts.values(), payload) if part])
                part[random.randrange(len(part))] = odd_byte
            return replace(
                packet,
                headers={name: bytes(part) for name, part in parts.items()},
                payload=bytes(payload) or None,
                metadata=packet.metadata if fill else _only_shape(packet),
            )

        kinds = ((0, None), (0xFF, None), (0, 1), (0xFF, 0xFE), (0xFF, 0))
        await run_at_full_rate(bench, (extreme(*kinds[n % len(kinds)]) for n in range(PACKETS)))


def _only_shape(packet: Packet) -> dict[str, int]:
    """The metadata with zeros in all but validity and lengths."""
    return {name: value for name, value in packet.metadata.items() if name.endswith("$")}
