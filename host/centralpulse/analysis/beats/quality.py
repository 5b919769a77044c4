"""How far a whole recording can be trusted, and what its operator can do about it."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from pulsecore.beat import (
    CLIPPED,
    HAS_GAP,
    HUM,
    IMPLAUSIBLE,
    INVERTED,
    IRREGULAR,
    IRREGULAR_RHYTHM,
    MOVEMENT,
    NOISY,
    ODD_SHAPE,
    REASONS,
    SETTLING,
    TOO_SMALL,
    Beat,
)

MIN_GOOD_BEATS = 5
# In hours of noise a few beats pass by chance.
MIN_GOOD_SHARE = 0.005

STEADY = "The signal is steady."
_NO_CONTACT = (
    "No pulse was found: the sensor has no contact with the artery. "
    "Place it where you feel the pulse, and press until beats appear."
)
_LIFTED = "The sensor had no contact for a while: keep it pressed on the artery."
_MOVED = "Movement is spoiling the pulse: rest the arm on a table, and keep the wrist still."
_IRREGULAR = "The rhythm is irregular: record for longer, so that more beats are averaged."
# A beat's cause is the first that applies: a moved, clipped or faint pulse also has an odd shape.
_ADVICE = {
    HAS_GAP: "Samples are missing: check the cable and the sensor's wiring.",
    HUM: "The signal carries mains hum: check the ground and shielding, and run on a battery.",
    INVERTED: "The pulse is inverted: the sensor is off the artery, so move it to where you feel "
    "the pulse. If it is on the artery, swap its two signal wires, or pass --invert with a file.",
    MOVEMENT: _MOVED,
    CLIPPED: "The signal is clipped: press more lightly, or lower the gain.",
    TOO_SMALL: "The pulse is too small: centre the sensor on the artery and press a little harder.",
    NOISY: "The pulse is faint beside the noise: centre the sensor on the artery, "
    "and check its wiring.",
    ODD_SHAPE: _MOVED,
    IMPLAUSIBLE: "The signal is not like a pulse: check the sensor, its place and the unit.",
    IRREGULAR: _IRREGULAR,
}
_TOO_SHORT = "Record for longer: the first two beats only teach the detector the pulse's shape."
_UNEVEN_HEIGHT = "The pulse height varies: hold the sensor with an even force."
_UNEVEN_BASELINE = "The baseline wanders: rest the forearm and your own hand on the table."

_LEARNING_BEATS = 2  # they have no neighbours to resemble, however good the signal
_NOTABLE_SHARE = 0.2
_MENTIONED_SHARE = 0.06
_PASSING_BEATS = 2  # so few faulty ones are not worth advice
_NEARBY_BEATS = 7
# From beat to beat, in pulse heights. A strapped-on sensor's baseline usually steps by 0.08.
_NOTABLE_HEIGHT_STEP = 0.12
_NOTABLE_BASELINE_STEP = 0.17


def quality_index(beats: Sequence[Beat]) -> int:
    """From 0 to 100: the mean of the running index that the detector gives each beat."""
    return round(fmean([beat.quality for beat in _judged(beats)] or [0]))


def rhythm(beats: Sequence[Beat]) -> str | None:
    """By the good beats, "regular" or "irregular"; None if there are none."""
    findings = [beat.findings & IRREGULAR_RHYTHM > 0 for beat in beats if not beat.flags]
    if not findings:
        return None
    return "irregular" if fmean(findings) > _NOTABLE_SHARE else "regular"


def advice(beats: Sequence[Beat]) -> str:
    """One sentence on what would most improve the signal."""
    if not beats:
        return _NO_CONTACT
    judged = _judged(beats)
    good = [beat for beat in judged if not beat.flags]
    lost = _samples_lost(judged)
    lifted = _NO_CONTACT in lost
    if lifted and len(good) >= MIN_GOOD_BEATS:
        lost[_LIFTED] = lost.pop(_NO_CONTACT)
    lost_share = lost.total() / max(lost.total() + sum(b.period_samples for b in good), 1)
    passing = len(judged) - len(good) <= _PASSING_BEATS and not lifted
    if lost_share > _NOTABLE_SHARE and not (passing and good):
        return lost.most_common(1)[0][0]
    if len(good) < MIN_GOOD_BEATS:
        return _TOO_SHORT
    if rhythm(good) == "irregular":
        return _IRREGULAR
    if lost_share > _MENTIONED_SHARE and not passing:
        return f"Most beats are good. {lost.most_common(1)[0][0]}"
    heights, baselines = np.transpose([(b.systolic - b.diastolic, b.diastolic) for b in good])
    excess, sentence = max(
        (np.median(np.abs(np.diff(heights))) / _NOTABLE_HEIGHT_STEP, _UNEVEN_HEIGHT),
        (np.median(np.abs(np.diff(baselines))) / _NOTABLE_BASELINE_STEP, _UNEVEN_BASELINE),
    )
    return sentence if excess > heights.mean() else STEADY


def rejections(beats: Sequence[Beat]) -> dict[str, int]:
    """How many beats each reason applies to."""
    combinations = Counter(beat.flags for beat in beats)
    counts = {
        words: sum(n for flags, n in combinations.items() if flags & flag)
        for flag, words in REASONS
    }
    return {words: count for words, count in counts.items() if count}


def too_few_good_beats(usable: int, beats: Sequence[Beat]) -> str | None:
    """Why no pressure may be taken from `usable` of these beats, with advice; None if it may."""
    if not beats:
        return _NO_CONTACT
    if sum(beat.flags & INVERTED > 0 for beat in beats) > usable:
        return advice(beats)
    needed = max(MIN_GOOD_BEATS, math.ceil(MIN_GOOD_SHARE * len(beats)))
    if usable < needed:
        shortfall = f"Too few good beats: {usable} of {len(beats)}, and it takes {needed}."
        return f"{shortfall} {advice(beats)}"
    return None


def _judged(beats: Sequence[Beat]) -> Sequence[Beat]:
    return beats[_LEARNING_BEATS:] if beats and beats[0].flags & SETTLING else beats


def _samples_lost(beats: Sequence[Beat]) -> Counter[str]:
    """The time that has no good beat, by the advice for it. A beat is seen among its neighbours."""
    if not beats:
        return Counter()
    onsets, periods, flags = np.transpose(
        [(b.onset_index, b.period_samples, b.flags) for b in beats]
    )

    def nearby_share(holds: np.ndarray) -> np.ndarray:
        reach = _NEARBY_BEATS // 2
        padded = np.pad(holds, reach, "symmetric")
        return np.convolve(padded, np.ones(_NEARBY_BEATS) / _NEARBY_BEATS, "valid")

    # A pulse keeps time even under noise, and what is found in noise alone does not.
    in_step = np.abs(np.diff(periods, prepend=0)) < 0.12 * periods
    lost = (nearby_share(flags & (NOISY | TOO_SMALL) > 0) > 0.7) & (nearby_share(in_step) < 0.5)
    # A large movement also hits the limits, and throws the detector out of step.
    moved = (nearby_share(flags & MOVEMENT > 0) > 0.25) & (flags & (HAS_GAP | HUM) == 0)

    def cause(beat_flags: int, is_lost: bool, is_moved: bool) -> str:
        if is_lost and not beat_flags & (HAS_GAP | HUM):
            return _NO_CONTACT
        if is_moved and not beat_flags & INVERTED:
            return _MOVED
        return next((words for flag, words in _ADVICE.items() if beat_flags & flag), _TOO_SHORT)

    samples: Counter[str] = Counter()
    for at in np.flatnonzero(flags).tolist():
        samples[cause(flags[at], lost[at], moved[at])] += int(periods[at])
    # Between beats, there was either no pulse or no signal.
    unfilled = np.diff(onsets) - periods[:-1]
    for at in np.flatnonzero(unfilled > periods[:-1] // 2).tolist():
        samples[_ADVICE[HAS_GAP] if flags[at] & HAS_GAP else _NO_CONTACT] += int(unfilled[at])
    return samples
