"""Tests of `--min-length`."""

import random
from typing import Any

import cocotb

from p4_deparser_tb.components.pacing import PACINGS
from p4_deparser_tb.suites.deparser.rate import run_at_full_rate
from p4_deparser_tb.suites.framing.packets import of_length, with_ending
from p4_deparser_tb.suites.session import SETTINGS, manifest, running

PACKETS = SETTINGS.packets


@cocotb.test()
async def padding(dut: Any) -> None:
    """Packets of every length up to past the least, at full rate and under stalls."""
    async with running(dut) as (bench, stimulus):
        least = manifest().min_length or 0
        near = [n for n in (1, least - 1, least, least + 1) if n]
        lengths = near + stimulus.some(range(1, least + manifest().lanes + 1), PACKETS)
        packets = [stimulus.fitted(of_length(stimulus, length)) for length in lengths]
        await run_at_full_rate(bench, packets)
        PACINGS["both"].apply(bench)
        await bench.run(with_ending(packet, random.random() < 0.3) for packet in packets)
