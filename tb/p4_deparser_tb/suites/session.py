"""What the tests of one simulation share."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import cache
from pathlib import Path
from typing import Any

import cocotb

from p4_deparser_tb.components.coverage import Tally
from p4_deparser_tb.components.deparser.bench import Bench
from p4_deparser_tb.components.pacing import PACINGS
from p4_deparser_tb.components.parser.coverage import ParserTally
from p4_deparser_tb.components.ports import Ports
from p4_deparser_tb.components.settings import COVERAGE_FILE, PAIR_SUFFIX, Settings, find_manifest
from p4_deparser_tb.reference.deparser.stimulus import Stimulus
from p4_deparser_tb.reference.manifest import Manifest

SETTINGS = Settings.from_environment()


@cache
def manifest() -> Manifest:
    if len(SETTINGS.manifests) <= 1:
        return find_manifest()
    return find_manifest(cocotb.top._name.removesuffix(PAIR_SUFFIX))


@cache
def tally() -> Tally:
    return Tally(manifest())


def parser_tally() -> ParserTally:
    counts = tally().parser
    assert counts, "the design has no parser"
    return counts


def save_coverage() -> None:
    tally().coverage().save(Path(COVERAGE_FILE))


def under(*pacings: str) -> Callable[[Any], object]:
    """Runs a test once under each of these `PACINGS`."""
    return cocotb.parametrize(pacing=[cocotb.Param(name, name) for name in pacings])


@asynccontextmanager
async def running(dut: Any, pacing: str = "steady") -> AsyncIterator[tuple[Bench, Stimulus]]:
    """A bench just after reset. It is drained at the end, and must have checked something."""
    ports = Ports(dut, manifest())
    bench = Bench(
        ports, register_ready=SETTINGS.register_ready, drop_bad_frames=SETTINGS.drop_bad_frames
    )
    bench.checker.add_listener(lambda done: tally().add(done.packet, done.frame, done.flagged))
    bench.checker.warns_of_drops = False  # These tests send such packets on purpose.
    PACINGS[pacing].apply(bench)
    if manifest().parser and hasattr(dut, "wired"):
        dut.wired.value = dut.s_frame_tvalid.value = 0
    try:
        await bench.start()
        yield bench, Stimulus(manifest(), user_width=ports.phv.tuser.width)
        if not bench.idle:
            await bench.drain()
        assert bench.checker.checked, "the test checked no packet"
    finally:
        tally().cycles += ports.cycle
        tally().oversize += bench.checker.oversize_pulses
        tally().latencies.update(bench.checker.latencies)
        save_coverage()
