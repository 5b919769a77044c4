"""Design from a table of gain and phase."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from centralpulse.arrays import Floats
from centralpulse.design.spec import DEFAULT_SPEC, Spec
from centralpulse.design.taps import Spectrum, filter_from_response
from centralpulse.errors import FilterError
from centralpulse.fixedpoint import Filter

_MEAN_GAIN_TOLERANCE = 0.1
_MEAN_STEP_HZ = 0.25


@dataclass(frozen=True, eq=False)
class Curve:
    """Gain and phase from the aorta to a site, as papers give them. A lag is a negative phase."""

    frequencies_hz: Floats
    gain: Floats
    phase_rad: Floats

    def __post_init__(self) -> None:
        columns = [np.asarray(column, dtype=np.float64) for column in vars(self).values()]
        if any(column.ndim != 1 or len(column) != len(columns[0]) for column in columns):
            raise FilterError("A curve is three columns of one length: frequency, gain and phase.")
        frequencies_hz, gain, phase_rad = np.array(columns)[:, np.argsort(columns[0])]
        if len(gain) < 3 or not np.isfinite(columns).all():
            raise FilterError(
                "A curve needs a frequency, gain and phase in each of 3 rows or more."
            )
        if frequencies_hz[0] < 0 or not np.diff(frequencies_hz).all():
            raise FilterError("A curve's frequencies must be 0 Hz or more, each given once.")
        if gain.min() <= 0:
            raise FilterError("A curve's gain is a ratio above 0. Convert any decibels to ratios.")
        if frequencies_hz[0] == 0 and abs(gain[0] - 1) > _MEAN_GAIN_TOLERANCE:
            raise FilterError(
                f"The curve's gain at 0 Hz is {gain[0]:g}, which would alter mean pressure. "
                "Scale it to start at 1."
            )
        above_zero = frequencies_hz > 0
        object.__setattr__(self, "frequencies_hz", np.append(0, frequencies_hz[above_zero]))
        object.__setattr__(self, "gain", np.append(1, gain[above_zero]))
        phase_rad = np.append(0, phase_rad[above_zero])
        may_be_wrapped = np.ptp(phase_rad) <= 2 * np.pi
        object.__setattr__(self, "phase_rad", np.unwrap(phase_rad) if may_be_wrapped else phase_rad)

    @property
    def top_hz(self) -> float:
        return float(self.frequencies_hz[-1])

    def at(self, frequencies_hz: Floats) -> tuple[Floats, Floats]:
        """Gain and phase between the rows. Past the last, the gain holds and the phase runs on."""
        upper = slice(len(self.gain) // 2, None)
        slope_rad_per_hz = np.polyfit(self.frequencies_hz[upper], self.phase_rad[upper], 1)[0]
        phase_rad = np.interp(frequencies_hz, self.frequencies_hz, self.phase_rad)
        phase_rad += slope_rad_per_hz * np.maximum(frequencies_hz - self.top_hz, 0)
        return np.interp(frequencies_hz, self.frequencies_hz, self.gain), phase_rad

    def inverse(self, frequencies_hz: Floats) -> Spectrum:
        """The complex gain from the site to the aorta."""
        gain, phase_rad = self.at(frequencies_hz)
        return np.asarray(np.exp(-1j * phase_rad) / gain)


def mean_curve(curves: Sequence[Curve]) -> Curve:
    """The geometric mean gain and the mean unwrapped phase, frequency by frequency.

    Heart rates differ, so one subject's third harmonic is not comparable with another's.
    """
    if len(curves) == 1:
        return curves[0]
    top_hz = float(np.median([curve.top_hz for curve in curves]))
    frequencies_hz = np.arange(0, top_hz + 1e-9, _MEAN_STEP_HZ, dtype=np.float64)
    gains, phases_rad = np.array([curve.at(frequencies_hz) for curve in curves]).swapaxes(0, 1)
    return Curve(frequencies_hz, np.exp(np.log(gains).mean(axis=0)), phases_rad.mean(axis=0))


def design_from_curve(
    curve: Curve, spec: Spec = DEFAULT_SPEC, provenance: Mapping[str, Any] | None = None
) -> Filter:
    """The FIR that undoes `curve`, by default as far up in frequency as the curve goes."""
    table = {name: column.round(4).tolist() for name, column in vars(curve).items()}
    provenance = {"method": "curve", **(provenance or {}), "curve": table}
    return filter_from_response(
        curve.inverse,
        spec,
        bandwidth_hz=curve.top_hz,
        name=str(provenance["method"]),
        provenance=provenance,
    )
