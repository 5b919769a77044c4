"""The moving average: the baseline that every other method has to beat."""

import numpy as np

from centralpulse.design.spec import DEFAULT_SPEC, Spec
from centralpulse.errors import FilterError
from centralpulse.fixedpoint import Filter, quantise
from centralpulse.fixedpoint.sites import as_site
from pulsecore.limits import MAX_TAPS

# The radial and brachial windows are the published ones; the other sites borrow the nearer.
_WINDOWS_S = {
    "radial": 1 / 4,
    "finger": 1 / 4,
    "brachial": 1 / 6,
    "femoral": 1 / 6,
    "carotid": 1 / 6,
}


def design_moving_average(
    site: str = "radial", spec: Spec = DEFAULT_SPEC, window_s: float | None = None
) -> Filter:
    """The mean over the site's window, over `window_s`, or over the spec's taps.

    It estimates systolic pressure only: the shape of its output means little.
    """
    site = as_site(site)
    if window_s is None and site not in _WINDOWS_S:
        raise FilterError(f"No window is known for {site!r}. Use {', '.join(_WINDOWS_S)}.")
    if spec.bandwidth_hz or (spec.tap_count and window_s is not None):
        raise FilterError("A moving average has only a length. Give a window or taps, no more.")
    width = spec.tap_count or (_WINDOWS_S[site] if window_s is None else window_s) * spec.rate_hz
    if not 2 <= width <= MAX_TAPS:
        raise FilterError(
            f"A window of {width / spec.rate_hz:g} s is {width:g} samples. Choose 2 to {MAX_TAPS}."
        )
    # The two end taps share any fraction of a sample.
    taps = np.ones(int(np.ceil(width)))
    taps[[0, -1]] -= (len(taps) - width) / 2
    return quantise(
        taps / width,
        spec.rate_hz,
        (len(taps) - 1) // 2,
        name=spec.name or "moving-average",
        provenance={"method": "moving-average", "site": site, "window_s": width / spec.rate_hz},
    )
