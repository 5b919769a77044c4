"""A model of someone's FIR code: the reference arithmetic, with each step open to replacement."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from centralpulse.arrays import Counts, Floats
from pulsecore.limits import INT16_MAX, INT16_MIN, Q15_ONE

Step = Callable[[Floats], Floats]
Accumulate = Callable[[Floats, Floats], Floats]

_FLOAT32_EPSILON = 2.0**-24


def saturated(values: Floats, bits: int = 16) -> Floats:
    return np.clip(values, -(1 << bits - 1), (1 << bits - 1) - 1)


def wrapped(values: Floats, bits: int = 16) -> Floats:
    half = 1 << bits - 1
    return (values + half) % (2 * half) - half


def exact_sums(samples: Floats, taps: Floats) -> Floats:
    return np.convolve(samples, taps)[: len(samples)]


def sums_of(product: Step, dtype: type[np.floating] = np.float64) -> Accumulate:
    """Sums, held in `dtype`, of products that each pass through `product` first."""

    def accumulate(samples: Floats, taps: Floats) -> Floats:
        sums = np.zeros(len(samples), dtype)
        for lag, tap in enumerate(taps[: len(samples)]):
            sums[lag:] += product(tap * samples[: len(samples) - lag]).astype(dtype)
        return sums.astype(np.float64)

    return accumulate


@dataclass(frozen=True)
class Arithmetic:
    """With only `taps` given, in units of 2^−15, this is the reference.

    `block_samples` is how often the history is forgotten. `in_floats` allows for float32's
    rounding in any order of summing, which no one prediction could.
    """

    taps: Floats
    block_samples: int | None = None
    accumulate: Accumulate = exact_sums
    in_floats: bool = False
    to_whole: Step = np.floor
    to_int16: Step = saturated

    def output(self, counts: Counts) -> Floats:
        return self.to_int16(self.to_whole(self._sums(counts) / Q15_ONE))

    def could_give(self, counts: Counts, output: Counts) -> bool:
        sums = self._sums(counts)
        slack: Floats | float = 0.0
        if self.in_floats:
            # Each addition rounds once, and the roundings add up as a random walk.
            magnitudes = exact_sums(np.abs(counts.astype(np.float64)), np.abs(self.taps))
            slack = magnitudes * _FLOAT32_EPSILON * (4 + 2 * np.sqrt(len(self.taps)))
        low, high = (
            self.to_int16(self.to_whole(bound / Q15_ONE)) for bound in (sums - slack, sums + slack)
        )
        return bool(np.all((output == low) | (output == high)))

    def _sums(self, counts: Counts) -> Floats:
        samples = counts.astype(np.float64)
        if not (size := self.block_samples):
            return self.accumulate(samples, self.taps)
        # Zeros between the blocks stand for the forgotten history.
        taps = self.taps[:size]
        blocks = np.pad(samples, (0, -len(samples) % size)).reshape(-1, size)
        spaced = np.pad(blocks, ((0, 0), (0, len(taps))))
        sums = self.accumulate(spaced.ravel(), taps).reshape(spaced.shape)
        return sums[:, :size].ravel()[: len(samples)]


def measure_taps(counts: Counts, output: Counts, most: int) -> Floats:
    """The taps that best turn this noise into this output, in units of 2^−15."""
    windows = np.lib.stride_tricks.sliding_window_view(counts, most)[:, ::-1]
    answers = output[most - 1 :]
    linear = (answers > INT16_MIN) & (answers < INT16_MAX)
    # The last two columns take up the bias of flooring, rounding or truncating.
    terms = np.c_[windows / Q15_ONE, np.ones(len(answers)), np.sign(answers)]
    fitted: Floats = np.linalg.lstsq(terms[linear], answers[linear])[0]
    return np.round(fitted[:most])
