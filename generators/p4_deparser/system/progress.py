"""Progress and warnings on standard error."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from tqdm import tqdm

Progress = Callable[[str, int, int], None]
"""Takes the task, the steps done, and the steps in all (0 if unknown)."""

Warn = Callable[[str], None]

QUIET_SECONDS = 1.0
"""Work that ends sooner shows nothing."""
_TICK_SECONDS = 0.5


def print_warning(message: str) -> None:
    # A bar that is showing would otherwise share the line.
    erase_line = "\r\x1b[K" if sys.stderr.isatty() else ""
    print(f"{erase_line}p4-deparser: warning: {message}", file=sys.stderr)


@contextmanager
def terminal_progress() -> Iterator[Progress | None]:
    """A progress bar that is erased at the end. None unless standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    bar = _Bar()
    try:
        yield bar.show
    finally:
        bar.close()


class _Bar:
    def __init__(self) -> None:
        self._quiet_until = time.monotonic() + QUIET_SECONDS
        self._latest: tuple[str, int, int] | None = None
        self._bar: tqdm[NoReturn] | None = None
        self._lock = threading.Lock()
        self._closed = threading.Event()
        # One long step, such as a tool's run, reports only at its start, which may be too early.
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        self._ticker.start()

    def show(self, task: str, done: int, total: int) -> None:
        self._latest = task, done, total
        self._draw()

    def close(self) -> None:
        self._closed.set()
        self._ticker.join()
        self._erase()

    def _tick(self) -> None:
        while not self._closed.wait(_TICK_SECONDS):
            self._draw()

    def _draw(self) -> None:
        if self._latest is None or time.monotonic() < self._quiet_until:
            return
        with self._lock:
            task, done, total = self._latest
            if self._bar is None or task != self._bar.desc:
                from tqdm import tqdm  # Quick runs never pay for the import.

                self._erase()
                self._bar = tqdm(
                    desc=task, initial=done, total=total, unit="", miniters=0, leave=False
                )
            self._bar.total = total or None
            self._bar.update(done - self._bar.n)

    def _erase(self) -> None:
        if self._bar is not None:
            self._bar.close()
