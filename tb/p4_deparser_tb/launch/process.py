"""Runs a simulator, and ends it if it stops making progress."""

import os
import queue
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

_LEAST_BUSY = 0.01
"""Of one processor. A tool that only polls for something takes less."""
_LONGEST_WORK = 3600
"""In seconds. Elaboration runs the design's functions, and one may never return."""
_PARENT, _TICKS = 1, slice(11, 15)


def watch(
    command: Sequence[str],
    directory: Path,
    environment: Mapping[str, str],
    timeout: float | None,
    is_progress: Callable[[str], bool],
    *,
    own_session: bool = False,
    work_is_progress: Callable[[], bool] = lambda: False,
) -> str | None:
    """Gives each line of output to `is_progress`. Returns what went wrong, if anything did.

    While `work_is_progress`, as in a compiler, any output counts, and so does silent computing.
    """
    lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
    try:
        process = subprocess.Popen(
            command,
            cwd=directory,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            start_new_session=own_session,
        )
    except OSError as error:
        return f"could not be started: {command[0]}: {error.strerror}"
    threading.Thread(target=_forward, args=(process.stdout, lines), daemon=True).start()
    try:
        last_progress = last_sign = time.monotonic()
        spent, has_output = 0.0, True
        while True:
            left = None if timeout is None else max(0, last_progress + timeout - time.monotonic())
            if left != 0:
                with suppress(queue.Empty, subprocess.TimeoutExpired):
                    if not has_output:
                        return _describe(process.wait(left))
                    if (line := lines.get(timeout=left)) is None:
                        has_output = False
                    elif is_progress(line):
                        last_progress = last_sign = time.monotonic()
                    elif work_is_progress() and time.monotonic() < last_sign + _LONGEST_WORK:
                        last_progress = time.monotonic()
            elif timeout is not None:
                before, spent = spent, _processor_seconds(process.pid)
                if not work_is_progress() or spent - before < _LEAST_BUSY * timeout:
                    return f"hung: it made no progress for {timeout:g} s, and was stopped"
                last_progress = time.monotonic()
                if (spell := last_progress - last_sign) > _LONGEST_WORK:
                    return f"hung: it computed for {spell:.0f} s with no result, and was stopped"
    finally:
        if process.poll() is None:
            _kill_tree(process.pid)
        process.wait()


def _forward(output: IO[str], lines: "queue.SimpleQueue[str | None]") -> None:
    with output:
        for line in output:
            lines.put(line)
    lines.put(None)


def _tree(pid: int) -> dict[int, list[bytes]]:
    """The process and its descendants, each with the fields of its `stat` that follow its name."""
    stats = {}
    for file in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if fields := file.read_bytes().rpartition(b")")[2].split():
                stats[int(file.parent.name)] = fields
    found = [pid]
    for parent in found:
        found += [child for child, fields in stats.items() if int(fields[_PARENT]) == parent]
    return {one: stats.get(one, []) for one in found}


def _processor_seconds(pid: int) -> float:
    """So far, with all its children. Without /proc there is no telling, and it seems busy."""
    tree = _tree(pid)
    if not tree[pid]:
        return time.monotonic()
    ticks = sum(int(count) for fields in tree.values() for count in fields[_TICKS])
    return ticks / os.sysconf("SC_CLK_TCK")


def _kill_tree(pid: int) -> None:
    """FuseSoC, and GHDL's compiling back ends, run a child that must not be left spinning.

    A process group of our own would do, but would cut the simulator off from Ctrl-C.
    """
    for one in _tree(pid):
        with suppress(OSError):
            os.kill(one, getattr(signal, "SIGKILL", signal.SIGTERM))


def _describe(status: int) -> str | None:
    if status < 0:
        return f"died of signal {-status} ({signal.strsignal(-status)})"
    return f"ended with status {status}" if status else None
