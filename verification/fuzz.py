"""Fuzzes generation with mutated copies of the example programs.

    python -m verification.fuzz [--minutes M] [--seed S] [--cases N]

Each case runs in its own process, under caps on CPU time and memory. It must end in a refusal
that names the file, or in VHDL that GHDL elaborates. Some of that VHDL is simulated too.
Half of the cases have a parser, and some have checksums, a buffer or padding.
"""

import argparse
import copy
import json
import os
import random
import resource
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from tqdm import tqdm

import p4_deparser
from p4_deparser import DeparserError, bmv2
from p4_deparser.system.tools import find_tool
from p4_deparser_tb import runner
from p4_deparser_tb.reference.parser.interpreter import ParserModel
from verification import paths

PROGRAMS = sorted(paths.PROGRAMS.glob("*.json"))
CPU_SECONDS = 60
MEMORY_BYTES = 2**30
PASSING = ("refused", "elaborated", "simulated")

_ODD_VALUES: tuple[Any, ...] = (
    *(None, True, False, 0.5, float("nan"), [], {}, [[]], [None], {"type": "expression"}),
    *(-1, 0, 1, 7, 8, 24, 4096, 2**31, 2**64, 10**100),
    *("", "*", "default", "$valid$", "0x", "-0x1", "0x" + "f" * 600, "x" * 600),
    *("end", "a\nb", "a\0", "\ud800", "é\u2028", '"; --', "*/ {{ x }} `y", "../up"),
)
_NAMES = (
    *("add_header", "remove_header", "assign_header", "assign_union", "assign_header_stack"),
    *("push", "pop", "exit", "_jump", "_jump_if_zero", "clone_egress_pkt_to_egress", "truncate"),
    *("extract_VL", "verify", "advance", "shift", "primitive", "valid", "size_stack", "?", "<<"),
    *("/", "two_comp_mod", "access_field", "dereference_header_stack", "stack", "union_stack"),
    *("header", "header_stack", "header_union", "lookahead", "local", "stack_field", "extern"),
)


@dataclass(frozen=True)
class Case:
    content: bytes
    options: dict[str, Any]


def make_case(seed: int) -> Case:
    generator = random.Random(seed)
    document = json.loads(_without_comments(generator.choice(PROGRAMS)))
    options = {
        "width": generator.choice([8, 32, 64, 256]),
        "paths": generator.choice(["all", "parser", "reachable", "reachable"]),
        "deparser": generator.choice(document["deparsers"])["name"],
    }
    has_updates = document.get("checksums") or document["deparsers"][0].get("primitives")
    if has_updates and generator.random() < 0.8:
        options |= {"checksums": True, "buffer": 200}
    elif generator.random() < 0.2:
        options["buffer"] = 200
    if generator.random() < 0.2:
        options["min_length"] = 60
    if generator.random() < 0.5:
        options["with_parser"] = True
    if generator.random() < 0.1:
        return Case(_mutate_bytes(json.dumps(document, indent=1), generator), options)
    for _ in range(generator.choice([1, 1, 2, 4])):
        _mutate(document, generator)
    return Case(json.dumps(document).encode(), options)


def run_case(case: Case, *, simulate: bool) -> str:
    """One of `PASSING`, or else what went wrong."""
    with tempfile.TemporaryDirectory() as scratch:
        verdict = Path(scratch, "verdict")
        child = os.fork()
        if not child:
            try:
                verdict.write_text(ascii(_judge(case, Path(scratch), simulate))[1:-1])
            except BaseException:
                verdict.write_text(traceback.format_exc(), errors="backslashreplace")
            finally:
                os._exit(0)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if status == -signal.SIGXCPU:
            return f"took more than {CPU_SECONDS} s"
        return verdict.read_text() if status == 0 else f"ended with status {status}"


def _judge(case: Case, scratch: Path, simulate: bool) -> str:
    source, output = scratch / "program.json", scratch / "out"
    source.write_bytes(case.content)
    memory = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS + 1))
    resource.setrlimit(resource.RLIMIT_AS, (_address_space() + MEMORY_BYTES, memory[1]))
    try:
        generated = p4_deparser.generate(source, output, **case.options)
    except DeparserError as error:
        if output.exists() or source.name not in str(error):
            return f"an unclear or untidy refusal: {error}"
        return "refused"
    with suppress(DeparserError):
        program = bmv2.read_program(source)
        model = ParserModel(program, program.deparser(case.options["deparser"]))
        for ether_type in ("0800", "86dd", "88b5", "8100"):
            model.parse(bytes(12) + bytes.fromhex(ether_type) + bytes([0x46, 1, 6, 2] * 40))
    resource.setrlimit(resource.RLIMIT_AS, memory)
    return _simulate(output, case) if simulate else _elaborate(generated.files, case, scratch)


