"""The arm as three viscoelastic tubes ending in a Windkessel (Karamanoglu and Feneley 1997).

    aorta ─ carotid curve ─ equivalent tube ─ axilla to wrist ─ wrist to finger ─ Windkessel

The paper's table of lengths was not to hand. Anatomical ones (0.15, 0.5 and 0.15 m) at its wave
speed of 4.2 m/s give nearly twice its phase lag, and a gain peak at 1 Hz. The lengths here
are therefore effective ones, set to come near its curve (a peak of 4 near 4 Hz, a lag near 2π at
8 Hz). A fitted response is meaningful; the fitted impedances are not measurements.
"""

from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass
from typing import Any

import numpy as np
import scipy

from centralpulse.arrays import Floats
from centralpulse.design.methods.published import published_curve
from centralpulse.design.pairs.harmonics import Harmonics
from centralpulse.design.pairs.pair import Pair, describe, harmonics_of
from centralpulse.design.spec import DEFAULT_SPEC, Spec
from centralpulse.design.taps import Spectrum, filter_from_response
from centralpulse.fixedpoint import Filter
from centralpulse.progress import Progress, no_progress

MOST_SUBJECTS = 24

_LENGTHS_M = (0.19, 0.05, 0.05)
_WAVE_SPEED_AT_LOWEST_M_S = 2.4
# The wall's stress leads its strain by this angle, at all but the lowest frequencies.
_WALL_LOSS_RAD = 0.06
_WALL_LOSS_ONSET_S = 2.0
_BANDWIDTH_HZ = 10.0
# Enough to find the right valley. Least squares then finds its floor.
_GENERATIONS = 25


@dataclass(frozen=True)
class TubeModel:
    """One arm. The defaults are the paper's means, and impedances are in dyn·s/cm³."""

    equivalent_impedance: float = 486.3
    arm_impedance: float = 932.2
    hand_impedance: float = 1221.2
    time_constant_s: float = 0.2167
    reflection: float = 0.64

    def response(self, frequencies_hz: Floats) -> Spectrum:
        """The complex gain from the aorta to the finger."""
        return _tubes(np.array(astuple(self)), frequencies_hz) * _carotid(frequencies_hz)


_LOWEST = TubeModel(278, 532, 697, 0.0, 0.4)
_HIGHEST = TubeModel(566, 1086, 1422, 0.5, 0.99)


def design_tube_model(
    pairs: Sequence[Pair] = (), spec: Spec = DEFAULT_SPEC, progress: Progress = no_progress
) -> Filter:
    """The filter that undoes the model: fitted to the pairs, or without any, at its means.

    As in the paper, several subjects are fitted one by one and their parameters averaged. Of more
    than 24, that many are taken at even steps.
    """
    chosen = pairs[:: -(-len(pairs) // MOST_SUBJECTS) or 1]
    fits = []
    for pair in chosen:
        fits.append(astuple(fit_tube_model(pair)))
        progress(len(fits), len(chosen))
    model = TubeModel(*np.mean(fits, axis=0).tolist()) if fits else TubeModel()
    source: dict[str, Any] = describe(chosen) if fits else {"site": "finger"}
    return filter_from_response(
        lambda frequencies_hz: 1 / model.response(frequencies_hz),
        spec,
        bandwidth_hz=_BANDWIDTH_HZ,
        name="model",
        provenance={"method": "model", **source, "parameters": asdict(model)},
    )


def fit_tube_model(pair: Pair) -> TubeModel:
    """The model that best turns the central beat into the peripheral one, by global search.

    Each candidate is compared at its own best shift, so the pair's delay need not be known.
    """
    peripheral, central = harmonics_of([pair])
    frequencies_hz = central.frequencies_hz[0]
    weights = (frequencies_hz <= _BANDWIDTH_HZ) / np.linalg.norm(peripheral.amplitudes)

    at_carotid, measured = central.amplitudes * _carotid(frequencies_hz), peripheral.times(weights)

    def errors(candidates: Floats) -> Floats:
        """A row of real and imaginary errors for each column of parameters."""
        amplitudes = at_carotid * _tubes(candidates[..., None], frequencies_hz) * weights
        predicted = Harmonics(amplitudes, np.repeat(central.periods_s, len(amplitudes)))
        return (predicted.aligned_to(measured).amplitudes - measured.amplitudes).view(np.float64)

    bounds = scipy.optimize.Bounds(astuple(_LOWEST), astuple(_HIGHEST))
    found = scipy.optimize.differential_evolution(
        lambda candidates: (errors(candidates) ** 2).sum(axis=1),
        bounds,
        maxiter=_GENERATIONS,
        seed=0,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    polished = scipy.optimize.least_squares(
        lambda x: errors(x[:, None])[0], found.x, bounds=bounds, x_scale=bounds.ub - bounds.lb
    )
    return TubeModel(*polished.x.tolist())


def _carotid(frequencies_hz: Floats) -> Spectrum:
    return 1 / published_curve("carotid").inverse(frequencies_hz)


def _tubes(parameters: Floats, frequencies_hz: Floats) -> Spectrum:
    """Work back from the finger: each tube's input impedance is the load on the one before."""
    *impedances, time_constant_s, reflection_at_0_hz = parameters
    omega = 2 * np.pi * frequencies_hz
    viscosity = np.exp(0.5j * _WALL_LOSS_RAD * (1 - np.exp(-_WALL_LOSS_ONSET_S * omega)))
    resistance = 2 * impedances[-1] * reflection_at_0_hz / (1 - reflection_at_0_hz)
    load = impedances[-1] + resistance / (1 + 1j * omega * time_constant_s)
    gain, lowest = np.ones_like(load), astuple(_LOWEST)
    for tube in reversed(range(len(impedances))):
        impedance = impedances[tube] * viscosity
        # A tube's bore is fixed, so its wave speed rises in step with its impedance.
        speed_m_s = _WAVE_SPEED_AT_LOWEST_M_S * impedance / lowest[tube]
        one_way = np.exp(-1j * omega * _LENGTHS_M[tube] / speed_m_s)
        reflection = (load - impedance) / (load + impedance)
        echo = reflection * one_way**2
        gain = gain * one_way * (1 + reflection) / (1 + echo)
        load = impedance * (1 + echo) / (1 - echo)
    return np.asarray(gain)
