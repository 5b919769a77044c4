"""How far a whole recording can be trusted, and what its operator can do about it."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from pulsecore.beat import (
    CLIPPED,
    HAS_GAP,
    IMPLAUSIBLE,
    INVERTED,
    IRREGULAR,
    NOISY,
    ODD_SHAPE,
    REASONS,
    TOO_SMALL,
    Beat,
)

MIN_GOOD_BEATS = 5
# In hours of noise a few beats pass by chance.
MIN_GOOD_SHARE = 0.005

_NO_PULSE = "No pulse was found: place the sensor over the artery and press until beats appear."
# Causes come before their effects: an inverted, clipped or faint pulse also has an odd shape.
_ADVICE = {
    INVERTED: "The sensor is inverted: pass --invert with a file. On a board, swap its two signal "
    "wires, or change the `invert` setting.",
    CLIPPED: "The signal is clipped: press more lightly, or lower the gain.",
    HAS_GAP: "Samples are missing: check the cable and the sensor's wiring.",
    TOO_SMALL: "The pulse is too small: centre the sensor on the artery and press a little harder.",
    NOISY: "The signal is noisy: check the ground and shielding, and keep away from mains leads.",
    ODD_SHAPE: "The shape changes from beat to beat: keep the wrist and the sensor still.",
    IMPLAUSIBLE: "The signal is not like a pulse: check the sensor, its place and the unit.",
    IRREGULAR: "The rhythm is irregular: record for longer, so that more beats are averaged.",
}
_UNSTEADY_HEIGHT = "The pulse height varies: hold the sensor with a steady force."
_UNSTEADY_BASELINE = "The baseline wanders: rest the forearm and your own hand on the table."
_STEADY = "The signal is steady."
_NOTABLE_SHARE = 0.2
_NOTABLE_VARIATION = 0.08


def quality_index(beats: Sequence[Beat]) -> int:
    """From 0 to 100: the mean of the running index that the detector gives each beat."""
    # The first beats have no neighbours to resemble, however good the signal.
    return round(fmean([beat.quality for beat in beats[2:]] or [0]))


def advice(beats: Sequence[Beat]) -> str:
    """One sentence on what would most improve the signal."""
    if not beats:
        return _NO_PULSE
    counts = _flag_counts(beats)
    for flag, sentence in _ADVICE.items():
        if counts[flag] > max(_NOTABLE_SHARE * len(beats), 1):
            return sentence
    levels = np.array([(beat.systolic, beat.diastolic) for beat in beats if not beat.flags])
    if len(levels) < MIN_GOOD_BEATS:
        return "Record for longer, keeping the sensor still."
    heights, baselines = levels[:, 0] - levels[:, 1], levels[:, 1]
    variation, sentence = max(
        (np.abs(np.diff(heights)).mean(), _UNSTEADY_HEIGHT),
        (np.abs(np.diff(baselines)).mean(), _UNSTEADY_BASELINE),
    )
    return sentence if variation > _NOTABLE_VARIATION * heights.mean() else _STEADY


def rejections(beats: Sequence[Beat]) -> dict[str, int]:
    """How many beats each reason applies to."""
    counts = _flag_counts(beats)
    return {words: counts[flag] for flag, words in REASONS if counts[flag]}


def too_few_good_beats(usable: int, beats: Sequence[Beat]) -> str | None:
    """Why no pressure may be taken from `usable` of these beats, with advice; None if it may."""
    if not beats:
        return _NO_PULSE
    if _flag_counts(beats)[INVERTED] > usable:
        return _ADVICE[INVERTED]
    needed = max(MIN_GOOD_BEATS, math.ceil(MIN_GOOD_SHARE * len(beats)))
    if usable < needed:
        shortfall = f"Too few good beats: {usable} of {len(beats)}, and it takes {needed}."
        return f"{shortfall} {advice(beats)}"
    return None


def _flag_counts(beats: Sequence[Beat]) -> dict[int, int]:
    combinations = Counter(beat.flags for beat in beats)
    return {flag: sum(n for flags, n in combinations.items() if flags & flag) for flag in _ADVICE}