def _simulate(design: Path, case: Case) -> str:
    tests = ["random_traffic/pacing=both"]
    if case.options.get("with_parser"):
        tests += ["parser_transitions", "parser_random_frames/pacing=both"]
    result = runner.run(design, tests=tests, packets=10, seed=1)
    return "simulated" if result.ok else result.summary()


def _elaborate(files: Sequence[Path], case: Case, scratch: Path) -> str:
    entities = ["deparser", "deparser_parser"] if case.options.get("with_parser") else ["deparser"]
    for entity in entities:
        command = [find_tool("ghdl"), "-c", "--std=08", *map(str, files), "-e", entity]
        ghdl = subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=False)
        if ghdl.stdout or ghdl.stderr or ghdl.returncode:
            return ghdl.stdout + ghdl.stderr or "GHDL failed"
    return "elaborated"


def _address_space() -> int:
    """What the process has already, which the cap leaves out."""
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    return 0


@cache
def _without_comments(path: Path) -> str:
    """Mutating what the reader ignores would waste cases."""

    def strip(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        return {key: value for key, value in pairs if key not in ("source_info", "pi_omit")}

    return json.dumps(json.loads(path.read_bytes(), object_pairs_hook=strip))


def _places(value: Any, role: str = "") -> Iterator[tuple[Any, Any, str]]:
    """Each container, key and role. Values with one role can often stand in for each other."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            inner = key if isinstance(key, str) else role + "[]"
            yield value, key, inner
            yield from _places(value[key], inner)


def _mutate(document: Any, generator: random.Random) -> None:
    places = list(_places(document))
    role = generator.choice(sorted({place[2] for place in places}))
    if generator.random() < 0.5:
        role = generator.choice(places)[2]
    alike = [place for place in places if place[2] == role]
    container, key, _ = generator.choice(alike)
    old = container[key]
    kind = generator.randrange(8)
    if kind == 0:
        del container[key]
    elif kind == 1:
        container[key] = copy.deepcopy(generator.choice(_ODD_VALUES))
    elif kind == 2 and isinstance(old, list):
        old += copy.deepcopy(old[: generator.randrange(4)])
        generator.shuffle(old)
    elif kind in (2, 3) and isinstance(old, int):
        container[key] = old + generator.choice([-8, -1, 1, 8, 64, 800])
    elif kind == 2 and isinstance(old, str):
        container[key] = generator.choice(_NAMES)
    elif kind == 3 and isinstance(old, str):
        # Renaming everywhere keeps references whole, so the name reaches the writers.
        new = generator.choice([one for one in _ODD_VALUES if isinstance(one, str)])
        for other, other_key, _ in places:
            if other[other_key] == old:
                other[other_key] = new
    else:
        donor, donor_key, _ = generator.choice(places if kind == 4 else alike)
        container[key] = copy.deepcopy(donor[donor_key])


def _mutate_bytes(text: str, generator: random.Random) -> bytes:
    data = text.encode(generator.choice(["utf-8", "utf-8-sig", "utf-16"]))
    start = generator.randrange(len(data))
    end = generator.choice([start, start + 1, start + 50, len(data)])
    noise = generator.choice([b"", generator.randbytes(2), b"[" * 5000, b"9" * 5000, b'"', b"\\"])
    return data[:start] + noise + data[end:]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m verification.fuzz", description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--seed", type=int, default=0, help="the first case's seed")
    parser.add_argument("--cases", type=int, default=5000)
    parser.add_argument("--minutes", type=float, default=float("inf"), help="stop by then")
    parser.add_argument("--simulate-every", type=int, default=20, metavar="N")
    args = parser.parse_args(arguments)
    deadline = time.monotonic() + 60 * args.minutes
    with tempfile.TemporaryDirectory() as scratch:
        # Loads the generator once, and not in every case's process.
        p4_deparser.generate(PROGRAMS[-1], scratch, width=64, paths="reachable", with_parser=True)
    counts: Counter[str] = Counter()
    for seed in tqdm(range(args.seed, args.seed + args.cases), disable=None, leave=False):
        if time.monotonic() > deadline:
            break
        case = make_case(seed)
        verdict = run_case(case, simulate=seed % max(1, args.simulate_every) == 0)
        counts[verdict if verdict in PASSING else "failed"] += 1
        if verdict not in PASSING:
            tqdm.write(f"--seed {seed} --cases 1 {case.options}:\n{verdict}")
            sys.stdout.flush()
    tally = ", ".join(f"{counts[name]} {name}" for name in (*PASSING, "failed"))
    print(f"{counts.total()} cases: {tally}")
    return 1 if counts["failed"] or not counts else 0


if __name__ == "__main__":
    sys.exit(main())
