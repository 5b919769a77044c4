"""Design from the cross-spectrum of continuous recordings, by Welch's method."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from centralpulse.design.methods.curve import Curve, design_from_curve, mean_curve
from centralpulse.design.pairs.pair import Pair, describe
from centralpulse.design.spec import DEFAULT_SPEC, Spec
from centralpulse.errors import FilterError
from centralpulse.fixedpoint import Filter

_SEGMENT_S = 4.0
_DEFAULT_BANDWIDTH_HZ = 14.0
_BAND_EDGES_HZ = (0.5, 1.0)  # the first edge, and the step
_LEAST_COHERENCE = 0.5


def design_welch(pairs: Sequence[Pair], spec: Spec = DEFAULT_SPEC) -> Filter:
    """Cross-spectrum over power spectrum for each recording, averaged over the recordings."""
    provenance = {"method": "welch", **describe(pairs), "segment_s": _SEGMENT_S}
    top_hz = max(spec.bandwidth_hz or 0, _DEFAULT_BANDWIDTH_HZ)
    curves = [_welch_curve(pair.aligned, top_hz) for pair in pairs]
    return design_from_curve(mean_curve(curves), spec, provenance)


def _welch_curve(pair: Pair, top_hz: float) -> Curve:
    """A pulse has power only near its harmonics, so each band stands where its power lies."""
    length = round(_SEGMENT_S * pair.rate_hz)
    waves = np.pad([pair.peripheral, pair.central], ((0, 0), (0, length)), constant_values=np.nan)
    segments = sliding_window_view(waves, length, axis=1)[:, :: length // 4]
    segments = segments[:, np.isfinite(segments).all(axis=(0, 2))]
    if not segments.size:
        raise FilterError(
            f"Welch's method needs {_SEGMENT_S:g} s of both waves with no gap. "
            "For single beats, use the harmonic method."
        )
    tapered = (segments - segments.mean(axis=2, keepdims=True)) * np.hanning(length)
    peripheral, central = np.fft.rfft(tapered)
    bins_hz = np.fft.rfftfreq(length, 1 / pair.rate_hz)
    first_hz, step_hz = _BAND_EDGES_HZ
    edges = np.searchsorted(
        bins_hz, np.arange(first_hz, min(top_hz + step_hz, bins_hz[-1]), step_hz)
    )
    power, central_power, cross, weighted_hz = (
        np.add.reduceat(spectrum.sum(axis=0), edges)[:-1]
        for spectrum in (
            np.abs(peripheral) ** 2,
            np.abs(central) ** 2,
            peripheral * central.conj(),
            np.abs(central) ** 2 * bins_hz,
        )
    )
    coherent = np.abs(cross) ** 2 > _LEAST_COHERENCE * power * central_power
    if coherent.sum() < 3:
        raise FilterError("The two waves are not coherent. Check that they are simultaneous.")
    rows_hz, ratio = (weighted_hz / central_power)[coherent], (power / cross.conj())[coherent]
    phase_rad = np.unwrap(np.angle(ratio)) - 2 * np.pi * rows_hz * pair.delay_s
    return Curve(rows_hz, np.abs(ratio), phase_rad)
