"""Follows a simulator's output."""

import re
from collections import deque
from typing import TextIO

from p4_deparser.system.progress import Progress
from p4_deparser_tb.components.settings import PROGRESS_WORDS

_TEST_START = re.compile(r"cocotb\.regression\s+running .* \((\d+)/(\d+)\)")
_PACKETS = re.compile(rf"(\d+) {PROGRESS_WORDS}$")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_LINES_KEPT = 15


class Log:
    """With `packets`, progress counts toward that many packets. Without, it counts tests."""

    def __init__(
        self,
        file: TextIO | None = None,
        echo: TextIO | None = None,
        progress: Progress | None = None,
        packets: int | None = None,
    ) -> None:
        self._last_lines: deque[str] = deque(maxlen=_LINES_KEPT)
        self._file, self._echo, self._progress, self._packets = file, echo, progress, packets

    def add(self, line: str) -> bool:
        """Returns whether the line shows that the simulation is getting on."""
        if self._echo:
            print(line, end="", file=self._echo, flush=True)
        line = _COLOUR.sub("", line)
        if self._file:
            self._file.write(line)
        self._last_lines.append(line)
        test, packets = _TEST_START.search(line), _PACKETS.search(line)
        if self._progress and test and self._packets is None:
            self._progress("Running tests", int(test[1]) - 1, int(test[2]))
        if self._progress and packets and self._packets is not None:
            self._progress("Simulating packets", int(packets[1]), self._packets)
        return bool(test or packets)

    def end(self) -> str:
        return "".join(self._last_lines).rstrip()
