"""The wearer's own window, from the same sensor on the arm and then on the neck.

As in Karamanoglu and Feneley 1997, the carotid wave through the `carotid` filter stands in for the
aorta's. The two captures share no clock, gain or zero, and seldom a heart rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from centralpulse.analysis import average_beat
from centralpulse.analysis.wave.periodic import filter_period, from_foot, refine
from centralpulse.arrays import Floats
from centralpulse.design.pairs.harmonics import Harmonics, usual_systole_s
from centralpulse.design.pairs.pair import beats_in
from centralpulse.design.solvers import solve_non_negative
from centralpulse.design.taps import rotations
from centralpulse.errors import CheckFailedError, FilterError
from centralpulse.fixedpoint import Filter, load_filter, quantise
from centralpulse.recordings import Recording
from pulsecore.beat import Beat

CAPTURE_BEATS = 24
LEAST_CAPTURE_BEATS = 12
NECK_SAFETY = (
    "Pressing on the neck can slow the heart or loosen plaque. Never do it on anyone with carotid "
    "disease or a past stroke, fainting or a slow or irregular pulse. Have them lie or sit back. "
    "Touch one side only, lightly, low on the neck and away from the jaw, for under a minute. "
    "Do not rub or strap. Stop at any dizziness."
)

_HELD_OUT_SHARE = 1 / 3
_GREATEST_RATE_RATIO = 1.2
# Ejection lasts as this power of the period: 0.33 over the Pulse Wave Database's adults.
_EJECTION_EXPONENT = 0.35
_BANDWIDTH_HZ = 12.0
# What a miss in gain of 1 over 1 Hz of the generalised response costs, against the whole pulse.
_PRIOR_WEIGHT_PER_HZ = 2e-3
_TIMINGS_S = np.linspace(-0.024, 0.024, 7)
_SHARPNESS_BAND_HZ = (2.5, 6.5)  # where an arm amplifies most
# Of 26 real fingers, two captures of one differed by up to 1.11 in sharpness and 0.22 in shape.
_LEAST_AMPLIFICATION = 1.15
_UNLIKE_SHAPES = 0.24
_LEAST_AMPLIFICATION_IF_UNLIKE = 0.9
# As shares of the stand-in's height.
_GREATEST_MISFIT = 0.06
_GREATEST_SYSTOLIC_CHANGE = 0.45


@dataclass(frozen=True, eq=False)
class Capture:
    """Two averaged beats in any unit: one to fit to, and one of later beats to check on."""

    fitted: Floats
    held_out: Floats
    rate_hz: float
    good_beats: int

    @classmethod
    def of(cls, samples: ArrayLike, beats: Sequence[Beat], rate_hz: float, place: str) -> Self:
        good = [beat for beat in beats if not beat.flags]
        if len(good) < LEAST_CAPTURE_BEATS:
            raise CheckFailedError(
                f"The {place} gave {len(good)} good beats, and it takes {LEAST_CAPTURE_BEATS}. "
                "Find the strongest pulse, and hold still."
            )
        cut = round(len(good) * (1 - _HELD_OUT_SHARE))
        fitted, held_out = (average_beat(samples, run, rate_hz) for run in (good[:cut], good[cut:]))
        return cls(fitted, held_out, rate_hz, len(good))

    @classmethod
    def of_recording(cls, recording: Recording, place: str = "recording") -> Self:
        return cls.of(recording.samples, beats_in(recording), recording.rate_hz, place)

    @property
    def heart_rate_bpm(self) -> float:
        return 60 * self.rate_hz / len(self.fitted)


def design_from_neck(arm: Capture, neck: Capture, generalised: Filter) -> Filter:
    """The non-negative taps that turn the arm's beat into the stand-in for the aorta's.

    They keep to `generalised` wherever the pulse is too weak to say otherwise, and have its rate,
    length and delay. Raises CheckFailedError if they are implausible, or fail on held-out beats.
    """
    if generalised.site == "carotid":
        raise FilterError("This tunes a filter for another site by the neck. Pass --site wrist.")
    _check_captures(arm, neck)
    stand_in = _stand_in(arm.fitted, arm.rate_hz, neck.fitted, neck.rate_hz, generalised)
    fir = quantise(
        _window(arm.fitted, stand_in, arm.rate_hz, generalised),
        generalised.rate_hz,
        generalised.delay_samples,
        name=f"{generalised.site}-from-neck",
        site=generalised.site,
    )
    misfit = held_out_misfit(fir, arm, neck, generalised)
    if misfit > _GREATEST_MISFIT:
        raise CheckFailedError(
            "On beats that it was not fitted to, the window misses the neck's wave by "
            f"{misfit:.0%} of the pulse, and {_GREATEST_MISFIT:.0%} is the limit. The sensor "
            "moved, or was over the jugular vein. Try again."
        )
    own, usual = (filter_period(arm.fitted, arm.rate_hz, each) for each in (fir, generalised))
    if (change := abs(own.max() - usual.max()) / np.ptp(stand_in)) > _GREATEST_SYSTOLIC_CHANGE:
        raise CheckFailedError(
            f"The window would move systolic pressure by {change:.0%} of the pulse, more than arms "
            "differ. Press more lightly, and try again."
        )
    provenance = {
        "method": "carotid",
        "site": generalised.site,
        "transit_s": generalised.provenance.get("transit_s", 0.0),
        "good_beats": [arm.good_beats, neck.good_beats],
        "heart_rates_bpm": [arm.heart_rate_bpm, neck.heart_rate_bpm],
        "held_out_misfit": misfit,
    }
    return replace(fir, provenance=provenance)


def held_out_misfit(fir: Filter, arm: Capture, neck: Capture, generalised: Filter) -> float:
    """The RMS distance of a filter's output from the stand-in, as a share of the pulse."""
    stand_in = _stand_in(arm.held_out, arm.rate_hz, neck.held_out, neck.rate_hz, generalised)
    output, target = (
        Harmonics.of([wave], [arm.rate_hz]).below(_BANDWIDTH_HZ)
        for wave in (filter_period(arm.held_out, arm.rate_hz, fir), stand_in)
    )
    misses = output.aligned_to(target).amplitudes - target.amplitudes
    return float(np.linalg.norm(misses) / np.sqrt(2) / np.ptp(stand_in))


