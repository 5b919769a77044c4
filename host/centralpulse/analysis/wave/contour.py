"""The descending limb of a beat, described in the two ways of Rice (1969)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from centralpulse.analysis.wave.exponential_fit import ExponentialFit, fit_exponentials
from centralpulse.analysis.wave.fiducials import Fiducials, find_fiducials
from centralpulse.analysis.wave.kautz import PUBLISHED_POLES, KautzExpansion, kautz_expansion
from centralpulse.analysis.wave.periodic import one_period, refine
from centralpulse.arrays import Floats
from centralpulse.errors import RecordingError

_END_DIASTOLE_S = 0.06
_SHORTEST_LIMB_S = 0.1


@dataclass(frozen=True, eq=False)
class DescendingLimb:
    """A beat from its peak to end-diastole, in the beat's unit, at the times `kautz.time_s`."""

    samples: Floats
    kautz: KautzExpansion
    exponentials: ExponentialFit

    def to_dict(self) -> dict[str, Any]:
        ranges = self.kautz.normal_ranges
        return {
            "kautz_poles_per_s": [[pole.real, pole.imag] for pole in self.kautz.poles],
            "kautz_coordinates": self.kautz.coordinates.tolist(),
            "kautz_normal_ranges": ranges and [list(limits) for limits in ranges],
            "kautz_max_error": float(np.abs(self.kautz.error).max()),
            "kautz_integrated_square_error_s": self.kautz.integrated_square_error_s,
            "exponential_alphas": list(self.exponentials.alphas),
            "exponential_rmse": self.exponentials.rmse,
            "exponential_at_limit": self.exponentials.at_limit,
        }


def descending_limb(
    beat: ArrayLike, rate_hz: float, poles: Sequence[complex] = PUBLISHED_POLES
) -> DescendingLimb:
    """Cut the limb out of one period, expand it in Kautz functions and fit exponentials to it."""
    wave = one_period(beat, rate_hz)
    return limb_at(find_fiducials(wave, rate_hz), wave, rate_hz, poles)


def limb_at(
    points: Fiducials, wave: Floats, rate_hz: float, poles: Sequence[complex]
) -> DescendingLimb:
    """The same, for a period whose landmarks are known."""
    fine, fine_rate_hz = refine(wave, rate_hz, points.foot_s)
    last = round(_END_DIASTOLE_S * fine_rate_hz)
    trough = len(fine) - last + int(fine[-last:].argmin())
    limb = fine[round(points.peak.time_s * fine_rate_hz) : trough + 1]
    if len(limb) < _SHORTEST_LIMB_S * fine_rate_hz or limb[0] <= limb[-1]:
        raise RecordingError("The beat has no descending limb. Check that it is not upside down.")
    return DescendingLimb(
        limb, kautz_expansion(limb, fine_rate_hz, poles), fit_exponentials(limb, fine_rate_hz)
    )
