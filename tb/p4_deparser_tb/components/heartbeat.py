"""Shows the runner's watchdog that packets are still being checked."""

import logging
import time

from p4_deparser_tb.components.settings import PROGRESS_WORDS

LOG = logging.getLogger("cocotb.p4_deparser")
_SECONDS_BETWEEN_LINES = 1.0


class Heartbeat:
    def __init__(self) -> None:
        self._next = time.monotonic() + _SECONDS_BETWEEN_LINES

    def beat(self, checked: int) -> None:
        if time.monotonic() > self._next:
            self._next = time.monotonic() + _SECONDS_BETWEEN_LINES
            LOG.info("%d %s", checked, PROGRESS_WORDS)
