"""When the heart beats, how much it ejects, and the flow that this makes at the aortic root."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from centralpulse.arrays import Floats, Mask

# Each rhythm's intervals before `count` beats, in mean intervals, and which beats are ectopic.
_Rhythm = Callable[[int, np.random.Generator], tuple[Floats, Mask]]

_COUPLING = 0.65  # an ectopic beat comes this far into the interval; a full pause follows it
_BEATS_PER_ECTOPIC = 8
_ECTOPIC_STRENGTH = 0.8
_FIBRILLATION_SPREAD = 0.22
_SHORTEST_INTERVAL_S = 0.25
_SHORTEST_FILLING = 0.35  # of the usual filling time
_FILLING_TIME_CONSTANT = 0.6  # likewise

_INTERVAL_SPREAD = 0.015
_VOLUME_SPREAD = 0.015
_INTERVAL_PER_BREATH = 0.03
_VOLUME_PER_BREATH = 0.03

# Flow against the share of the ejection gone: an early peak, then backflow as the valve shuts.
_FLOW = PchipInterpolator(
    (0, 0.04, 0.14, 0.28, 0.48, 0.68, 0.88, 1, 1.05, 1.12, 1.2),
    (0, 0.18, 0.76, 1.00, 0.80, 0.52, 0.25, 0, -0.12, -0.025, 0),
)


@dataclass(frozen=True, eq=False)
class Heartbeats:
    onsets_s: Floats
    ejections_s: Floats
    volumes: Floats  # in usual stroke volumes
    ectopic: Mask


def _sinus(count: int, _: np.random.Generator) -> tuple[Floats, Mask]:
    return np.ones(count), np.zeros(count, np.bool_)


def _fibrillation(count: int, random: np.random.Generator) -> tuple[Floats, Mask]:
    intervals = random.lognormal(-(_FIBRILLATION_SPREAD**2) / 2, _FIBRILLATION_SPREAD, count)
    return intervals, np.zeros(count, np.bool_)


def _bigeminy(count: int, _: np.random.Generator) -> tuple[Floats, Mask]:
    return _interrupted(np.arange(count) % 2 == 1)


def _premature(count: int, random: np.random.Generator) -> tuple[Floats, Mask]:
    gaps = random.integers(_BEATS_PER_ECTOPIC - 3, _BEATS_PER_ECTOPIC + 4, count)
    return _interrupted(np.isin(np.arange(count), np.cumsum(gaps)))


def _interrupted(ectopic: Mask) -> tuple[Floats, Mask]:
    after_ectopic = np.append(False, ectopic[:-1])
    return np.select([ectopic, after_ectopic], [_COUPLING, 2 - _COUPLING], 1.0), ectopic


RHYTHMS: dict[str, _Rhythm] = {
    "regular": _sinus,
    "af": _fibrillation,
    "bigeminy": _bigeminy,
    "premature": _premature,
}


def heartbeats(
    span_s: tuple[float, float],
    heart_rate_bpm: float,
    rhythm: str,
    variability: float,
    breath: Callable[[Floats], Floats],
    random: np.random.Generator,
) -> Heartbeats:
    """Beats that cover `span_s`. A ventricle that had less time to fill ejects less, and sooner."""
    period_s = 60 / heart_rate_bpm
    count = int(1.5 * (span_s[1] - span_s[0]) / period_s) + 10
    rhythm_random, interval_random, volume_random = random.spawn(3)
    intervals, ectopic = RHYTHMS[rhythm](count, rhythm_random)
    intervals *= 1 + variability * _INTERVAL_SPREAD * interval_random.standard_normal(count)
    intervals *= 1 + _INTERVAL_PER_BREATH * breath(span_s[0] + period_s * np.cumsum(intervals))
    intervals_s = np.maximum(period_s * intervals, _SHORTEST_INTERVAL_S)
    onsets_s = span_s[0] + np.cumsum(intervals_s)

    ejection_s = usual_ejection_s(heart_rate_bpm)
    filling = np.maximum((intervals_s - ejection_s) / (period_s - ejection_s), _SHORTEST_FILLING)
    volumes = np.expm1(-filling / _FILLING_TIME_CONSTANT) / np.expm1(-1 / _FILLING_TIME_CONSTANT)
    volumes *= np.where(ectopic, _ECTOPIC_STRENGTH, 1.0)
    volumes *= 1 + variability * _VOLUME_SPREAD * volume_random.standard_normal(count)
    volumes *= 1 + _VOLUME_PER_BREATH * breath(onsets_s)
    kept = onsets_s < span_s[1]
    ejections_s = ejection_s * volumes**0.3
    return Heartbeats(onsets_s[kept], ejections_s[kept], volumes[kept], ectopic[kept])


def usual_ejection_s(heart_rate_bpm: float) -> float:
    """0.30 s at 70 beats a minute, and shorter as the heart speeds up."""
    return float(0.30 * (70 / heart_rate_bpm) ** 0.45)


def aortic_flow(beats: Heartbeats, times_s: Floats) -> Floats:
    """Flow at the aortic root, in usual stroke volumes a second."""
    beat = np.maximum(np.searchsorted(beats.onsets_s, times_s, side="right") - 1, 0)
    ejection_s = beats.ejections_s[beat]
    phase = np.clip((times_s - beats.onsets_s[beat]) / ejection_s, 0, _FLOW.x[-1])
    area_s = _FLOW.integrate(0, _FLOW.x[-1]) * ejection_s
    return np.asarray(beats.volumes[beat] * _FLOW(phase) / area_s)
