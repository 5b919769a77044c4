"""A board's events, turned into what the page draws, on one clock from stream to stream."""

import math
import time
from datetime import datetime

import numpy as np

from centralpulse.analysis.beats.levels import reindexed
from centralpulse.arrays import Floats
from centralpulse.board import (
    CalibrationChanged,
    Event,
    Interrupted,
    Resumed,
    Samples,
    Stream,
    StreamedBeat,
)
from centralpulse.errors import CheckFailedError
from centralpulse.fixedpoint import filter_to_dict
from centralpulse.recordings import MMHG, Recording
from centralpulse.views.monitor.feed import Feed, Item
from centralpulse.views.monitor.reading import take_reading
from centralpulse.views.monitor.window import Window
from pulsecore.beat import Beat

PULSE_LOST_S = 4
_TREND_STEP_S = 30
_TREND_KEYS = ("heart_rate_bpm", "peripheral", "central", "levels")


class Scope:
    def __init__(self, feed: Feed, stream: Stream) -> None:
        self.window = Window(stream.fir, start_s=0)
        self._feed = feed
        self._stream = stream
        self._heard_s = time.monotonic()
        self._heard_at = datetime.now()
        self._trend_due_s = 0.0
        self._expect_pulse()
        self._read()

    @property
    def silence_s(self) -> float:
        """The time since samples last came. Any thread may ask."""
        return time.monotonic() - self._heard_s

    def follow(self, stream: Stream) -> None:
        """Carry on with the next stream. Beats through another filter are not averaged with its."""
        pause_s = self.silence_s
        if filter_to_dict(stream.fir) == filter_to_dict(self.window.fir):
            self.window.skip(pause_s)
        else:
            self.window = Window(stream.fir, self.window.end_s + pause_s)
        if pause_s > PULSE_LOST_S:
            self.window.forget_beats()
        self._stream, self._heard_s = stream, time.monotonic()
        self._expect_pulse()
        self._read()

    def add(self, event: Event) -> None:
        match event:
            case Samples():
                self._add_samples(event)
            case StreamedBeat():
                self._add_beat(event)
            case CalibrationChanged():
                self._read()
            case Interrupted():
                self._lose_pulse()
            case Resumed():
                self._expect_pulse()
                self._read()

    def latest_recording(self) -> tuple[Recording, datetime]:
        """The window as if it had been recorded, and when it ends."""
        stream, counts = self._stream, self.window.peripheral
        present = np.flatnonzero(~np.isnan(counts))
        if not len(present):
            raise CheckFailedError("There is no signal to report on yet. Wait for some beats.")
        calibration = stream.calibration and reindexed(
            stream.calibration, lambda index: self.window.from_stream(index) - int(present[0])
        )
        board = stream.status["sensor"] | {
            "filter": filter_to_dict(self.window.fir),
            "calibration": calibration and calibration.to_dict(),
        }
        samples = counts[present[0] :] / (board["counts_per_mmhg"] or 1)
        unit = MMHG if board["counts_per_mmhg"] else "counts"
        return Recording(samples, stream.rate_hz, unit, metadata={"board": board}), self._heard_at

    def _add_samples(self, samples: Samples) -> None:
        self._heard_s, self._heard_at = time.monotonic(), datetime.now()
        window, count = self.window, len(samples.peripheral)
        window.add_samples(samples)
        settled = window.central[: len(window.central) - window.fir.delay_samples]
        blocks = {
            "peripheral": _block(window.peripheral[-count:], window.end_s, window.fir.rate_hz),
            "central": _block(
                settled[-count:], window.end_s - window.fir.delay_s, window.fir.rate_hz
            ),
        }
        self._feed.publish("waves", blocks)
        if window.end_s > self._pulse_due_s and not self._pulse_lost:
            self._lose_pulse()

    def _add_beat(self, beat: StreamedBeat) -> None:
        time_s = self.window.add_beat(beat.beat)
        self._expect_pulse()
        self._feed.publish("beats", beat.to_dict() | self._drawing_of(beat.beat, time_s))
        reading = self._read()
        if reading["averaged_beats"] and time_s >= self._trend_due_s:
            self._trend_due_s = time_s + _TREND_STEP_S
            point = {key: reading[key] for key in _TREND_KEYS} | {"time_s": time_s}
            amplification = reading["average"] and reading["average"]["amplification"]
            self._feed.publish("trend", point | {"amplification": amplification})

    def _drawing_of(self, beat: Beat, time_s: float) -> Item:
        """Its place and its two feet, by which the page takes a tonometer's baseline out."""
        window, feet = self.window, []
        for step in (0, beat.period_samples):
            at = window.from_stream(beat.onset_index + step)
            if 0 <= at < len(window.peripheral) and not math.isnan(window.peripheral[at]):
                feet.append([time_s + step / window.fir.rate_hz, int(window.peripheral[at])])
        central_height = beat.central_systolic_rise - beat.central_diastolic_rise
        return {
            "time_s": time_s,
            "feet": feet,
            "usual_rise": {"systolic": beat.usual_systolic_rise, "mean": beat.usual_mean_rise},
            "amplification": beat.systolic_rise / central_height if central_height > 0 else None,
        }

    def _expect_pulse(self) -> None:
        self._pulse_due_s, self._pulse_lost = self.window.end_s + PULSE_LOST_S, False

    def _lose_pulse(self) -> None:
        self._pulse_lost = True
        self.window.forget_beats()
        self._read()

    def _read(self) -> Item:
        reading = take_reading(self.window, self._stream.calibration)
        self._feed.publish("reading", reading | {"pulse_lost": self._pulse_lost})
        return reading


def _block(counts: Floats, end_s: float, rate_hz: int) -> Item:
    """Samples that end at `end_s`, with None where unknown. Those that lead are left out."""
    known = np.flatnonzero(~np.isnan(counts))
    counts = counts[known[0] if len(known) else len(counts) :]
    return {
        "start_s": end_s - len(counts) / rate_hz,
        "rate_hz": rate_hz,
        "counts": [None if math.isnan(count) else int(count) for count in counts.tolist()],
    }
