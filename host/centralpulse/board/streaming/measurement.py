"""A handheld measurement: a recording that guides the hand, and marks its own good stretches."""

import math
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from statistics import mode

from centralpulse.analysis import Subject
from centralpulse.analysis.beats.quality import STEADY, advice
from centralpulse.board.streaming.events import Event, Samples, StreamedBeat
from centralpulse.board.streaming.recorder import StreamRecorder
from centralpulse.board.streaming.stream import Stream
from centralpulse.errors import CentralPulseError, FilterError
from pulsecore.beat import Beat, pack_beat
from pulsecore.capture import LEARNING_BEATS, LEAST_BEATS, PATIENCE_S, Capture
from pulsecore.filter_rules import PRESSURE

_PLACE = "Place the sensor where you feel the pulse."
_HOLD = "Hold it there."
_ADVICE_BEATS = 8
_SILENCE_S = 4


@dataclass(frozen=True)
class Guidance:
    """`progress` runs from 0 to 1 and `steadiness` to 100. With no pulse the last three are 0."""

    advice: str
    progress: float
    steadiness: int = 0
    height_counts: int = 0
    height_percent: int = 0  # of the tallest good beat so far


class Measurement(StreamRecorder):
    """Give it a new stream's events until it is `finished`, close it, and `analyze` its file.

    It waits `patience_s` of signal for each of `repeat` captures. When that or the stream ends, it
    takes a poorer stretch if one will do, and otherwise `problem` says why it has too few.
    """

    def __init__(
        self,
        stream: Stream,
        path: str | Path,
        *,
        repeat: int = 1,
        patience_s: float = PATIENCE_S,
        overwrite: bool = False,
        subject: Subject | None = None,
    ) -> None:
        if stream.fir.kind != PRESSURE:
            raise FilterError(f"{stream.fir.name} is a flow filter. Flash one for pressure.")
        if repeat < 1:
            raise CentralPulseError(f"A measurement has at least one capture, not {repeat}.")
        if not 0 < patience_s < math.inf:
            raise CentralPulseError(f"Wait a positive number of seconds, not {patience_s:g}.")
        super().__init__(stream, path, overwrite=overwrite, subject=subject)
        self.captures = 0
        self.problem: str | None = None
        self._repeat, self._patience_s, self._rate_hz = repeat, patience_s, stream.rate_hz
        self._rule = Capture(stream.rate_hz)
        self._beats: list[Beat] = []
        # The commonest is shown, since a line that changes with every beat cannot be read.
        self._complaints: deque[str] = deque(maxlen=_ADVICE_BEATS)
        self._tried_from_beat = self._tallest = 0
        self._now_s = self._tried_from_s = self._beat_s = 0.0

    @property
    def finished(self) -> bool:
        return self.captures == self._repeat or self.problem is not None

    @property
    def guidance(self) -> Guidance:
        progress = (self.captures + self._rule.progress_percent / 100) / self._repeat
        if self._now_s - self._beat_s > _SILENCE_S:
            return Guidance(advice([]), progress)
        if not self._beats:
            return Guidance(_PLACE, progress)
        latest = self._beats[-1]
        height = max(latest.systolic_rise, 0)
        percent = 100 * height // max(self._tallest, height) if self._tallest else 0
        words = mode(self._complaints) if self._complaints else _HOLD
        return Guidance(words, progress, latest.quality, height, percent)

    def add(self, event: Event) -> None:
        super().add(event)
        if self.finished:
            return
        if isinstance(event, StreamedBeat):
            self._add_beat(event.beat)
        elif isinstance(event, Samples):
            self._now_s = (event.index + len(event.peripheral)) / self._rate_hz
            if self._now_s - self._tried_from_s >= self._patience_s:
                self._settle()

    def close(self) -> None:
        try:
            while not self.finished:
                self._settle()
        finally:
            super().close()

    def _add_beat(self, beat: Beat) -> None:
        self._beats.append(beat)
        self._beat_s = self._now_s
        if not beat.flags:
            self._tallest = max(self._tallest, beat.systolic_rise)
        recent = self._beats[LEARNING_BEATS:][-_ADVICE_BEATS:]
        faulty = [bool(each.flags) for each in recent]
        if sum(faulty) > _ADVICE_BEATS // 4 and any(faulty[-3:]):
            self._complaints.append(advice(recent))
        else:
            self._complaints.clear()
        if self._rule.add(pack_beat(beat)):
            self._accept()

    def _settle(self) -> None:
        if self._rule.settle():
            self._accept()
        else:
            self.problem = self._why_not()

    def _accept(self) -> None:
        self._file.add_capture(self._rule.first_index, self._rule.end_index)
        self.captures += 1
        self._rule.restart()
        self._tried_from_beat, self._tried_from_s = len(self._beats), self._now_s

    def _why_not(self) -> str:
        beats = self._beats[self._tried_from_beat :]
        good = sum(not beat.flags for beat in beats)
        ordinal = "further" if self.captures else "acceptable"
        outcome = f"No {ordinal} capture in {self._now_s - self._tried_from_s:.0f} s"
        if not beats:
            silent = self._now_s - self._beat_s > _SILENCE_S
            return f"{outcome}. {advice([]) if silent else 'Measure for longer.'}"
        if not good and len(beats) > LEARNING_BEATS:
            return f"{outcome}. {advice(beats)}"
        fault = f"it takes {LEAST_BEATS}" if good < LEAST_BEATS else "they disagree"
        remedy = advice(beats).replace(STEADY, "Measure for longer.")
        return f"{outcome}: {good} of {len(beats)} beats were good, and {fault}. {remedy}"
