"""Beats as users read them: in seconds and, only where a calibration holds, in mmHg."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from centralpulse.analysis.beats.levels import levels_note, mean_beat, usable_beats, why_ended
from centralpulse.analysis.beats.quality import (
    STEADY,
    advice,
    quality_index,
    rejections,
    rhythm,
    too_few_good_beats,
)
from pulsecore.beat import IRREGULAR_RHYTHM, Beat, reasons
from pulsecore.calibration import Calibration, HeldLevels

_LEVELS = ("systolic", "diastolic", "mean")
_UNCALIBRATED = "The signal is not calibrated, so there are no pressures. Give a cuff reading."
_TOO_SHORT = "Record for longer."
_SCATTERED = "The good beats are too few or too scattered to trust a pressure."


def describe_beat(beat: Beat, rate_hz: float, calibration: Calibration | None) -> dict[str, Any]:
    """One line of `stream --json`. Pressures are null unless the calibration holds for the beat."""
    scale = calibration if calibration and calibration.holds_for(beat) else None
    stale = calibration and not _is_in_force(calibration, beat)
    return {
        "onset_s": beat.onset_index / rate_hz,
        "good": not beat.flags,
        "reasons": reasons(beat.flags),
        "rhythm": rhythm([beat]),
        "quality": beat.quality,
        "heart_rate_bpm": round(60 * rate_hz / beat.period_samples, 2),
        "calibration": "valid" if scale else "stale" if stale else "none",
        **_origin(scale, beat.onset_index),
        **_pressures(beat, scale),
    }


def summarise(
    beats: Sequence[Beat], rate_hz: float, calibration: Calibration | None
) -> dict[str, Any]:
    """Averages over the good beats. "problem" says why, whenever the pressures are null."""
    good, averaged = usable_beats(beats, None), usable_beats(beats, calibration)
    problem, hint = too_few_good_beats(len(good), beats), advice(beats)
    ended = None
    if calibration and good and not _is_in_force(calibration, good[-1]):
        ended = why_ended(calibration, good[-1].onset_index)
    if problem:
        averaged = []
    elif not calibration:
        problem = _UNCALIBRATED
    elif too_few_good_beats(len(averaged), beats):
        hint = _TOO_SHORT if hint == STEADY and not ended else hint
        averaged, problem = (good, ended) if ended else ([], f"{_SCATTERED} {hint}")
    if hint == STEADY and ended:
        hint = ended

    scale = None if problem else calibration
    average = mean_beat(averaged, scale) if averaged else None
    end_index = averaged[-1].onset_index if averaged else 0
    return {
        "beats": len(beats),
        "good_beats": len(good),
        "averaged_beats": len(averaged),
        "heart_rate_bpm": _heart_rate_bpm(averaged, rate_hz),
        "rhythm": rhythm(averaged),
        **_origin(scale, end_index),
        "levels_note": levels_note(scale, end_index),
        **_pressures(average, scale),
        "quality": {"index": quality_index(beats), "advice": hint, "rejected": rejections(beats)},
        "problem": problem,
    }


def _heart_rate_bpm(beats: Sequence[Beat], rate_hz: float) -> float | None:
    """An odd premature beat is left out, since the pause that evens it out may not be good."""
    if rhythm(beats) == "regular":
        beats = [beat for beat in beats if not beat.findings & IRREGULAR_RHYTHM]
    return round(60 * rate_hz / fmean(b.period_samples for b in beats), 2) if beats else None


def _is_in_force(calibration: Calibration, beat: Beat) -> bool:
    """Held levels pass over a disturbed beat, and are none the staler for it."""
    if isinstance(calibration, HeldLevels):
        return calibration.in_force_at(beat.onset_index)
    return calibration.holds_for(beat)


def _origin(scale: Calibration | None, index: int) -> dict[str, Any]:
    """Where the levels come from."""
    return {
        "levels": scale and scale.levels,
        "cuff": scale and scale.cuff,
        "cuff_age_s": scale.age_s(index) if isinstance(scale, HeldLevels) else None,
    }


def _pressures(beat: Beat | None, scale: Calibration | None) -> dict[str, Any]:
    def site(prefix: str, first: int) -> dict[str, float | None]:
        if beat and scale:
            mmhg = zip(_LEVELS, scale.pressures(beat)[first:], strict=False)
            return {f"{name}_mmhg": round(level, 2) for name, level in mmhg}
        counts = {name: getattr(beat, prefix + name) for name in _LEVELS} if beat else {}
        return {f"{name}_mmhg": None for name in _LEVELS} | {
            f"{name}_counts": round(n, 1) for name, n in counts.items()
        }

    return {"peripheral": site("", 0), "central": site("central_", len(_LEVELS))}
