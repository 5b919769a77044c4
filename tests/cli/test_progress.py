"""Bars, as a terminal sees them."""

import io
import sys
import time

import pytest

from centralpulse.cli.common import bar, output
from centralpulse.progress import report_progress


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def comes_to_show(self, text):
        give_up_s = time.monotonic() + 20
        while text not in self.getvalue() and time.monotonic() < give_up_s:
            time.sleep(0.01)
        return text in self.getvalue()


def as_stderr(monkeypatch, stream, delay_s=0):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(bar, "_DELAY_S", delay_s)
    return stream


def test_a_bar_appears_during_a_slow_first_step(monkeypatch):
    terminal = as_stderr(monkeypatch, Terminal())
    with output.progress_bar("Fitting") as progress:
        progress(0, 3)
        assert terminal.comes_to_show("Fitting")


def test_the_bar_follows_the_innermost_work_and_returns_after_a_line(monkeypatch):
    terminal = as_stderr(monkeypatch, Terminal())
    with output.busy_bar("Reading"):
        with output.progress_bar("Fitting") as inner:
            inner(1, 2)
            assert terminal.comes_to_show("50%")
        output.Output(as_json=False).warn("A note.")
        report_progress(1, 4)
        assert terminal.comes_to_show("25%")
    assert "\x1b[2KA note.\n" in terminal.getvalue()  # on a line that was wiped


@pytest.mark.parametrize(("stream", "delay_s"), [(Terminal, 60), (io.StringIO, 0)])
def test_quick_work_and_a_pipe_get_no_bar(monkeypatch, stream, delay_s):
    stderr = as_stderr(monkeypatch, stream(), delay_s)
    with output.busy_bar("Reading"):
        report_progress(1, 4)
    assert not stderr.getvalue()
