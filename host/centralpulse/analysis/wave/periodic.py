"""One period of a wave: checking it, reading it between samples, and finding its foot."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from centralpulse.arrays import Floats
from centralpulse.errors import RecordingError
from centralpulse.fixedpoint import Filter
from centralpulse.numerics.curves import periodic_spline

MIN_PERIOD_S = 0.25
MAX_PERIOD_S = 2.5

_MIN_SAMPLES = 12
_FINE_RATE_HZ = 1000
_QUICK_FFT_MULTIPLE = 32  # a length with a large prime factor takes several times as long
_UPSTROKE_SMOOTHING_S = 0.008
_LONGEST_RISE_S = 0.15
# As shares of the pulse height.
_HYSTERESIS = 0.2
_WIDEST_SEAM = 0.3


def one_period(beat: ArrayLike, rate_hz: float) -> Floats:
    """The beat as floats, less any NaN padding at its end, or a RecordingError that says why."""
    try:
        wave = np.asarray(beat, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise RecordingError(f"A beat is a row of numbers: {error}.") from error
    if wave.ndim != 1:
        raise RecordingError(f"A beat is one row of samples, not shape {wave.shape}.")
    if not 0 < rate_hz < np.inf:
        raise RecordingError(f"The rate must be a positive number of hertz, not {rate_hz:g}.")
    wave = wave[: len(np.trim_zeros(np.isfinite(wave), "b"))]
    if not np.isfinite(wave).all():
        raise RecordingError("The beat has missing samples. Choose a whole one.")
    period_s = len(wave) / rate_hz
    if len(wave) < _MIN_SAMPLES or not MIN_PERIOD_S <= period_s <= MAX_PERIOD_S:
        raise RecordingError(
            f"A beat lasts {MIN_PERIOD_S} to {MAX_PERIOD_S} s and has at least {_MIN_SAMPLES} "
            f"samples; this has {len(wave)} over {period_s:.3g} s. Give one period, and its rate."
        )
    if not np.ptp(wave):
        raise RecordingError("The beat is a flat line. Check the channel.")
    return wave


def resample_period(wave: Floats, count: int, start: float = 0.0) -> Floats:
    """`count` samples spread over the period, the first at the fraction `start` of it."""
    if count == len(wave) and not start:
        return np.array(wave, float)
    return periodic_spline(wave, (start + np.arange(count) / count) * len(wave))


def refine(wave: Floats, rate_hz: float, start_s: float = 0.0) -> tuple[Floats, float]:
    """The period on a grid of about a millisecond or finer, and that grid's rate."""
    period_s = len(wave) / rate_hz
    count = round(period_s * _FINE_RATE_HZ)
    count = len(wave) if len(wave) >= count else count + -count % _QUICK_FFT_MULTIPLE
    return resample_period(wave, count, start_s / period_s), count / period_s


def smoothed(wave: Floats, rate_hz: float, width_s: float, derivative: int = 0) -> Floats:
    """The wave, or a derivative of it in seconds, seen through a Gaussian of that deviation."""
    gain = _gaussian_gain(len(wave), rate_hz, width_s, derivative)
    return np.fft.irfft(np.fft.rfft(wave) * gain, len(wave))


@lru_cache(maxsize=32)  # a capture's replicates are all of one length
def _gaussian_gain(
    count: int, rate_hz: float, width_s: float, derivative: int
) -> NDArray[np.complex128]:
    omega = 2 * np.pi * np.fft.rfftfreq(count, 1 / rate_hz)
    return np.asarray((1j * omega) ** derivative * np.exp(-0.5 * (omega * width_s) ** 2))


def foot_time_s(wave: Floats, rate_hz: float) -> float:
    """Where the tangent to the upstroke meets the level of the trough before it."""
    fine, fine_rate_hz = refine(wave, rate_hz)
    level = smoothed(fine, fine_rate_hz, _UPSTROKE_SMOOTHING_S)
    slope = smoothed(fine, fine_rate_hz, _UPSTROKE_SMOOTHING_S, derivative=1)
    # The rebound from a sharp incisura can be as steep as the upstroke, but it starts high.
    headroom = level.max() - level
    steepest = int(np.argmax(slope * headroom))
    rise = np.arange(steepest - round(_LONGEST_RISE_S * fine_rate_hz), steepest + 1)
    lead_s = (level[steepest] - level[rise].min()) / slope[steepest]
    return float((steepest / fine_rate_hz - lead_s) % (len(wave) / rate_hz))


def from_foot(wave: Floats, rate_hz: float) -> Floats:
    """The same period at the same rate, turned so that it starts at its foot."""
    return resample_period(wave, len(wave), foot_time_s(wave, rate_hz) * rate_hz / len(wave))


def is_one_period(samples: Floats, rate_hz: float) -> bool:
    """Whether these samples are a single beat: short, rising once, and ending where they began."""
    try:
        wave = one_period(samples, rate_hz)
    except RecordingError:
        return False
    height = (wave - wave.min()) / np.ptp(wave)
    is_high = height[np.abs(height - 0.5) > _HYSTERESIS] > 0.5
    rises = np.count_nonzero(is_high & ~np.roll(is_high, 1))
    return bool(rises == 1 and abs(height[-1] - height[0]) < _WIDEST_SEAM)


def filter_period(wave: Floats, rate_hz: float, fir: Filter) -> Floats:
    """The filter's steady output for a repeating wave at any rate, without its delay."""
    hz = np.fft.rfftfreq(len(wave), 1 / rate_hz)
    passed = hz <= fir.rate_hz / 2
    return np.fft.irfft(np.fft.rfft(wave)[passed] * fir.response(hz[passed]), len(wave))
