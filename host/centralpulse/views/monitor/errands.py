"""Work that takes a while: calibrating, and changing the filter.

Each errand is a generator. It yields whenever it must wait for more beats, and the session
resumes it after the next poll, so the waves keep moving meanwhile.
"""

import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from centralpulse.analysis import Cuff
from centralpulse.analysis.beats.levels import reindexed
from centralpulse.board.wearer import (
    CALIBRATION_BEATS,
    TUNING_BEATS,
    Tuning,
    calibration_from,
    flash_verified,
    take_cuff,
    tune_filter,
)
from centralpulse.design import builtin_at_rate
from centralpulse.errors import CheckFailedError
from centralpulse.fixedpoint import Filter
from centralpulse.views.monitor.scope import Scope
from centralpulse.views.monitor.source import Source
from pulsecore.beat import Beat
from pulsecore.calibration import Calibration
from pulsecore.limits import GAP

# Beyond this, a cuff reading no longer describes the beats that it would be matched to.
PATIENCE_S = 120
# The good beats must lie among this many times as many of the latest ones.
_STRETCH = 1.4

Result = TypeVar("Result")
Errand = Generator[None, None, None]


@dataclass(frozen=True)
class Note:
    """How an errand stands. `progress` runs from 0 to 1."""

    state: Literal["working", "done", "failed"]
    text: str
    progress: float | None = None


@dataclass(frozen=True)
class Errands:
    source: Source
    scope: Scope
    say: Callable[[Note], None]

    def calibrate(self, cuff: Cuff) -> Errand:
        def attempt(beats: Sequence[Beat]) -> Calibration:
            calibration = calibration_from(self.source.stream, beats, cuff)
            if not calibration.holds_for(beats[-1]):
                raise CheckFailedError("The pulse keeps moving: hold the sensor steady.")
            return calibration

        if not take_cuff(self.source.stream, cuff):
            line = yield from self._with_good_beats(
                f"calibrate to {cuff}", CALIBRATION_BEATS, attempt
            )
            self.source.require_board()
            self.source.stream.set_calibration(line)
        self.say(Note("done", f"Calibrated to {cuff} at {time.strftime('%H:%M')}."))

    def tune(self, method: str) -> Errand:
        def attempt(beats: Sequence[Beat]) -> Tuning:
            window, calibration = self.scope.window, self.source.stream.calibration
            calibration = calibration and reindexed(calibration, window.from_stream)
            counts = np.nan_to_num(window.peripheral, nan=GAP).astype(np.int16)
            return tune_filter(counts, beats, window.fir, calibration, method=method)

        tuning = yield from self._with_good_beats("tune", TUNING_BEATS, attempt)
        self._flash(tuning.fir)
        sentences = [f"Verified and flashed {tuning.fir.name}, from {tuning.good_beats} beats."]
        if tuning.unit == "mmHg":
            before, after = tuning.before[0], tuning.after[0]
            sentences.append(f"Central systolic went from {before:.0f} to {after:.0f} mmHg.")
        sentences.append(tuning.fir.provenance.get("fallback", ""))
        self.say(Note("done", " ".join(sentences).strip()))

    def switch(self, name: str) -> Errand:
        self.say(Note("working", f"Preparing {name}."))
        yield
        self._flash(builtin_at_rate(name, self.source.stream.rate_hz))
        self.say(Note("done", f"Verified and flashed {name}."))

    def roll_back(self) -> Errand:
        self.say(Note("working", "Rolling back."))
        yield
        self.source.stream.close()
        self.source.board.rollback()
        self.say(Note("done", "Rolled back."))

    def _flash(self, fir: Filter) -> None:
        def progress(done: int, total: int) -> None:
            self.say(Note("working", f"Verifying {fir.name} on the board.", done / total))

        self.source.stream.close()
        progress(0, 1)
        flash_verified(self.source.board, fir, progress)

    def _with_good_beats(
        self, purpose: str, needed: int, attempt: Callable[[Sequence[Beat]], Result]
    ) -> Generator[None, None, Result]:
        """Try the latest beats, once enough are good, until `attempt` accepts them."""
        deadline_s = time.monotonic() + PATIENCE_S
        refusal, tried = None, None
        while time.monotonic() < deadline_s:
            beats = self.scope.window.beats(round(_STRETCH * needed))
            good = min(needed, sum(not beat.flags for beat in beats))
            if good < needed:
                refusal = None
            elif (levels := [beat[1:] for beat in beats]) != tried:
                tried = levels
                try:
                    return attempt(beats)
                except CheckFailedError as error:
                    refusal = str(error)
            waiting = f"Waiting for good beats to {purpose}: {good} of {needed}."
            self.say(Note("working", refusal or waiting, good / needed))
            yield
        cause = refusal or f"There were too few good beats in {PATIENCE_S} s."
        raise CheckFailedError(f"Could not {purpose}. {cause}")
