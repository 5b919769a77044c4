"""The numbers and the averaged beat that the page shows."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import scipy.signal  # noqa: F401  # slow to load; at the first average it would stall the waves

from centralpulse.analysis import pulse_indices, summarise
from centralpulse.analysis.beats.levels import reindexed
from centralpulse.analysis.wave.ensemble import members
from centralpulse.analysis.wave.periodic import from_foot
from centralpulse.errors import CentralPulseError
from centralpulse.views.monitor.feed import Item
from centralpulse.views.monitor.window import Window
from pulsecore.beat import Beat
from pulsecore.calibration import Calibration

# Enough to span a breath or two, and few enough to follow the hand that places the sensor.
READING_BEATS = 10


def take_reading(window: Window, calibration: Calibration | None) -> Item:
    """The summary of the latest beats, their "average" beat, and whether it is still "settling"."""
    beats, rate_hz = window.beats(READING_BEATS), window.fir.rate_hz
    calibration = calibration and reindexed(calibration, window.from_stream)
    summary = summarise(beats, rate_hz, calibration)
    scale = None if summary["problem"] else calibration
    average = None
    if summary["averaged_beats"]:
        with suppress(CentralPulseError):  # the numbers stand without a picture
            average = _average(window, beats, scale)
    return summary | {"average": average, "settling": summary["beats"] < READING_BEATS}


def _average(window: Window, beats: Sequence[Beat], scale: Calibration | None) -> Item:
    rate_hz = window.fir.rate_hz
    sites = members((window.peripheral, window.central), beats, rate_hz, scale)
    peripheral, central = (from_foot(rows.mean(axis=0), rate_hz) for rows in sites)
    indices = pulse_indices(central, rate_hz, timed_by=pulse_indices(peripheral, rate_hz))
    return {
        "rate_hz": rate_hz,
        "in_mmhg": scale is not None,
        "peripheral": peripheral.round(2).tolist(),
        "central": central.round(2).tolist(),
        # These three need no calibration.
        "amplification": float(np.ptp(peripheral) / np.ptp(central)),
        "augmentation_index_percent": indices.augmentation_index_percent,
        "ejection_s": indices.ejection_s,
    }
