"""A board with assertions, for hardware-in-the-loop tests. The `board` fixture gives one."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from centralpulse.board import Board, Stream, StreamedBeat, Verification, verify
from centralpulse.board.checks.verification import DEFAULT_SAMPLES, check_recording
from centralpulse.fixedpoint import Filter, load_filter
from centralpulse.recordings import Recording


class BoardUnderTest(Board):
    def assert_bit_exact(
        self,
        fir: Filter | str | Path | None = None,
        recording: Recording | None = None,
        *,
        kernel: str | None = None,
        samples: int = DEFAULT_SAMPLES,
    ) -> Verification:
        """Run `verify`, and fail at the first sample or beat that differs."""
        __tracebackhide__ = True
        verification = verify(self, fir, recording, kernel=kernel, samples=samples)
        if verification.failure:
            raise AssertionError(verification.failure)
        return verification

    def assert_beats_match(
        self,
        recording: Recording,
        fir: Filter | str | Path | None = None,
        *,
        kernel: str | None = None,
    ) -> None:
        """Fail unless the board finds beats in the recording, and exactly those the host finds."""
        __tracebackhide__ = True
        checked = self.read_filter() if fir is None else load_filter(fir)
        waves, beats = check_recording(self, checked, recording, kernel=kernel)
        if failure := waves.failure or beats.failure:
            raise AssertionError(failure)
        if not beats.checked:
            raise AssertionError("the recording has no beats, so none were compared")

    def beats(
        self, recording: Recording | None = None, *, seconds: float | None = None
    ) -> list[dict[str, Any]]:
        """`stream --json` lines: for a recording, at full speed, or for `seconds` of the sensor."""
        if recording is None and seconds is None:
            raise ValueError("give a recording, or the seconds to listen for")
        with Stream(self, recording, fast=recording is not None, seconds=seconds) as stream:
            return [event.to_dict() for event in stream if isinstance(event, StreamedBeat)]

    @contextmanager
    def keeping_filters(self) -> Iterator[None]:
        """Afterwards, put back the active filter and the one that it would roll back to."""
        before = self.status()
        slots = [slot for slot in ("previous_filter", "filter") if before[slot]]
        kept = [self.read_filter(previous=slot != "filter") for slot in slots]
        try:
            yield
        finally:
            after = self.status()
            if any(after[slot] != before[slot] for slot in slots):
                for fir in kept:
                    self.flash(fir, set_rate=True)
