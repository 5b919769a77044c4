"""A device's central pressures against those of the simulated person who was played to it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from centralpulse.arrays import Floats
from centralpulse.simulation import SimulatedPulse

_SAME_BEAT_S = 0.15


@dataclass(frozen=True, eq=False)
class CentralErrors:
    """Device less truth, for each beat that was given a pressure.

    `share` is the part of the undisturbed beats that were. `invented_s` has the time of each
    pressure for which there was no heartbeat.
    """

    onsets_s: Floats
    systolic_mmhg: Floats
    diastolic_mmhg: Floats
    share: float
    invented_s: Floats

    def failure(self, mean_mmhg: float, each_mmhg: float, least_share: float) -> str | None:
        """The first of these limits that is broken, in words."""
        if len(self.invented_s):
            return f"a pressure was given at {self.invented_s[0]:.2f} s, where there is no beat"
        if not len(self.onsets_s) or self.share < least_share:
            return (
                f"{self.share:.0%} of the undisturbed beats were given a pressure, where "
                f"{least_share:.0%} and at least one must be"
            )
        for level, errors in ("systolic", self.systolic_mmhg), ("diastolic", self.diastolic_mmhg):
            worst = np.abs(errors).argmax()
            if not abs(errors.mean()) <= mean_mmhg:
                return (
                    f"central {level} pressure is off by {errors.mean():+.1f} mmHg over "
                    f"{len(errors)} beats, where the limit is {mean_mmhg:g}"
                )
            if not abs(errors[worst]) <= each_mmhg:
                return (
                    f"central {level} pressure is off by {errors[worst]:+.1f} mmHg in the beat at "
                    f"{self.onsets_s[worst]:.2f} s, where the limit is {each_mmhg:g}"
                )
        return None


def central_errors(lines: Iterable[Mapping[str, Any]], pulse: SimulatedPulse) -> CentralErrors:
    """`lines` are beats as `stream --json` gives them."""
    given = [
        (line["onset_s"], line["central"]["systolic_mmhg"], line["central"]["diastolic_mmhg"])
        for line in lines
        if line["good"] and line["central"]["systolic_mmhg"] is not None
    ]
    onsets_s, systolic_mmhg, diastolic_mmhg = np.reshape(given, (-1, 3)).T
    apart_s = np.abs(np.subtract.outer(onsets_s, pulse.onsets_s))
    real = apart_s.min(axis=1) <= _SAME_BEAT_S
    twins = apart_s.argmin(axis=1)[real]
    undisturbed = ~pulse.disturbed[
        (pulse.onsets_s * pulse.recording.rate_hz).astype(int).clip(max=len(pulse.disturbed) - 1)
    ]
    return CentralErrors(
        onsets_s[real],
        systolic_mmhg[real] - pulse.central_systolic_mmhg[twins],
        diastolic_mmhg[real] - pulse.central_diastolic_mmhg[twins],
        float(undisturbed[np.unique(twins)].sum() / max(undisturbed.sum(), 1)),
        onsets_s[~real],
    )
