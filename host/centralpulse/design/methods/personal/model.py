"""The personal method: taps as a linear function of the shape of the subject's own beat.

It is by far the best method on the population that it was trained on, and can be far the worst on
another. So its correction to the generalised filter fades as a beat grows unfamiliar.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from centralpulse.analysis.wave.periodic import one_period
from centralpulse.arrays import Floats
from centralpulse.design.methods.harmonic_ratio import design_harmonic
from centralpulse.design.methods.personal.familiarity import (
    FOLDS,
    Population,
    shape_noise,
    shapes_of,
)
from centralpulse.design.methods.published import PUBLISHED_SITES
from centralpulse.design.pairs.harmonics import Harmonics
from centralpulse.design.pairs.pair import Pair, common_site, describe, harmonics_of
from centralpulse.design.solvers import fits_board
from centralpulse.design.spec import Spec
from centralpulse.design.taps import rotations
from centralpulse.errors import FilterError
from centralpulse.fixedpoint import Filter, load_filter, quantise

LEAST_PAIRS = 20
# The period and 8 harmonics. Higher ones help to recognise a population, but not to predict.
PREDICTORS = 17

_SYSTOLIC_WEIGHT = 0.5
_CORRECTION_BANDWIDTH_HZ = 22.0
# Training sees each shape blurred by one of these, chosen by cross-validation. The least is what
# 0.5 mmHg of noise does to a beat sampled at 128 Hz.
_TRAINING_NOISES = 0.004 * 2.0 ** np.arange(8)
# Of a beat's power. Keeps corrections small at frequencies where the beats say nothing.
_TAP_RIDGE = 5e-3
_ALIGNMENT_ROUNDS = 3
# Distances from the population at which trust in the correction starts to fall, and is gone.
_FAMILIAR, _FOREIGN = 2.5, 3.4


@dataclass(frozen=True, eq=False)
class PersonalModel:
    """`taps = generalised.taps + trust · [1, shape − centre] @ corrections`."""

    generalised: Filter
    corrections: Floats
    population: Population
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def filter_for(self, beat: ArrayLike, rate_hz: float) -> Filter:
        """The filter for one peripheral beat, which may be in any unit and start anywhere.

        `provenance["trust"]` is the share of the correction applied. If that is less than all,
        `provenance["fallback"]` says so in a sentence.
        """
        wave = one_period(beat, rate_hz)
        shape = shapes_of(Harmonics.of([wave], [rate_hz]))
        distance = float(self.population.distance(shape, shape_noise(wave, rate_hz))[0])
        trust = float(np.interp(distance, [_FAMILIAR, _FOREIGN], [1, 0]))
        base = self.generalised
        taps = base.taps + trust * _predictors(shape, self.population)[0] @ self.corrections
        if not fits_board(taps):
            trust = 0
        provenance = {
            **self.provenance,
            "method": "personal",
            "transit_s": base.provenance.get("transit_s", 0.0),
            "distance": distance,
            "trust": trust,
        }
        if trust == 0:
            provenance["fallback"] = (
                "This beat is unlike those that the personal model was trained on, so the "
                f"generalised filter {base.name} is used instead."
            )
            return replace(base, provenance=provenance)
        if trust < 1:
            provenance["fallback"] = (
                "This beat is somewhat unlike those that the personal model was trained on, so "
                f"the filter falls back {1 - trust:.0%} of the way to the generalised {base.name}."
            )
        return quantise(
            taps,
            base.rate_hz,
            base.delay_samples,
            name="personal",
            provenance=provenance,
            site=base.site,
        )


def generalised_for(pairs: Sequence[Pair]) -> Filter:
    """What a model of these pairs falls back to: the site's published filter, else their own."""
    site = common_site(pairs)
    if site in PUBLISHED_SITES:
        return load_filter(site)
    return design_harmonic(pairs, Spec(name=site or None))


