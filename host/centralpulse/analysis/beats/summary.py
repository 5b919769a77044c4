"""Beats as users read them: in seconds and, only where a calibration holds, in mmHg."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from centralpulse.analysis.beats.quality import (
    advice,
    quality_index,
    rejections,
    too_few_good_beats,
)
from pulsecore.beat import Beat, reasons
from pulsecore.calibration import Calibration

_LEVELS = ("systolic", "diastolic", "mean")
_UNCALIBRATED = "The signal is not calibrated, so there are no pressures. Give a cuff reading."
_STALE = "The calibration is stale: the sensor was lifted or its baseline moved. Calibrate again."


def describe_beat(beat: Beat, rate_hz: float, calibration: Calibration | None) -> dict[str, Any]:
    """One line of `stream --json`. Pressures are null unless the calibration holds for the beat."""
    holds = calibration and calibration.holds_for(beat)
    return {
        "onset_s": beat.onset_index / rate_hz,
        "good": not beat.flags,
        "reasons": reasons(beat.flags),
        "quality": beat.quality,
        "heart_rate_bpm": round(60 * rate_hz / beat.period_samples, 2),
        "calibration": "valid" if holds else "stale" if calibration else "none",
        **_pressures(beat, calibration if holds else None),
    }


def summarise(
    beats: Sequence[Beat], rate_hz: float, calibration: Calibration | None
) -> dict[str, Any]:
    """Averages over the good beats. "problem" says why, whenever the pressures are null."""
    good = [beat for beat in beats if not beat.flags]
    calibrated = [beat for beat in good if calibration and calibration.holds_for(beat)]
    problem = too_few_good_beats(len(good), beats)
    if problem:
        averaged = []
    elif too_few_good_beats(len(calibrated), beats):
        averaged, problem = good, _STALE if calibration else _UNCALIBRATED
    else:
        averaged = calibrated
    average = Beat(*np.mean(averaged, axis=0).tolist()) if averaged else None
    return {
        "beats": len(beats),
        "good_beats": len(good),
        "averaged_beats": len(averaged),
        "heart_rate_bpm": average and round(60 * rate_hz / average.period_samples, 2),
        **_pressures(average, None if problem else calibration),
        "quality": {
            "index": quality_index(beats),
            "advice": advice(beats),
            "rejected": rejections(beats),
        },
        "problem": problem,
    }


def _pressures(beat: Beat | None, calibration: Calibration | None) -> dict[str, Any]:
    def site(prefix: str) -> dict[str, float | None]:
        counts = {name: getattr(beat, prefix + name) for name in _LEVELS} if beat else {}
        if calibration:
            return {f"{name}_mmhg": round(calibration.to_mmhg(n), 2) for name, n in counts.items()}
        return {f"{name}_mmhg": None for name in _LEVELS} | {
            f"{name}_counts": round(n, 1) for name, n in counts.items()
        }

    return {"peripheral": site(""), "central": site("central_")}
