"""Inputs that bring out faults in a filter's arithmetic. All stay within ±SAMPLE_LIMIT."""

import numpy as np

from centralpulse.arrays import Counts
from centralpulse.fixedpoint.filter import Filter
from pulsecore.limits import Q15_ONE, SAMPLE_LIMIT

_SEARCHED_SAMPLES = 1 << 17
_CLOSE_CALLS = 8


def patterns(fir: Filter) -> dict[str, Counts]:
    """The short signals that every check begins with, by name."""
    taps = len(fir.taps_q15)
    quiet = np.zeros(taps)
    # Signs that match the taps' give the largest sum that the accumulator can ever hold.
    worst = np.where(fir.taps_q15[::-1] < 0, -SAMPLE_LIMIT, SAMPLE_LIMIT)
    signals = {
        "impulses": np.r_[SAMPLE_LIMIT, quiet, -SAMPLE_LIMIT, quiet, -1, quiet],
        "steps": np.repeat([SAMPLE_LIMIT, -SAMPLE_LIMIT], taps + 1),
        "worst-case signs": np.r_[worst, -worst],
    }
    return {name: counts.astype(np.int16) for name, counts in signals.items()}


def noise(samples: int, random: np.random.Generator) -> Counts:
    return random.integers(-SAMPLE_LIMIT, SAMPLE_LIMIT, samples, np.int16, endpoint=True)


def close_calls(fir: Filter) -> Counts:
    """Stretches of noise whose large sums fall just short of the next count.

    A float32 accumulator tips about half of these over, and one sample of plain noise in 5,000.
    """
    taps = len(fir.taps_q15)
    counts = noise(_SEARCHED_SAMPLES, np.random.default_rng(0))
    sums = np.convolve(counts.astype(np.float64), fir.taps_q15, "valid")
    shortfall = (Q15_ONE - sums % Q15_ONE) / (np.abs(sums) + 1)
    starts = np.argsort(shortfall, kind="stable")[:_CLOSE_CALLS]
    return np.concatenate([counts[start : start + taps] for start in starts])


def short_vector(fir: Filter) -> Counts:
    """An input small enough to keep in a device's flash, in whole blocks of 32."""
    named = patterns(fir)
    impulse = named["impulses"][: len(fir.taps_q15) + 1]
    counts = np.r_[impulse, named["worst-case signs"], close_calls(fir)]
    return np.append(counts, noise(32 + -len(counts) % 32, np.random.default_rng(1)))
