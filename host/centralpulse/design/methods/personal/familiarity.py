"""A beat's shape as a few numbers, and how far that shape lies from a population's."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from centralpulse.arrays import Floats
from centralpulse.design.pairs.harmonics import Harmonics

SHAPE_HARMONICS = 16
SHAPE_SIZE = 1 + 2 * SHAPE_HARMONICS
FOLDS = 5

# A second of period counts for this much, beside harmonics whose squares sum to 1.
_PERIOD_WEIGHT = 0.5
_MOST_AXES = 7
_BEATS_PER_TERM = 10
_BEND_RIDGE = 1e-3
# In the unit of a shape. Resampling and cutting a beat change it by about the first; noise is
# excused only up to the second, or enough of it would make any beat look familiar.
_LEAST_NOISE = 0.0015
_MOST_NOISE = 0.005
_NOISE_BAND_HZ = (25, 64)


def shapes_of(beats: Harmonics) -> Floats:
    """A row for each beat: its period, then the real and imaginary part of each harmonic.

    The harmonics are timed from the upstroke and scaled to unit norm, so a shape does not depend
    on where the beat was cut, or on the sensor's gain and offset.
    """
    amplitudes = beats.advanced(beats.upstroke_s()).amplitudes[:, :SHAPE_HARMONICS]
    amplitudes = amplitudes / np.linalg.norm(amplitudes, axis=1, keepdims=True)
    return np.column_stack([_PERIOD_WEIGHT * beats.periods_s, amplitudes.view(np.float64)])


def shape_noise(beat: Floats, rate_hz: float) -> float:
    """The deviation that noise adds to each number of a shape, judged above the pulse's band."""
    powers = np.abs(np.fft.rfft(beat)) ** 2
    frequencies_hz = np.fft.rfftfreq(len(beat), 1 / rate_hz)
    noise = powers[(frequencies_hz >= _NOISE_BAND_HZ[0]) & (frequencies_hz < _NOISE_BAND_HZ[1])]
    if not len(noise):
        return 0.0
    # The median of a complex Gaussian's power is 2·ln 2 times the variance of either part.
    variance = np.median(noise) / (2 * np.log(2)) / powers[1 : 1 + SHAPE_HARMONICS].sum()
    return min(float(np.sqrt(variance)), _MOST_NOISE)


@dataclass(frozen=True, eq=False)
class Population:
    """The shapes of a training set, as a Gaussian cloud around a curved sheet.

    A few causes (age, heart rate, stiffness) set a shape, so shapes lie near a thin sheet, which
    a quadratic in their main axes follows. Beats of another origin differ mostly by lying off
    that sheet, which a plain Gaussian is too thick to see.
    """

    centre: Floats
    main_axes: Floats
    bend: Floats
    spread_axes: Floats
    variances: Floats
    usual_distance: float = 1.0

    @classmethod
    def of(cls, shapes: Floats) -> Self:
        """Fit the cloud. Its unit of distance is measured on beats left out of the fit."""
        folds = np.arange(len(shapes)) % FOLDS
        distances = [
            cls._fit(shapes[folds != fold]).distance(shapes[folds == fold]) for fold in range(FOLDS)
        ]
        usual = max(float(np.median(np.concatenate(distances))), 0.1)
        return replace(cls._fit(shapes), usual_distance=usual)

    def distance(self, shapes: Floats, noise: float = 0.0) -> Floats:
        """The Mahalanobis distance of each shape, where 1 is usual for the population's own."""
        offsets = shapes - self.centre
        residuals = (offsets - _products(offsets @ self.main_axes) @ self.bend) @ self.spread_axes
        variances = self.variances + _LEAST_NOISE**2 + noise**2
        return np.asarray(np.sqrt((residuals**2 / variances).mean(axis=-1)) / self.usual_distance)

    @classmethod
    def _fit(cls, shapes: Floats) -> Self:
        centre = shapes.mean(axis=0)
        offsets = shapes - centre
        axis_count = min(int(np.sqrt(2 * len(shapes) / _BEATS_PER_TERM)) - 1, _MOST_AXES)
        variances, axes = _principal_axes(offsets)
        main_axes = (axes / np.sqrt(variances + _LEAST_NOISE**2))[:, : max(axis_count, 0)]
        products = _products(offsets @ main_axes)
        terms = np.column_stack([products, offsets @ main_axes])
        gram = terms.T @ terms + _BEND_RIDGE * len(terms) * np.eye(terms.shape[1])
        bend = np.asarray(np.linalg.solve(gram, terms.T @ offsets)[: products.shape[1]], np.float64)
        variances, axes = _principal_axes(offsets - products @ bend)
        return cls(centre, main_axes, bend, axes, variances)


def _products(coordinates: Floats) -> Floats:
    """1, and the product of every two coordinates."""
    first, second = np.triu_indices(coordinates.shape[1])
    return np.column_stack(
        [np.ones(len(coordinates)), coordinates[:, first] * coordinates[:, second]]
    )


def _principal_axes(offsets: Floats) -> tuple[Floats, Floats]:
    """Variances and their axes in columns, largest first, with signs that any LAPACK agrees on."""
    variances, axes = np.linalg.eigh(offsets.T @ offsets / len(offsets))
    signs = np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(len(axes))])
    return variances[::-1].clip(0), (axes * signs)[:, ::-1]
