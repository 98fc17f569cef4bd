import io
import sys
import threading

import pytest

from p4_deparser.system import progress
from tests.support.cli import p4_deparser
from verification.paths import PROGRAMS


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown(monkeypatch, stream, quiet_seconds):
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "QUIET_SECONDS", quiet_seconds)
    with progress.terminal_progress() as show:
        if show:
            show("Analysing", 3, 0)
            show("Planning", 1, 4)
    return stream.getvalue()


def test_long_work_shows_each_task_and_erases_it(monkeypatch):
    text = shown(monkeypatch, Terminal(), 0)
    assert "Analysing: 3" in text and "Planning:  25%" in text
    assert text.endswith(" \r")


def test_a_long_step_that_began_in_the_quiet_time_shows(monkeypatch):
    drawn = threading.Event()

    class Watched(Terminal):
        def write(self, text):
            if "Synthesising" in text:
                drawn.set()
            return super().write(text)

    monkeypatch.setattr(sys, "stderr", Watched())
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.2)
    with progress.terminal_progress() as show:
        show("Synthesising", 0, 1)
        assert drawn.wait(timeout=60)


@pytest.mark.parametrize(("stream", "quiet_seconds"), [(Terminal, 3600), (io.StringIO, 0)])
def test_quick_work_and_logs_show_nothing(monkeypatch, stream, quiet_seconds):
    assert shown(monkeypatch, stream(), quiet_seconds) == ""


def test_generate_reports_progress_on_a_terminal(monkeypatch, tmp_path):
    monkeypatch.setattr("tests.support.cli.io", type("Streams", (), {"StringIO": Terminal}))
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    assert "%|" in p4_deparser("generate", PROGRAMS / "t3.json", "-o", tmp_path).err
