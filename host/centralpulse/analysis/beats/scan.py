"""`pulsecore.scanner` and `pulsecore.meter` over a whole recording: the same integers, by numpy."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from centralpulse.arrays import Counts, Indices, Mask
from centralpulse.fixedpoint import hold_gaps
from pulsecore.beat import CLIPPED, HAS_GAP
from pulsecore.limits import GAP, SAMPLE_LIMIT
from pulsecore.meter import NEIGHBOURS, SHAPE_POINTS, SHAPE_SCALE
from pulsecore.scanner import FOOT_TILT
from pulsecore.spans import Spans

Ints = NDArray[np.signedinteger[Any]]


class Upstrokes(NamedTuple):
    """One value an upstroke in each field: what `Rhythm` weighs, then the tick of the foot."""

    tick: Ints
    size: Ints
    foot_level: Ints
    top_level: Ints
    rise_ticks: Ints
    overshadowed: Mask
    foot: Ints


class Measurements(NamedTuple):
    """One value a beat in each field. Times are in ticks, and levels in counts."""

    onset: Ints
    period: Ints
    systolic: Ints
    diastolic: Ints
    mean: Ints
    central_systolic: Ints
    central_diastolic: Ints
    central_mean: Ints
    drift: Ints
    roughness: Ints
    rise: Ints
    fall: Ints
    flat_top: Ints
    unlikeness: Ints
    marks: Ints


class Scan:
    """A recording in ticks, led by the long gap at level zero that a board's rings start with."""

    def __init__(self, spans: Spans, counts: Counts, central: Counts) -> None:
        self._spans = spans
        self._lead = spans.longest_beat + spans.lag
        self._levels = self._in_ticks(hold_gaps(counts))
        self._central = self._in_ticks(central)
        missing = counts == GAP
        clipped = (np.abs(counts) >= SAMPLE_LIMIT) & ~missing
        self._gaps = np.r_[: self._lead, self._ticks_with(missing)]
        self._clips = self._ticks_with(clipped)

    def upstrokes(self, least_steepness: int) -> Upstrokes:
        """Find and size every upstroke."""
        spans, levels, window = self._spans, self._levels, self._spans.window
        ticks, steepness = self._steepness_peaks(least_steepness)
        steepest, back = ticks - window, np.arange(spans.foot + 1)
        before = levels[steepest[:, None] - back]
        tilted = before * (FOOT_TILT * window * window) + back * steepness[:, None]
        feet = steepest - tilted.argmin(axis=1)
        tops = levels[ticks[:, None] + np.arange(-window, spans.ahead + 1)].max(axis=1)
        jumps = np.diff(levels[ticks[:, None] + np.arange(-2 * window, 1)]).max(axis=1)

        slopes = steepness.astype(np.int64) // window
        rises = tops - levels[feet]
        sizes = slopes + rises * 3 // 4
        abruptness = np.maximum(jumps * window * 2 // 5, slopes)
        sizes = sizes * slopes // abruptness + 1
        return Upstrokes(
            tick=ticks - self._lead,
            size=sizes,
            foot_level=levels[feet],
            top_level=tops,
            rise_ticks=rises * window // slopes,
            overshadowed=before.max(axis=1) > tops,
            foot=feet - self._lead,
        )

    def measure(self, onsets: Ints) -> Measurements:
        """Measure those beats that a board would have closed by the last sample."""
        spans, levels = self._spans, self._levels
        starts = onsets + self._lead
        ends = np.minimum(np.append(starts[1:], len(levels)), starts + spans.longest_beat)
        closed = ends + spans.lag < len(levels)
        starts, ends = starts[closed], ends[closed]
        edges, period = np.column_stack((starts, ends)).ravel(), ends - starts

        def each(reduction: np.ufunc, values: Ints, shift: int = 0) -> Ints:
            return np.asarray(reduction.reduceat(values, edges + shift)[::2])

        def means(values: Ints, shift: int = 0) -> Ints:
            return np.asarray((each(np.add, values, shift) + period // 2) // period)

        def touched(ticks: Indices) -> Mask:
            before = np.searchsorted(ticks, starts - spans.delay)
            return np.asarray(before < np.searchsorted(ticks, ends + spans.delay))

        systolic, diastolic = each(np.maximum, levels), each(np.minimum, levels, -spans.window)
        near_top = np.repeat(
            np.r_[0, systolic - ((systolic - diastolic) >> 7)].astype(np.int32),
            np.diff(np.r_[0, starts, len(levels)]),
        )
        change = levels[spans.window :] - levels[: -spans.window]
        return Measurements(
            onset=starts - self._lead,
            period=period,
            systolic=systolic,
            diastolic=diastolic,
            mean=means(levels),
            central_systolic=each(np.maximum, self._central, spans.delay),
            central_diastolic=each(np.minimum, self._central, spans.delay - spans.window),
            central_mean=means(self._central, spans.delay),
            drift=levels[ends] - levels[starts],
            roughness=each(np.add, np.abs(np.diff(levels, 2)), -1) // period,
            rise=np.maximum(each(np.maximum, change), 0),
            fall=np.maximum(-each(np.minimum, change), 0),
            flat_top=each(np.add, (levels >= near_top).view(np.int8)),
            unlikeness=self._unlikeness(starts, period, systolic, diastolic),
            marks=HAS_GAP * touched(self._gaps) | CLIPPED * touched(self._clips),
        )

    def _in_ticks(self, samples: Counts) -> NDArray[np.int32]:
        stride = self._spans.stride
        count = len(samples) // stride
        ticks = np.zeros(self._lead + count, np.int32)
        for phase in range(stride):
            ticks[self._lead :] += samples[phase : count * stride : stride]
        return ticks // stride if stride > 1 else ticks

    def _ticks_with(self, marked: Mask) -> Indices:
        ticks = self._lead + np.flatnonzero(marked) // self._spans.stride
        return ticks[(np.diff(ticks, prepend=-1) > 0) & (ticks < len(self._levels))]

    def _steepness_peaks(self, least: int) -> tuple[Indices, Ints]:
        spans, steepness = self._spans, self._steepness()
        before, here, after = steepness[:-2], steepness[1:-1], steepness[2:]
        ticks = 1 + np.flatnonzero((here >= least) & (here > before) & (here >= after))
        ticks = ticks[ticks + spans.ahead < len(steepness)]
        for step in range(2, spans.behind + 1):
            ticks = ticks[steepness[ticks - step] < steepness[ticks]]
        for step in range(2, spans.ahead + 1):
            ticks = ticks[steepness[ticks + step] <= steepness[ticks]]
        return ticks, steepness[ticks]

    def _steepness(self) -> NDArray[np.int32]:
        window, long_gap, levels = self._spans.window, self._spans.long_gap, self._levels
        bends = np.zeros_like(levels)
        bends[2 * window :] = levels[2 * window :] - 2 * levels[window:-window]
        bends[2 * window :] += levels[: -2 * window]
        steepness = np.cumsum(bends, dtype=np.int32)
        late = self._gaps[long_gap - 1 :]
        in_long_gap = late[late - self._gaps[: len(late)] == long_gap - 1]
        for step in range(self._spans.blind):
            steepness[np.minimum(in_long_gap + step, len(steepness) - 1)] = 0
        return steepness

    def _unlikeness(self, starts: Indices, period: Ints, systolic: Ints, diastolic: Ints) -> Ints:
        points = starts[:, None] + np.arange(SHAPE_POINTS) * period[:, None] // SHAPE_POINTS
        above = np.maximum(self._levels[points] - diastolic[:, None], 0)
        shapes = above * SHAPE_SCALE // (systolic - diastolic + 1)[:, None]
        earlier = np.pad(shapes, ((NEIGHBOURS, 0), (0, 0)))
        distances = [
            np.abs(shapes - earlier[first : first + len(shapes)]).sum(axis=1)
            for first in range(NEIGHBOURS)
        ]
        return np.asarray(np.min(distances, axis=0) * 100 // (SHAPE_POINTS * SHAPE_SCALE))