def train_personal(pairs: Sequence[Pair], generalised: Filter) -> PersonalModel:
    """Learn how to correct `generalised` for each shape, by ridge regression on their errors."""
    if len(pairs) < LEAST_PAIRS:
        raise FilterError(
            f"A personal model needs at least {LEAST_PAIRS} pairs, and there are {len(pairs)}. "
            "For one subject, use the direct method."
        )
    peripheral, central = harmonics_of(pairs)
    shapes = shapes_of(peripheral)
    population = Population.of(shapes)
    predictors, basis = _predictors(shapes, population), _correction_basis(generalised)

    # Each beat's output is `base + outputs @ w`, for its own w = predictors @ weights.
    lags_s = (np.arange(len(generalised.taps)) - generalised.delay_samples) / generalised.rate_hz
    in_band = peripheral.below(generalised.rate_hz / 2)
    through_taps = in_band.amplitudes[..., None] * rotations(in_band.frequencies_hz, lags_s)
    base, outputs = through_taps @ generalised.taps, through_taps @ basis.T
    grams = (outputs.conj().mT @ outputs).real
    grams += _TAP_RIDGE * np.mean(np.vecdot(base, base).real) * np.eye(len(basis))

    systolic_heights = np.array([p.beat.central.max() - p.beat.peripheral.mean() for p in pairs])

    estimate = replace(peripheral, amplitudes=base)
    for _ in range(_ALIGNMENT_ROUNDS):
        target = central.aligned_to(estimate).amplitudes
        moments = np.einsum("bkc,bk->bc", outputs.conj(), target - base).real
        # The same again for one more sample, the peak, whose error is the systolic error.
        to_peak = np.exp(2j * np.pi * estimate.frequencies_hz * estimate.peak_s()[:, None])
        at_peak = _SYSTOLIC_WEIGHT * np.einsum("bkc,bk->bc", outputs, to_peak).real
        shortfall = _SYSTOLIC_WEIGHT * (systolic_heights - (base * to_peak).real.sum(axis=1))
        weights, noise = _regress(
            predictors,
            grams + at_peak[:, :, None] * at_peak[:, None, :],
            moments + at_peak * shortfall[:, None],
        )
        corrections = np.einsum("bkc,bc->bk", outputs, predictors @ weights)
        estimate = replace(estimate, amplitudes=base + corrections)
    provenance = {**describe(pairs), "training_noise": noise}
    return PersonalModel(generalised, weights @ basis, population, provenance)


def _predictors(shapes: Floats, population: Population) -> Floats:
    offsets = (shapes - population.centre)[:, :PREDICTORS]
    return np.column_stack([np.ones(len(shapes)), offsets])


def _correction_basis(fir: Filter) -> Floats:
    """Slow cosines across the taps. Each sums to zero, so mean pressure stays as it is."""
    count = len(fir.taps)
    orders = np.arange(1, min(2 * _CORRECTION_BANDWIDTH_HZ * count / fir.rate_hz + 1, count))
    angles = np.pi * np.outer(orders, np.arange(count) + 0.5) / count
    return np.asarray(np.cos(angles) * np.sqrt(2 / count))


def _regress(predictors: Floats, grams: Floats, moments: Floats) -> tuple[Floats, float]:
    """Minimise Σ w·gram·w − 2·moment·w over the beats, and say which training noise did best.

    The expected loss under noise in the predictors has a closed form: it is a ridge.
    """
    size = predictors.shape[1] * moments.shape[1]
    noisy = np.diag(np.arange(predictors.shape[1]) > 0)
    parts = []
    for fold in range(FOLDS):
        x, gram, moment = (rows[fold::FOLDS] for rows in (predictors, grams, moments))
        system = np.einsum("bp,bq,bcd->pcqd", x, x, gram, optimize=True).reshape(size, size)
        parts.append((system, np.kron(noisy, gram.sum(axis=0)), (x.T @ moment).ravel()))
    system, ridge, target = (sum(column) for column in zip(*parts, strict=True))

    def held_out_loss(noise: float) -> float:
        loss = 0.0
        for held_system, held_ridge, held_target in parts:
            rest = system - held_system + noise**2 * (ridge - held_ridge)
            weights = np.linalg.solve(rest, target - held_target)
            loss += weights @ held_system @ weights - 2 * held_target @ weights
        return loss

    noise = float(min(_TRAINING_NOISES, key=held_out_loss))
    weights = np.linalg.solve(system + noise**2 * ridge, target)
    return np.asarray(weights, np.float64).reshape(predictors.shape[1], -1), noise