def _check_captures(arm: Capture, neck: Capture) -> None:
    slower, faster = sorted([arm.heart_rate_bpm, neck.heart_rate_bpm])
    if faster > _GREATEST_RATE_RATIO * slower:
        raise CheckFailedError(
            f"The heart beat {arm.heart_rate_bpm:.0f} times a minute at the arm and "
            f"{neck.heart_rate_bpm:.0f} at the neck, too unlike to compare. Pressure on the neck "
            "can slow it: stop if so. Otherwise rest, and try again."
        )
    on_arm, on_neck = (
        Harmonics.of([wave], [arm.rate_hz])
        for wave in (
            arm.fitted,
            _at_period(neck.fitted, neck.rate_hz, len(arm.fitted), arm.rate_hz),
        )
    )
    is_unlike = _shape_distance(on_arm, on_neck) > _UNLIKE_SHAPES
    least = _LEAST_AMPLIFICATION_IF_UNLIKE if is_unlike else _LEAST_AMPLIFICATION
    if _sharpness(on_arm) < least * _sharpness(on_neck):
        raise CheckFailedError(
            "The first wave is no sharper than the second, as an arm's is than a neck's. "
            "Check that the first is from the arm and the second from the neck."
        )


def _sharpness(beat: Harmonics) -> float:
    """The strength of its overtones against its fundamental's."""
    low_hz, high_hz = _SHARPNESS_BAND_HZ
    overtones = (beat.below(high_hz).amplitudes - beat.below(low_hz).amplitudes)[0, 1:]
    return float(np.linalg.norm(overtones) / abs(beat.amplitudes[0, 0]))


def _shape_distance(first: Harmonics, second: Harmonics) -> float:
    """Between two beats of one period, each scaled to an RMS of 1."""
    one, other = (
        each.below(_BANDWIDTH_HZ).amplitudes for each in (first.aligned_to(second), second)
    )
    return float(np.linalg.norm(one / np.linalg.norm(one) - other / np.linalg.norm(other)))


def _stand_in(
    arm: Floats, arm_rate_hz: float, neck: Floats, neck_rate_hz: float, generalised: Filter
) -> Floats:
    """The aortic beat that the neck implies, at the arm's heart rate and in the arm's unit.

    It takes the mean and diastolic pressure of the generalised filter's output. The arm's own
    diastolic is lower than the aorta's, and would make the pulse too large.
    """
    aortic = filter_period(neck, neck_rate_hz, load_filter("carotid"))
    pulse = _at_period(aortic, neck_rate_hz, len(arm), arm_rate_hz)
    pulse -= pulse.mean()
    usual = filter_period(arm, arm_rate_hz, generalised)
    return np.asarray(usual.mean() + pulse * (usual.min() - usual.mean()) / pulse.min())


def _at_period(beat: Floats, rate_hz: float, count: int, new_rate_hz: float) -> Floats:
    """The beat in `count` samples at another rate. As in a heart, diastole changes the most."""
    fine, fine_rate_hz = refine(from_foot(beat, rate_hz), rate_hz)
    period_s, new_period_s = len(beat) / rate_hz, count / new_rate_hz
    systole_s = usual_systole_s(period_s)
    new_systole_s = systole_s * (new_period_s / period_s) ** _EJECTION_EXPONENT
    times_s = np.interp(
        np.arange(count) / new_rate_hz, [0, new_systole_s, new_period_s], [0, systole_s, period_s]
    )
    return np.asarray(np.interp(times_s * fine_rate_hz, range(len(fine)), fine, period=len(fine)))


def _window(arm: Floats, stand_in: Floats, rate_hz: float, generalised: Filter) -> Floats:
    """Ridge regression towards the generalised taps, at the timing that fits best."""
    source, target, usual = (
        Harmonics.of([wave], [rate_hz]).below(_BANDWIDTH_HZ)
        for wave in (arm, stand_in, filter_period(arm, rate_hz, generalised))
    )
    target = target.advanced(target.upstroke_s() - usual.upstroke_s())
    prior, size = generalised.taps, np.linalg.norm(source.amplitudes)
    lags_s = (np.arange(len(prior)) - generalised.delay_samples) / generalised.rate_hz
    outputs = rotations(source.frequencies_hz[0], lags_s) * source.amplitudes.T / size
    ridge = _PRIOR_WEIGHT_PER_HZ * generalised.rate_hz / 2  # by Parseval's theorem
    gram = (outputs.conj().T @ outputs).real + ridge * np.eye(len(prior))

    def fit(lead_s: float) -> tuple[float, Floats]:
        wanted = target.advanced(np.array([lead_s])).amplitudes[0] / size
        taps = solve_non_negative(gram, (outputs.conj().T @ wanted).real + ridge * prior)
        cost = np.sum(np.abs(outputs @ taps - wanted) ** 2) + ridge * np.sum((taps - prior) ** 2)
        return float(cost), taps

    return min(map(fit, _TIMINGS_S), key=lambda fitted: fitted[0])[1]
