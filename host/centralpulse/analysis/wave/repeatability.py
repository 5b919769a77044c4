"""How well an averaged beat is known, judged by how far its own beats differ.

This is noise, drift and the heart's own variation. It holds nothing of the cuff's or the filter's
error, which repeats itself in every capture.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from centralpulse.analysis.beats.cuff import Cuff
from centralpulse.analysis.wave.indices import INDEX_NAMES, PulseIndices, pulse_indices
from centralpulse.arrays import Floats
from centralpulse.numerics.matrices import hadamard
from centralpulse.numerics.student import student_factor

CONFIDENCE = 0.95
LEAST_BEATS = 3

# The beats are all cut to one length, so they say nothing of the rate's spread.
_SPREAD_NAMES = tuple(name for name in INDEX_NAMES if name != "heart_rate_bpm")


@dataclass(frozen=True)
class Repeatability:
    """Half-widths of 95 % intervals, by the names and in the units of the indices."""

    beats: int
    shape_percent: float
    amplification: float
    peripheral: Mapping[str, float]
    central: Mapping[str, float]

    def to_dict(self) -> dict[str, Any]:
        return {
            "confidence": CONFIDENCE,
            "beats": self.beats,
            "shape_percent": self.shape_percent,
            "amplification": self.amplification,
            "peripheral": dict(self.peripheral),
            "central": dict(self.central),
        }


def shape_uncertainty_percent(beats: Floats) -> float:
    """The 95 % half-width of the mean of these aligned rows, as RMS percent of its height.

    Each beat's own level and gain are taken out first, so it needs no calibration.
    """
    if len(beats) < LEAST_BEATS:
        return np.inf
    centred = beats - beats.mean(axis=1, keepdims=True)
    mean = centred.mean(axis=0)
    if not mean.any():
        return np.inf
    residuals = centred - np.outer(centred @ mean / (mean @ mean), mean)
    standard_error = np.sqrt(residuals.var(axis=0, ddof=1).mean() / len(beats))
    return float(100 * _student(len(beats)) * standard_error / np.ptp(mean))


def repeatability(
    peripheral: Floats, central: Floats, rate_hz: float, cuff: Cuff | None = None
) -> Repeatability | None:
    """The spread of every index of the mean of these aligned rows, or None if they are too few.

    With a `cuff`, a repeat would be scaled to the same reading, and so is each replicate.
    """
    count = len(peripheral)
    if count < LEAST_BEATS:
        return None
    peripherals, centrals = _replicates(peripheral), _replicates(central)
    if cuff:
        floor = peripherals.min(axis=1, keepdims=True)
        upper = (np.max if cuff.by_systolic else np.mean)(peripherals, axis=1, keepdims=True)
        gain = (cuff.upper_mmhg - cuff.diastolic_mmhg) / (upper - floor)
        peripherals, centrals = (
            cuff.diastolic_mmhg + gain * (waves - floor) for waves in (peripherals, centrals)
        )
    measured = [pulse_indices(wave, rate_hz) for wave in peripherals]
    computed = [
        pulse_indices(wave, rate_hz, timed_by=timing)
        for wave, timing in zip(centrals, measured, strict=True)
    ]
    student = _student(count)
    return Repeatability(
        beats=count,
        shape_percent=shape_uncertainty_percent(peripheral),
        amplification=student * float(np.std(np.ptp(peripherals, 1) / np.ptp(centrals, 1))),
        peripheral=_half_widths(measured, student),
        central=_half_widths(computed, student),
    )


def _replicates(beats: Floats) -> Floats:
    """Means that a repeat might give, by balanced repeated replication (McCarthy 1969).

    They stray as far as real repeats do, so a landmark that would jump in those jumps in these,
    which a jackknife's small steps would miss.
    """
    count, mean = len(beats), beats.mean(axis=0)
    signs = hadamard(2 ** count.bit_length())[:, 1 : count + 1]
    return np.asarray(mean + signs @ (beats - mean) / np.sqrt(count * (count - 1)))


def _half_widths(replicates: Sequence[PulseIndices], student: float) -> dict[str, float]:
    """Only of the indices that most replicates show."""
    values = np.array([[getattr(r, name) for r in replicates] for name in _SPREAD_NAMES], float)
    return {
        name: student * float(np.nanstd(row))
        for name, row in zip(_SPREAD_NAMES, values, strict=True)
        if np.isfinite(row).mean() > 0.5
    }


def _student(beats: int) -> float:
    return student_factor(CONFIDENCE, beats - 1)
