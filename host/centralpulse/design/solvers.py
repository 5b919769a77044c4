"""From normal equations to taps that sum to 1 and that a board can run."""

from bisect import bisect_left

import numpy as np
import scipy

from centralpulse.arrays import Floats
from centralpulse.errors import FilterError
from pulsecore.limits import INT16_MAX, MAX_TAP_MAGNITUDE_SUM, Q15_ONE

_RIDGES = np.logspace(-12, 1, 63).tolist()
_SUM_WEIGHT = 1e3


def solve_within_limits(gram: Floats, moment: Floats) -> Floats:
    """Least squares with taps that sum to 1, under the lightest ridge that fits a board."""
    unit = np.eye(len(gram)) * np.trace(gram) / len(gram)
    taps = solve_unity_sum(gram + _RIDGES[0] * unit, moment)
    if fits_board(taps):
        return taps
    lightest = bisect_left(
        _RIDGES, True, key=lambda ridge: fits_board(solve_unity_sum(gram + ridge * unit, moment))
    )
    if lightest == len(_RIDGES):
        raise FilterError("The design needs taps too large for a board. Lower its bandwidth.")
    return solve_unity_sum(gram + _RIDGES[lightest] * unit, moment)


def solve_unity_sum(gram: Floats, moment: Floats) -> Floats:
    """Minimise `h·gram·h − 2·moment·h` with `Σh = 1`, by a Lagrange multiplier."""
    free, direction = np.linalg.solve(gram, np.column_stack([moment, np.ones(len(gram))])).T
    return np.asarray(free + direction * (1 - free.sum()) / direction.sum())


def solve_non_negative(gram: Floats, moment: Floats) -> Floats:
    """The same with `h ≥ 0`, by Lawson and Hanson's method. A heavy last row holds the sum."""
    count, scale = len(gram), np.trace(gram) / len(gram)
    root = scipy.linalg.cholesky(gram / scale + _RIDGES[0] * np.eye(count))
    target = scipy.linalg.solve_triangular(root, moment / scale, trans="T")
    rows = np.vstack([root, np.full(count, _SUM_WEIGHT)])
    taps, _ = scipy.optimize.nnls(rows, np.append(target, _SUM_WEIGHT), maxiter=50 * count)
    return np.asarray(taps / taps.sum())


def fits_board(taps: Floats) -> bool:
    """Whether the taps stay within the limits however they are rounded."""
    magnitudes = np.abs(taps) * Q15_ONE + 1
    return bool(magnitudes.max() <= INT16_MAX and magnitudes.sum() <= MAX_TAP_MAGNITUDE_SUM)
