"""A pair of averaged beats, and all that is read off them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from centralpulse.analysis.wave.contour import DescendingLimb, limb_at
from centralpulse.analysis.wave.indices import PulseIndices, pulse_indices
from centralpulse.analysis.wave.periodic import from_foot
from centralpulse.arrays import Floats
from centralpulse.errors import RecordingError


@dataclass(frozen=True, eq=False)
class AveragedBeat:
    """One period from its foot, and what is read off it. `limb` is None if it has none.

    `members` has a row for each beat in the average, aligned with the others.
    """

    samples: Floats
    rate_hz: float
    beats: int
    indices: PulseIndices
    limb: DescendingLimb | None
    members: Floats


def averaged_pair(
    peripheral: Floats, central: Floats, rate_hz: float, poles: Sequence[complex], *, in_mmhg: bool
) -> tuple[AveragedBeat, AveragedBeat]:
    """Average and measure the same heartbeats at both sites, given as aligned rows."""

    def describe(members: Floats, timed_by: PulseIndices | None = None) -> AveragedBeat:
        samples = from_foot(members.mean(axis=0), rate_hz)
        indices, limb = pulse_indices(samples, rate_hz, timed_by=timed_by), None
        with suppress(RecordingError):
            limb = limb_at(indices.fiducials, samples, rate_hz, poles)
        shown = indices if in_mmhg else indices.uncalibrated()
        return AveragedBeat(samples, rate_hz, len(members), shown, limb, members)

    measured = describe(peripheral)
    return measured, describe(central, timed_by=measured.indices)
