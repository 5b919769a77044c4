"""A pulse to show and test with when the user brings none."""

from pathlib import Path

import numpy as np

from centralpulse.recordings import Recording
from pulsecore.limits import DEFAULT_RATE_HZ

DESCRIPTION = "one real radial beat (Mohan 2016), repeated with some variation in rhythm and noise"

_BEAT_FILE = Path(__file__).with_name("digitised-beat.csv")
_PERIOD_SPREAD = 0.025
_NOISE_MMHG = 0.15
# Only the end of diastole stretches when the rhythm varies.
_FIXED_SHARE = 0.6


def example_pulse(seconds: float, rate_hz: float = DEFAULT_RATE_HZ, *, seed: int = 0) -> Recording:
    """Whole beats that last at least `seconds`, in mmHg, so that the recording can be looped."""
    points = np.genfromtxt(_BEAT_FILE, delimiter=",", skip_header=2, usecols=(0, 1))
    points = points[np.isfinite(points).all(axis=1)]
    times_s, pressures_mmhg = points[np.argsort(points[:, 0])].T
    times_s -= times_s[0]
    period_s = times_s[-1]
    # The digitised beat does not end quite where it began.
    pressures_mmhg += (pressures_mmhg[0] - pressures_mmhg[-1]) * (times_s / period_s) ** 4

    random = np.random.default_rng(seed)
    beats: list[np.ndarray] = []
    while sum(map(len, beats)) < seconds * rate_hz:
        length = round(period_s * rate_hz * (1 + _PERIOD_SPREAD * random.standard_normal()))
        knee_s = _FIXED_SHARE * period_s
        phases_s = np.interp(
            np.arange(length) / rate_hz, (0, knee_s, length / rate_hz), (0, knee_s, period_s)
        )
        beats.append(np.interp(phases_s, times_s, pressures_mmhg))
    samples = np.concatenate(beats)
    return Recording(samples + random.normal(0, _NOISE_MMHG, len(samples)), rate_hz)
