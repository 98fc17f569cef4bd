"""One case: a seed gives a program, its deparser and its traffic, which GHDL then simulates."""

import random
import re
import subprocess
import traceback
from dataclasses import dataclass
from pathlib import Path

from p4_deparser.system.tools import find_tool
from p4_deparser_tb.reference.deparser.stimulus import Stimulus
from p4_deparser_tb.reference.manifest import Manifest
from verification.configuration import Configuration
from verification.properties import programs
from verification.properties.traffic import LONGEST_PAUSE, Traffic, random_traffic
from verification.templates import render

FEWEST_PACKETS = 40
MOST_PACKETS = 6000
_SIGNAL_UPDATES = 30_000_000
"""What a case may spend, unless FEWEST_PACKETS cost more."""
_UPDATES_IN_ANY_CYCLE = 1000


@dataclass(frozen=True, kw_only=True)
class Outcome:
    seed: int
    configuration: str
    features: tuple[str, ...] = ()
    packets: int = 0
    frames: int = 0
    flagged: int = 0
    cycles: int = 0
    fault: str | None = None


class BenchFailedError(Exception):
    pass


def run_case(seed: int, directory: Path, effort: float = 1) -> Outcome:
    """`effort` scales the number of packets."""
    rng = random.Random(seed)
    drawn = programs.draw(rng)
    try:
        drawn, manifest = programs.generate(drawn, rng, directory)
        if difference := programs.disagreement(drawn, manifest):
            raise BenchFailedError(f"the manifest is wrong: {difference}")
        packets = max(round(effort * _affordable_packets(manifest)), 1)
        traffic = random_traffic(manifest, packets, drawn.user_width, seed)
        cycles = simulate(drawn, manifest, traffic)
    except BenchFailedError as error:
        return Outcome(seed=seed, configuration=repr(drawn), fault=str(error))
    except Exception:  # A crash of the generator is a finding too, and the run goes on.
        return Outcome(seed=seed, configuration=repr(drawn), fault=traceback.format_exc())
    return Outcome(
        seed=seed,
        configuration=repr(drawn),
        features=_features(drawn, manifest),
        packets=packets,
        frames=traffic.frames,
        flagged=traffic.flagged,
        cycles=cycles,
    )


def simulate(configuration: Configuration, manifest: Manifest, traffic: Traffic) -> int:
    """Returns the cycles that it took, or raises BenchFailedError."""
    directory = manifest.path.parent
    traffic.write(directory)
    bench = render(
        "properties/bench.vhd.j2",
        manifest=manifest,
        traffic=traffic,
        user_width=configuration.user_width,
        register_ready=configuration.register_ready,
        patience=manifest.slowest_headers + 2 * LONGEST_PAUSE + manifest.latency,
    )
    (directory / "bench.vhd").write_text(bench, encoding="utf-8")
    files = [*map(str, manifest.files), "bench.vhd"]
    result = subprocess.run(
        [find_tool("ghdl"), "-c", "--std=08", *files, "-r", "bench", "--ieee-asserts=disable"],
        cwd=directory,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    passed = re.search(r"passed in (\d+) cycles", result.stdout)
    if result.returncode or not passed:
        raise BenchFailedError(result.stdout.strip())
    return int(passed[1])


def _affordable_packets(manifest: Manifest) -> int:
    """From the design's size and not from a clock, so that a seed repeats on any machine."""
    stimulus = Stimulus(manifest, seed=0)
    sample = [stimulus.header_bytes(stimulus.shape(stimulus.legal_set())) for _ in range(20)]
    cycles = 3 + sum(sample) / len(sample) / manifest.lanes
    bits = (len(manifest.stages) + 2) * (2 * manifest.width + 4 * manifest.phv_size)
    packets = _SIGNAL_UPDATES / (cycles * (bits + _UPDATES_IN_ANY_CYCLE))
    return min(max(int(packets), FEWEST_PACKETS), MOST_PACKETS)


def _features(drawn: Configuration, manifest: Manifest) -> tuple[str, ...]:
    stages = len(manifest.stages)
    features = {
        f"width {drawn.width:4}": True,
        f"paths {drawn.paths}": True,
        "stages 1": stages == 1,
        "stages 2 to 5": 2 <= stages <= 5,
        "stages 6 or more": stages >= 6,
        "more than 10 headers": len(drawn.headers) > 10,
        "variable lengths": bool(manifest.variable_headers),
        "repeated emits": len(drawn.emit_order) > len(drawn.headers),
        "random cuts": drawn.cuts is not None,
        "register_ready": drawn.register_ready,
    }
    return tuple(name for name, present in features.items() if present)
