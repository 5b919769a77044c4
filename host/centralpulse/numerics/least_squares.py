"""Levenberg and Marquardt's method, for a few parameters between bounds."""

from collections.abc import Callable

import numpy as np

from centralpulse.arrays import Floats

_MAX_STEPS = 200
_NUDGE = 1e-7  # for a derivative, as a share of the parameter
_FIRST_DAMPING, _HOPELESS_DAMPING = 1e-2, 1e10


def least_squares(
    residuals: Callable[[Floats], Floats], start: Floats, bounds: Floats, tolerance: float
) -> Floats:
    """The parameters nearest `start` whose residuals have the least sum of squares.

    `residuals` gives a row for each row of parameters. `bounds` has the lowest, then the highest.
    It stops once a step gains less than the share `tolerance`.
    """
    point, damping = np.array(start, float), _FIRST_DAMPING
    error, jacobian = _linearised(residuals, point)
    for _ in range(_MAX_STEPS):
        downhill, curvature = -jacobian @ error, jacobian @ jacobian.T
        free = np.where(downhill < 0, point > bounds[0], point < bounds[1]) & (downhill != 0)
        if not free.any() or damping > _HOPELESS_DAMPING:
            break
        damped = curvature + damping * np.diag(curvature.diagonal())
        trial = point.copy()
        trial[free] += np.linalg.lstsq(damped[free][:, free], downhill[free])[0]
        trial = trial.clip(*bounds)
        trial_error, trial_jacobian = _linearised(residuals, trial)
        cost = error @ error
        if not (gain := cost - trial_error @ trial_error) > 0:
            damping *= 10
            continue
        point, error, jacobian, damping = trial, trial_error, trial_jacobian, damping / 5
        if gain < tolerance * cost:
            break
    return point


def _linearised(residuals: Callable[[Floats], Floats], point: Floats) -> tuple[Floats, Floats]:
    nudges = _NUDGE * np.maximum(np.abs(point), 1)
    rows = residuals(np.vstack([point, point + np.diag(nudges)]))
    return rows[0], (rows[1:] - rows[0]) / nudges[:, None]
