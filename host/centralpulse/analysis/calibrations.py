"""Which cuff reading a recording is analysed by, and its waves and beats on that scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from centralpulse.analysis.beats.cuff import Cuff, calibrate, hold_levels, parse_cuff
from centralpulse.analysis.beats.levels import amended, usable_beats, watched, why_ended
from centralpulse.analysis.beats.quality import STEADY
from centralpulse.analysis.beats.summary import summarise
from centralpulse.analysis.trace import Trace
from centralpulse.arrays import Floats
from centralpulse.errors import CentralPulseError, CheckFailedError
from pulsecore.calibration import CUFF, SOURCE, Calibration, HeldLevels


@dataclass(frozen=True, eq=False)
class Outcome:
    """A trace's summary under one calibration."""

    calibration: Calibration | None
    cuff: Cuff | None
    summary: dict[str, Any]

    @property
    def scale(self) -> Calibration | None:
        """A source's own scale needs no beats to vouch for it; a cuff's does."""
        own = self.calibration and self.calibration.levels == SOURCE
        return self.calibration if own or not self.summary["problem"] else None


def outcomes(
    trace: Trace, site: str | None, cuff: Cuff | None, levels: str | None, minutes: float | None
) -> list[Outcome]:
    """One for `cuff`, or else for each reading that the recording stores, oldest first."""

    def by(cuff: Cuff, stored: Calibration | None = None) -> Outcome:
        cuff = cuff.with_levels(levels, minutes).suited_to(site, source_in_mmhg=trace.in_mmhg)
        return _by_cuff(trace, cuff, stored)

    if cuff:
        return [by(cuff)]
    found = []
    for stored in trace.calibrations:
        reading = _reading_of(stored)
        if reading and (levels not in (None, stored.levels) or minutes is not None):
            found.append(by(reading, stored))
        elif levels not in (None, stored.levels) and stored.levels != SOURCE:
            raise CentralPulseError(f"--levels {levels} needs the cuff reading. Add --cuff.")
        else:
            found.append(_outcome(trace, stored, reading))
    if trace.unapplied_cuff:
        reading, from_index = trace.unapplied_cuff
        found.append(by(reading, amended(Calibration(1, 0), from_index=from_index)))
    return found or [_outcome(trace, None, None)]


def notes_on(chosen: Outcome, every: Sequence[Outcome], trace: Trace) -> list[str]:
    """What the summary leaves out, and why."""
    notes, scale, summary = [], chosen.scale, chosen.summary
    if len(readings := [outcome for outcome in every if outcome.cuff]) > 1:
        spans = (
            f"{each.cuff} from {_start(each.calibration) / trace.rate_hz:.0f} s"
            for each in readings
        )
        notes.append(
            f"The recording holds {len(readings)} cuff readings: {', '.join(spans)}. "
            f"This result is for the beats under {chosen.cuff}."
        )
    elif scale and 0 < summary["averaged_beats"] < summary["good_beats"]:
        last_index = usable_beats(trace.beats, None)[-1].onset_index
        if not isinstance(scale, HeldLevels):
            cause = "The sensor or the level had moved for the others, and they are left out."
        elif scale.in_force_at(last_index):
            cause = "The others lie scattered among faulty ones, and are left out."
        else:
            cause = why_ended(scale, scale.stale_from_index or last_index)
        notes.append(
            f"The calibration holds for {summary['averaged_beats']} of the good beats. {cause}"
        )
    return notes


def waves_in_mmhg(trace: Trace, scale: Calibration) -> list[Floats]:
    """Both waves, with NaN wherever the calibration vouches for nothing."""
    if isinstance(scale, HeldLevels):
        return _held_waves(trace, scale)
    waves = [scale.to_mmhg(wave) for wave in trace.waves]
    for wave in waves:
        wave[: _start(scale)] = np.nan
        if scale.stale_from_index is not None:
            wave[max(scale.stale_from_index, 0) :] = np.nan
    return waves


def _held_waves(trace: Trace, held: HeldLevels) -> list[Floats]:
    """Each beat less the line between its feet, at its own gain and about its own mean."""
    peripheral = trace.waves[0]
    waves = [np.full(len(peripheral), np.nan) for _ in trace.waves]
    for beat in usable_beats(trace.beats, held):
        start, end = beat.onset_index, beat.onset_index + beat.period_samples
        feet = peripheral[start - 1 : start + 1].mean(), peripheral[end - 1 : end + 1].mean()
        tilt = (feet[1] - feet[0]) * (np.arange(end - start) / (end - start) - 0.5)
        gain, mean_mmhg = held.gain(beat), held.pressures(beat)[2]
        means = beat.mean, beat.central_mean
        for wave, counts, mean in zip(waves, trace.waves, means, strict=True):
            wave[start:end] = mean_mmhg + gain * (counts[start:end] - tilt - mean)
    return waves


def _by_cuff(trace: Trace, cuff: Cuff, stored: Calibration | None) -> Outcome:
    """A calibration made afresh, for the span of the `stored` one if there is one."""
    beats = [beat for beat in trace.quorum if beat.onset_index >= _start(stored)]
    made: Calibration
    if cuff.levels == CUFF and not trace.single_beat:
        taken = (stored.taken_index, stored.taken) if isinstance(stored, HeldLevels) else ()
        made = hold_levels(cuff, round(trace.rate_hz), *taken)
    else:
        try:
            made = calibrate(beats, cuff)
        except CheckFailedError as refusal:
            outcome = _outcome(trace, None, cuff)
            outcome.summary["problem"] = str(refusal)
            if outcome.summary["quality"]["advice"] == STEADY:
                outcome.summary["quality"]["advice"] = str(refusal)
            return outcome
    made.from_index = stored.from_index if stored else None
    later = [start for other in trace.calibrations if (start := _start(other)) > _start(stored)]
    made.stale_from_index = min(later, default=None) if stored else None
    return _outcome(trace, made, cuff)


def _outcome(trace: Trace, calibration: Calibration | None, cuff: Cuff | None) -> Outcome:
    if isinstance(calibration, HeldLevels):
        calibration = watched(calibration, trace.beats)
    summary = summarise(trace.quorum, trace.rate_hz, calibration)
    if trace.single_beat:
        summary |= {"beats": 1, "good_beats": 1, "averaged_beats": 1}
        summary["quality"] |= {"index": None, "advice": "A single beat has none to compare with."}
    return Outcome(calibration, cuff, summary)


def _reading_of(calibration: Calibration) -> Cuff | None:
    if not calibration.cuff:
        return None
    minutes = calibration.lifetime_s / 60 if isinstance(calibration, HeldLevels) else None
    return parse_cuff(calibration.cuff).with_levels(calibration.levels, minutes)


def _start(calibration: Calibration | None) -> int:
    return max(calibration.from_index or 0, 0) if calibration else 0
