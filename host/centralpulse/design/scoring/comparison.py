"""Filters and groups of subjects side by side, as curves from the aorta to the site."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from centralpulse.arrays import Floats
from centralpulse.design.methods.harmonic_ratio import harmonic_curves
from centralpulse.design.pairs.pair import Pair
from centralpulse.fixedpoint import Filter

FREQUENCIES_HZ = np.linspace(0, 10, 201)

# Higher up, a filter's roll-off or a weak harmonic would pass for the peak.
_PEAK_BELOW_HZ = 6.5


@dataclass(frozen=True, eq=False)
class CurveGroup:
    """Gain and phase at FREQUENCIES_HZ, with a row for each subject, or one for a filter."""

    name: str
    gains: Floats
    phases_rad: Floats

    @property
    def gain(self) -> Floats:
        """The geometric mean, as in a design from the same subjects."""
        return np.asarray(np.exp(np.log(self.gains).mean(axis=0)))

    @property
    def phase_rad(self) -> Floats:
        return np.asarray(self.phases_rad.mean(axis=0))

    def to_dict(self) -> dict[str, Any]:
        """The mean curve and the median peak, each with the subjects' quartiles."""
        own_gains, own_hz = _peaks(self.gains)
        return {
            "name": self.name,
            "count": len(self.gains),
            "peak_gain": float(np.median(own_gains)),
            "peak_frequency_hz": float(np.median(own_hz)),
            "peak_gain_quartiles": quartiles(own_gains).tolist(),
            "peak_frequency_quartiles_hz": quartiles(own_hz).tolist(),
            "frequencies_hz": FREQUENCIES_HZ.round(2).tolist(),
            "gain": self.gain.tolist(),
            "gain_quartiles": quartiles(self.gains).tolist(),
            "phase_rad": self.phase_rad.tolist(),
            "phase_quartiles_rad": quartiles(self.phases_rad).tolist(),
        }


def filter_curve(fir: Filter) -> CurveGroup:
    """The path that a filter's quantised taps undo, with the transit time that it records."""
    response = fir.response(FREQUENCIES_HZ)
    transit_s = fir.provenance.get("transit_s")
    transit_rad = 2 * np.pi * FREQUENCIES_HZ * (transit_s if isinstance(transit_s, float) else 0)
    gain = 1 / np.maximum(np.abs(response), 1e-3)
    return CurveGroup(fir.name, gain[None], -(np.unwrap(np.angle(response)) + transit_rad)[None])


def group_curve(name: str, pairs: Sequence[Pair]) -> CurveGroup:
    """Each pair's harmonic ratio, on one frequency axis."""
    curves = [curve.at(FREQUENCIES_HZ) for curve in harmonic_curves(pairs, harmonics=14)]
    return CurveGroup(name, *np.array(curves).swapaxes(0, 1))


def quartiles(rows: Floats) -> Floats:
    """The lower and the upper quartile."""
    return np.asarray(np.quantile(rows, [0.25, 0.75], axis=0))


def _peaks(gains: Floats) -> tuple[Floats, Floats]:
    low = gains[..., FREQUENCIES_HZ <= _PEAK_BELOW_HZ]
    return low.max(axis=-1), FREQUENCIES_HZ[low.argmax(axis=-1)]
