"""Follows a simulator's output."""

import re
from collections import deque
from typing import TextIO

from p4_deparser.system.progress import Progress
from p4_deparser_tb.components.settings import DROP_WORDS, PROGRESS_WORDS
from p4_deparser_tb.launch.entry import STARTED

_TEST_START = re.compile(r"cocotb\.regression\s+running (?P<name>.*) \((?P<at>\d+)/(?P<of>\d+)\)")
_TESTS_END = re.compile(r"\*\* TESTS=\d+ PASS=")
_DROP = re.compile(rf"packet \d+ {DROP_WORDS} .*")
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
        self.is_testing = False
        """Python has started, and the last test has not ended."""
        self._test = ""
        self._drops: dict[str, str] = {}
        self._last_lines: deque[str] = deque(maxlen=_LINES_KEPT)
        self._file, self._echo, self._progress, self._packets = file, echo, progress, packets

    def add(self, line: str) -> bool:
        """Returns whether the line shows that the simulation is getting on."""
        if line.rstrip().endswith(STARTED):
            self.is_testing = True
            return True
        if self._echo:
            print(line, end="", file=self._echo, flush=True)
        line = _COLOUR.sub("", line)
        if self._file:
            self._file.write(line)
        self._last_lines.append(line)
        test, packets = _TEST_START.search(line), _PACKETS.search(line)
        if test:
            self.is_testing, self._test = True, test["name"]
        elif _TESTS_END.search(line):
            self.is_testing = False
        elif drop := _DROP.search(line):
            self._drops.setdefault(self._test, drop[0])
        if self._progress and test and self._packets is None:
            self._progress("Running tests", int(test["at"]) - 1, int(test["of"]))
        if self._progress and packets and self._packets is not None:
            self._progress("Simulating packets", int(packets[1]), self._packets)
        return bool(test or packets)

    def first_drop(self, test: str) -> str | None:
        """What the checker said of the first packet that was dropped unasked in that test."""
        return next((v for name, v in self._drops.items() if name.endswith(f".{test}")), None)

    def end(self) -> str:
        return "".join(self._last_lines).rstrip()
