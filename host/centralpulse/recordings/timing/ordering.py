"""Putting rows in order of time, one to an instant."""

import numpy as np

from centralpulse.arrays import Floats, Indices, Mask
from centralpulse.errors import RecordingError

MAX_TRACED_ROWS = 5000
END_ROWS = 1000  # that an end is judged by

_RESTART_STEPS = 10  # a step back of more than this many is no jitter
_RESTART_GAP_STEPS = 100
_MIN_ROWS_FOR_STRAYS = 500
_COARSE_CLOCK_SHARE = 0.1  # of rows that repeat a time
_FEW_ROWS = 200
_TORN_ROWS = 3  # at either end
_MIN_COUNTER_BITS = 16


class TimeColumnError(RecordingError):
    """The times are of no use, though the rows may be."""


def roughness(values: Floats) -> float:
    return float(np.nansum(np.abs(np.diff(values))))


def in_order(times: Floats, values: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    """Rows whose times never fall. They repeat only where the clock is coarser than the rate."""
    if not _never_falls(times):
        times = _unwrapped(times)
    times, values = without_torn_ends(times, values, notes)
    if not _never_falls(times):
        times, values = _without_strays(times, values, notes)
        times, values = _ascending(times, values, notes)
    return _without_repeats(times, values, notes)


def without_torn_ends(times: Floats, values: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    """Drop first and last rows whose times stand far from the rest, as they do with digits lost."""
    if len(times) <= _FEW_ROWS:
        return times, values
    first, last = torn_rows(times, "first", notes), torn_rows(times[::-1], "last", notes)
    return times[first : len(times) - last], values[first : len(times) - last]


def torn_rows(times: Floats, end: str, notes: list[str]) -> int:
    """How many there are at one end. `times` run inwards from it."""
    steps = np.abs(np.diff(times[:END_ROWS]))
    longest = np.sort(steps[_TORN_ROWS:])[-3:].min(initial=np.inf)  # but for a gap or two
    far = np.flatnonzero(steps[:_TORN_ROWS] > _RESTART_STEPS * longest)
    count = int(far[-1]) + 1 if len(far) and longest else 0
    if count == 1:
        notes.append(f"The {end} row has a torn time, and was left out.")
    elif count:
        notes.append(f"The {end} {count} rows have torn times, and were left out.")
    return count


def _never_falls(times: Floats) -> bool:
    return bool((times[1:] >= times[:-1]).all())


def _unwrapped(times: Floats) -> Floats:
    """Count on where a timer of 16 bits or more came round, as `micros()` does."""
    steps = np.diff(times)
    falls = np.flatnonzero(steps < -(2 ** (_MIN_COUNTER_BITS - 1)))
    periods = 2 ** np.ceil(np.log2(1 - steps[falls]))
    wrapped = steps[falls] + periods <= 3 * _usual_step(times)
    if not wrapped.any():
        return times
    carried = np.zeros(len(times))
    carried[falls[wrapped] + 1] = periods[wrapped]
    return times + np.cumsum(carried)


def _usual_step(times: Floats) -> float:
    steps = np.abs(np.diff(times))
    return float(np.median(steps[steps > 0]))


def _without_strays(times: Floats, values: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    """Drop a row whose time is far from both its neighbours', which agree: a garbled line."""
    far = _RESTART_STEPS * _usual_step(times)
    stray = (np.abs(times[1:-1] - times[:-2]) > far) & (np.abs(times[2:] - times[:-2]) < far / 2)
    if len(times) < _MIN_ROWS_FOR_STRAYS or not 0 < stray.mean() < 0.01:
        return times, values
    notes.append(f"Rows with a stray time were left out: {stray.sum():,}.")
    keep = ~np.pad(stray, 1)
    return times[keep], values[keep]


def _ascending(times: Floats, values: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    """Sort, unless that would shuffle two runs of a restarted clock into each other."""
    steps, usual = np.diff(times), _usual_step(times)
    restarts = steps < -_RESTART_STEPS * usual
    order = np.argsort(times, kind="stable")
    came_round = restarts.sum() == 1 and times[-1] < times[0] and (steps < 0).mean() < 0.1
    came_round &= len(times) > _FEW_ROWS
    restarted = came_round or _runs_overlap(times, values, restarts, order)
    if not restarted and roughness(values[order]) <= roughness(values) * (1 + 1e-9):
        if (steps < 0).any():
            notes.append("The rows were out of order, and were sorted by time.")
        return times[order], values[order]
    if restarts.mean() > 0.02 or (steps < 0).mean() > 0.3:
        raise TimeColumnError("Its time column jumps back and forth.")
    if restarts.any():
        notes.append(f"Restarts of the clock became gaps: {restarts.sum():,}.")
        shifts = np.where(restarts, _RESTART_GAP_STEPS * usual - steps, 0)
        times = times + np.concatenate([[0], np.cumsum(shifts)])
    return np.maximum.accumulate(times), values


def _runs_overlap(times: Floats, values: Floats, restarts: Mask, order: Indices) -> bool:
    """Whether a clock passed the same times twice, with other values. Noise cannot hide that."""
    steps = np.diff(times)
    even = np.abs(np.diff(steps)) <= np.abs(steps[1:]) / 4
    by_clock = even.mean() > 0.5 or len(steps) > MAX_TRACED_ROWS
    if not by_clock or len(steps) < _FEW_ROWS or not 0 < restarts.mean() < 0.02:
        return False
    crossings = np.flatnonzero(np.diff(np.cumsum(np.pad(restarts, (1, 0)))[order]))
    before, after = order[crossings], order[crossings + 1]
    at_once = times[before] == times[after]
    are_copies = at_once.any() and (values[before] == values[after])[at_once].all()
    are_copies = are_copies and np.ptp(values[before]) > 0
    return len(crossings) > 4 * int(restarts.sum()) + 20 and not are_copies


def _without_repeats(times: Floats, values: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    repeats = times[1:] == times[:-1]
    if not repeats.any():
        return times, values
    if len(times) > _FEW_ROWS and not _are_extra(repeats, times, values):
        return times, values
    notes.append(f"Rows that repeat a time were merged: {repeats.sum():,}.")
    starts = np.flatnonzero(np.concatenate([[True], ~repeats]))
    known = np.isfinite(values)
    sums = np.add.reduceat(np.where(known, values, 0), starts)
    return times[starts], sums / np.add.reduceat(known, starts, dtype=np.int64)


def _are_extra(repeats: Mask, times: Floats, values: Floats) -> bool:
    """Whether repeated rows are copies or insertions, rather than samples on a poor clock."""
    same = values[1:] == values[:-1]
    if same[repeats].mean() > 0.99 and same[~repeats].mean() < 0.9:
        return True
    on_pace = np.abs(np.diff(times) / _usual_step(times) - 1) < 0.25
    after = np.pad(repeats[:-1], (1, 0)) & ~repeats
    regular = on_pace[~repeats].mean() > 0.95 and on_pace[after].sum() >= 0.9 * after.sum()
    return bool(regular and repeats.mean() < _COARSE_CLOCK_SHARE)
