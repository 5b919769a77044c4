"""Moving and filtering continuous waves that have NaN in their gaps."""

import numpy as np

from centralpulse.arrays import Floats


def delayed(samples: Floats, lag: int) -> Floats:
    """The samples `lag` later, or earlier if negative, with NaN where there are none."""
    padded = np.pad(samples, abs(lag), constant_values=np.nan)
    return padded[abs(lag) - lag :][: len(samples)]


def filter_recording(samples: Floats, taps: Floats, delay_samples: int) -> Floats:
    """The output with the delay taken out, and NaN wherever the taps reach a gap or an end."""
    history = np.pad(samples, (len(taps) - 1, 0), constant_values=np.nan)
    return delayed(np.convolve(history, taps, "valid"), -delay_samples)


def best_lag(moving: Floats, fixed: Floats, reach: int) -> int:
    """The delay, within `reach` either way, that brings `moving` nearest in shape to `fixed`."""

    def spread(lag: int) -> float:
        differences = delayed(moving, lag) - fixed
        differences = differences[np.isfinite(differences)]
        return float(differences.std()) if len(differences) > reach else np.inf

    return min(range(-reach, reach + 1), key=spread)
