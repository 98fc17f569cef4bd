"""The user's own traffic: a capture, or TAP interfaces."""

import io
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from p4_deparser.errors import DeparserError
from p4_deparser.system.progress import print_warning, terminal_progress
from p4_deparser_cli.simulation.saving import save
from p4_deparser_cli.simulation.watching import simulate
from p4_deparser_flows.user_core import UserCore
from p4_deparser_tb.launch.results import Result
from p4_deparser_tb.traffic import captures, channel, link_types, tap
from p4_deparser_tb.traffic.captures import Captured
from p4_deparser_tb.traffic.ingress import Ingress


def read_frames(path: Path) -> list[Captured]:
    frames = captures.read_capture(path)
    if not frames:
        raise DeparserError(f"{path}: the capture holds no frame")
    if len(found := sorted({frame.link_type for frame in frames})) > 1:
        names = ", ".join(map(link_types.name, found))
        raise DeparserError(f"{path}: mixes the link types {names}; split it first")
    if found != [link_types.ETHERNET]:
        print_warning(f"{path}: {link_types.not_ethernet(found[0])}")
    if short := sum(frame.missing > 0 for frame in frames):
        print_warning(f"{path}: {short} of its frames were captured in part; that part is sent")
    return frames


def pass_traffic(
    core: UserCore, args: Namespace, ingress: Ingress, frames: list[Captured]
) -> tuple[Result, list[tuple[str, str]]]:
    """Returns the result, and rows for its summary."""
    between = "only the hook edits" if args.hook else "nothing edits"
    where = " in hardware" if args.with_parser else ""
    print(
        f"The program's parser is run{where}. Its controls are not run, so {between} the headers."
    )
    if args.tap:

        def announce() -> None:
            print("Passing frames between {} and {}, until Ctrl-C.".format(*args.tap), flush=True)

        result = tap.bridge(
            args.tap, ingress, core.work_root, lambda: simulate(core, args), announce
        )
    else:
        _write_packets(core.work_root / channel.PACKETS_FILE, ingress, frames)
        result = simulate(core, args, len(frames))
    errors = "".join(f", {count:,} with {name}" for name, count in ingress.parser_errors.items())
    rows = [("frames in", f"{ingress.frames:,}{errors}")]
    if args.out and result.ok:
        lines = (core.work_root / channel.FRAMES_FILE).read_bytes().splitlines()
        pairs = zip(frames, map(channel.decode_frame, lines), strict=True)
        emitted = [replace(frame, data=data) for frame, data in pairs if data]
        save(io.BytesIO(captures.encode_capture(args.out, emitted, frames[0].link_type)), args.out)
        rows.append(("frames out", f"{len(emitted):,}, in {args.out}"))
    if result.coverage and result.coverage.flagged:
        print_warning(
            f"--paths {args.paths} does not allow the headers, or a header's length, in "
            f"{result.coverage.flagged:,} of the frames, so the deparser dropped them. "
            f"The first is {ingress.first_unsupported}"
        )
    if result.coverage and result.coverage.oversize:
        print_warning(
            f"{result.coverage.oversize:,} of the frames are longer than --buffer {args.buffer}, "
            "so the deparser dropped them"
        )
    return result, rows


def _write_packets(path: Path, ingress: Ingress, frames: list[Captured]) -> None:
    with path.open("wb") as file, terminal_progress() as progress:
        for done, frame in enumerate(frames):
            file.write(ingress.encode(frame.data))
            if progress:
                progress("Parsing", done, len(frames))
