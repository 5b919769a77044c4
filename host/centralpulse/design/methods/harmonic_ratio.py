"""Design from the ratio of two beats' harmonics."""

from collections.abc import Sequence

import numpy as np

from centralpulse.design.methods.curve import Curve, design_from_curve, mean_curve
from centralpulse.design.pairs.harmonics import HARMONIC_COUNT
from centralpulse.design.pairs.pair import Pair, describe, harmonics_of
from centralpulse.design.spec import DEFAULT_SPEC, Spec
from centralpulse.errors import FilterError
from centralpulse.fixedpoint import Filter

DEFAULT_HARMONICS = 10

_DIRECT_BANDWIDTH_HZ = 14.0
# Of the fundamental. The ratio of two harmonics that are weaker than this is one of two noises.
_WEAKEST_HARMONIC = 0.002


def harmonic_curves(pairs: Sequence[Pair], harmonics: int = DEFAULT_HARMONICS) -> list[Curve]:
    """Each pair's own curve, with a row for each of its first harmonics."""
    if not 3 <= harmonics <= HARMONIC_COUNT:
        raise FilterError(f"Cannot use {harmonics} harmonics. Choose 3 to {HARMONIC_COUNT}.")
    # With the delay out of the way the phase moves in small steps, and unwraps safely.
    beats = [pair.beat.aligned for pair in pairs]
    peripheral, central = harmonics_of(beats)
    curves = []
    for beat, frequencies_hz, *both in zip(
        beats, peripheral.frequencies_hz, peripheral.amplitudes, central.amplitudes, strict=True
    ):
        strengths = np.abs(both)[:, :harmonics]
        usable = np.flatnonzero((strengths > _WEAKEST_HARMONIC * strengths[:, :1]).all(axis=0))
        if len(usable) < 3:
            raise FilterError("A beat has fewer than 3 harmonics. Check that it is a pulse wave.")
        ratio, rows_hz = both[0][usable] / both[1][usable], frequencies_hz[usable]
        phase_rad = np.unwrap(np.angle(ratio)) - 2 * np.pi * rows_hz * beat.delay_s
        curves.append(Curve(rows_hz, np.abs(ratio), phase_rad))
    return curves


def design_harmonic(
    pairs: Sequence[Pair], spec: Spec = DEFAULT_SPEC, harmonics: int = DEFAULT_HARMONICS
) -> Filter:
    """The harmonic ratio of Mohan 2016, for one subject or averaged over many."""
    provenance = {"method": "harmonic", **describe(pairs), "harmonics": harmonics}
    return design_from_curve(mean_curve(harmonic_curves(pairs, harmonics)), spec, provenance)


def design_direct(pair: Pair, spec: Spec = DEFAULT_SPEC) -> Filter:
    """The direct convolution window of Karamanoglu and Feneley 1997, for one subject.

    It interpolates between all of that subject's harmonics within the bandwidth.
    """
    period_s = len(pair.beat.peripheral) / pair.rate_hz
    harmonics = int((spec.bandwidth_hz or _DIRECT_BANDWIDTH_HZ) * period_s)
    [curve] = harmonic_curves([pair], min(max(harmonics, 3), HARMONIC_COUNT))
    return design_from_curve(curve, spec, {"method": "direct", **describe([pair])})
