"""The adaptive transfer function of Gao et al. 2016, which needs no training.

The arm is a lossless tube, so `central(t) = [p(t + Td) + Γ·p(t − Td)] / (1 + Γ)`. The right travel
time Td and reflection Γ are those that leave an exponential decay in diastole.

Patent application WO2017184700 covers the method. It is never a default here.
"""

import numpy as np
from numpy.typing import ArrayLike

from centralpulse.analysis.wave.periodic import one_period
from centralpulse.arrays import Floats
from centralpulse.design.pairs.harmonics import Harmonics, usual_systole_s
from centralpulse.design.spec import DEFAULT_SPEC, Spec
from centralpulse.design.taps import Spectrum, filter_from_response, roll_off
from centralpulse.fixedpoint import Filter

_TRAVEL_TIMES_S = np.linspace(0, 0.15, 31)
_REFLECTIONS = np.linspace(0, 1, 21)
# Its roll-off is at half height at the paper's 8.4 Hz.
_BANDWIDTH_HZ = 5.6
_CYCLE_POINTS = 128
# Diastolic pressure over the mean's height above it. A sensor's zero is arbitrary, so the decay is
# measured towards a level typical of an artery's: 40 mmHg under a diastolic 80 with a mean of 100.
_ASYMPTOTE_DEPTH = 2.0


def design_adaptive(beat: ArrayLike, rate_hz: float, spec: Spec = DEFAULT_SPEC) -> Filter:
    """The tube that suits one peripheral beat, which may be in any unit and start anywhere.

    Very different tubes often fit almost equally well, so where the paper keeps the best, this
    averages them all, weighted by the inverse square of their misfit.
    """
    misfits = _diastolic_misfits(one_period(beat, rate_hz), rate_hz)
    weights = (misfits.min() / misfits) ** 2
    weights /= weights.sum()
    echoes = weights @ (_REFLECTIONS / (1 + _REFLECTIONS))

    def response(frequencies_hz: Floats) -> Spectrum:
        return np.asarray(1 - echoes.sum() + echoes @ _round_trips(frequencies_hz))

    provenance = {
        "method": "adaptive",
        "travel_time_s": float(weights.sum(axis=1) @ _TRAVEL_TIMES_S),
        "reflection": float(weights.sum(axis=0) @ _REFLECTIONS),
    }
    return filter_from_response(
        response, spec, bandwidth_hz=_BANDWIDTH_HZ, name="adaptive", provenance=provenance
    )


def _round_trips(frequencies_hz: Floats) -> Spectrum:
    """The echo's response for each travel time. The direct wave's advance is left out."""
    return np.exp(-4j * np.pi * np.multiply.outer(_TRAVEL_TIMES_S, frequencies_hz))


def _diastolic_misfits(beat: Floats, rate_hz: float) -> Floats:
    """For each travel time and reflection, how far the log of diastole is from a straight line."""
    harmonics, period_s = Harmonics.of([beat], [rate_hz]), len(beat) / rate_hz
    # Starting at the upstroke makes the result the same wherever the beat was cut.
    amplitudes = harmonics.advanced(harmonics.upstroke_s()).amplitudes[0]
    frequencies_hz = harmonics.frequencies_hz[0]
    amplitudes = amplitudes * roll_off(frequencies_hz, _BANDWIDTH_HZ)
    direct, echo = (
        np.fft.irfft(np.pad(rows, ((0, 0), (1, 0))), _CYCLE_POINTS)[:, None]
        for rows in (amplitudes[None], amplitudes * _round_trips(frequencies_hz))
    )
    reflections = _REFLECTIONS[:, None]
    candidates = (direct + reflections * echo) / (1 + reflections)

    systole_s = usual_systole_s(period_s)
    diastole = np.arange(int(systole_s / period_s * _CYCLE_POINTS), _CYCLE_POINTS)
    feet = candidates.argmin(axis=2, keepdims=True)
    decays = np.take_along_axis(candidates, (feet + diastole) % _CYCLE_POINTS, axis=2)
    logs = np.log(np.maximum(decays / -direct.min() + 1 + _ASYMPTOTE_DEPTH, 0.05))
    lines, _ = np.linalg.qr(np.vander(diastole.astype(np.float64), 2))
    return np.asarray(((logs - logs @ lines @ lines.T) ** 2).mean(axis=2) + 1e-12)
