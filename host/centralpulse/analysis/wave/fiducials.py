"""The landmarks of one beat: foot, shoulders, peak and incisura (Karamanoglu 1997).

All come from Gaussian derivatives whose widths are set in seconds, on a millisecond grid, so they
depend neither on the sample rate nor on where in the cycle the beat was cut.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from centralpulse.analysis.wave.periodic import foot_time_s, refine, smoothed
from centralpulse.arrays import Floats

_LEVEL_SMOOTHING_S = 0.004
_INCISURA_SMOOTHING_S = 0.012
_SHOULDER_SMOOTHING_S = 0.018

# Where landmarks usually lie at 75 beats a minute. Systole grows as the root of the period.
_USUAL_PERIOD_S = 0.8
_USUAL_INCISURA_S = 0.31
_INCISURA_SPREAD_S = 0.06
_USUAL_FIRST_BEND_S = 0.085
_FIRST_BEND_SPREAD_S = 0.02
_LATEST_EARLY_PEAK_S = 0.17
_SHOULDER_GAP_S = 0.035
_LONGEST_FALL_S = 0.06

# Less than this is no landmark: in pulse heights per second, and per second squared.
_FAINTEST_EASING = 0.05
_FAINTEST_BEND = 4.0


@dataclass(frozen=True)
class Landmark:
    """A point on a beat: seconds after the foot, and the level there in the beat's own unit."""

    time_s: float
    level: float


@dataclass(frozen=True)
class Fiducials:
    """A beat's landmarks; None where the wave shows none. `foot_s` counts from its first sample."""

    foot_s: float
    foot: Landmark
    first_shoulder: Landmark | None
    second_shoulder: Landmark | None
    peak: Landmark
    end_systole: Landmark | None
    incisura: Landmark | None


def find_fiducials(beat: Floats, rate_hz: float, timed_by: Fiducials | None = None) -> Fiducials:
    """Find the landmarks of one period, which may start anywhere in the cycle.

    With `timed_by`, the same heartbeat at another site, systole ends when it ends there.
    """
    foot_s = foot_time_s(beat, rate_hz)
    wave = _Wave(*refine(beat, rate_hz, foot_s))
    incisura = end_systole = None
    if timed_by and timed_by.incisura and timed_by.end_systole:
        incisura = round(timed_by.incisura.time_s * wave.rate_hz)
        end_systole = round(timed_by.end_systole.time_s * wave.rate_hz)
    elif incisura := wave.incisura():
        end_systole = wave.end_systole(incisura)
    systole = end_systole or wave.samples(_USUAL_INCISURA_S)
    first = wave.first_shoulder(systole)
    second = None if first is None else wave.second_shoulder(first, systole)

    def landmark(index: int) -> Landmark:
        return Landmark(index / wave.rate_hz, float(wave.level[index]))

    return Fiducials(
        foot_s=foot_s,
        foot=landmark(0),
        first_shoulder=None if first is None else landmark(first),
        second_shoulder=None if second is None else landmark(second),
        peak=landmark(int(wave.level.argmax())),
        end_systole=None if end_systole is None else landmark(end_systole),
        incisura=None if incisura is None else landmark(incisura),
    )


class _Wave:
    """A finely sampled period that starts at its foot. Its methods give sample indices."""

    def __init__(self, wave: Floats, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.level = smoothed(wave, rate_hz, _LEVEL_SMOOTHING_S)
        self._shape = wave / np.ptp(wave)
        self._tempo = float(np.sqrt(len(wave) / rate_hz / _USUAL_PERIOD_S))

    def samples(self, usual_s: float) -> int:
        return round(usual_s * self._tempo * self.rate_hz)

    def incisura(self) -> int | None:
        """The sharpest upward bend out of a fall, favouring the time at which systole ends."""
        slope, bend = self._slope_and_bend(_INCISURA_SMOOTHING_S)
        bends, _ = scipy.signal.find_peaks(bend, height=_FAINTEST_BEND, prominence=_FAINTEST_BEND)
        usual, fall = self.samples(_USUAL_INCISURA_S), self.samples(_LONGEST_FALL_S)
        notches = [
            int(index)
            for index in bends
            if usual / 2 < index < 1.7 * usual and slope[index - fall : index].min() < 0
        ]
        strength = bend * self._near(_USUAL_INCISURA_S, _INCISURA_SPREAD_S)
        return max(notches, key=lambda index: strength[index], default=None)

    def end_systole(self, incisura: int) -> int:
        """Halfway from the steepest fall, where forward flow stops, to the incisura."""
        slope, _ = self._slope_and_bend(_INCISURA_SMOOTHING_S)
        start = incisura - self.samples(_LONGEST_FALL_S)
        return (start + int(slope[start:incisura].argmin()) + incisura) // 2

    def first_shoulder(self, systole: int) -> int | None:
        """Where the upstroke has bent over, or the early peak if it comes to one.

        The bend is a centroid, not a maximum: old aortas bend almost evenly through early systole,
        and there a maximum would leap about with the slightest noise.
        """
        _, bend = self._slope_and_bend(_SHOULDER_SMOOTHING_S)
        flattening = np.clip(-bend[:systole], 0, None)
        if flattening.max() < _FAINTEST_BEND:
            return None
        peak = int(self.level[:systole].argmax())
        early_bends, _ = scipy.signal.find_peaks(
            flattening[: max(peak - self.samples(_SHOULDER_GAP_S), 0)]
        )
        if not len(early_bends):
            return peak if peak <= self.samples(_LATEST_EARLY_PEAK_S) else None
        weight = flattening**2 * self._near(_USUAL_FIRST_BEND_S, _FIRST_BEND_SPREAD_S)[:systole]
        centre = np.average(np.arange(systole), weights=weight)
        shoulder = round(centre) + self.samples(_SHOULDER_SMOOTHING_S / 2)
        reach = shoulder + self.samples(_SHOULDER_GAP_S)
        summit = int(self.level[: reach + 1].argmax())
        return summit if summit == peak or summit < shoulder else shoulder

    def second_shoulder(self, first: int, systole: int) -> int | None:
        """The late systolic peak or, on a falling wave, the point where the fall eases most."""
        start = first + self.samples(_SHOULDER_GAP_S)
        if start >= systole:
            return None
        peak = int(self.level[:systole].argmax())
        if peak >= start:
            return peak
        slope, bend = self._slope_and_bend(_SHOULDER_SMOOTHING_S)
        for curve, faintest in ((slope, _FAINTEST_EASING), (bend, _FAINTEST_BEND / 4)):
            crests, _ = scipy.signal.find_peaks(curve[start:systole], prominence=faintest)
            if len(crests):
                easing = start + int(crests[curve[start + crests].argmax()])
                return easing + int(self.level[easing:systole].argmax())
        return None

    def _slope_and_bend(self, width_s: float) -> tuple[Floats, Floats]:
        width_s *= min(self._tempo, 1)
        return (
            smoothed(self._shape, self.rate_hz, width_s, derivative=1),
            smoothed(self._shape, self.rate_hz, width_s, derivative=2),
        )

    def _near(self, usual_s: float, spread_s: float) -> Floats:
        time_s = np.arange(len(self.level)) / self.rate_hz / self._tempo
        return np.asarray(np.exp(-0.5 * ((time_s - usual_s) / spread_s) ** 2))
