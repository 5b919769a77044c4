"""The checks of the loop itself, and of the converter as the loop shows it."""

from collections.abc import Iterator

import numpy as np

from centralpulse.board.checks.selftest import limits, waves
from centralpulse.board.checks.selftest.fits import Response
from centralpulse.board.checks.selftest.loop import Loop, with_prefix
from centralpulse.board.checks.selftest.probe import SETTLING_S, Probe
from centralpulse.board.checks.selftest.results import Check
from centralpulse.board.transports.link import RefusedError
from centralpulse.errors import CentralPulseError
from pulsecore.limits import SAMPLE_LIMIT

_DEAD_LOOP_PERCENT = 2
_HELD_S = 0.25


def missing_wire(loop: Loop) -> str:
    return f"Nothing from GP{loop.pin} arrives. Check each wire from it to the ADC pin."


def check_wiring(probe: Probe, loop: Loop) -> tuple[Check, float]:
    """Also returns the sign with which a step arrives: the `invert` setting turns it over."""
    held = []
    for counts in (-waves.STEP_COUNTS / 2, waves.STEP_COUNTS / 2):
        try:
            probe.hold(loop.pin, counts)
        except RefusedError as error:  # the user's choice of pin, and no fault of the board
            raise CentralPulseError(str(error)) from error
        held.append(probe.capture(_HELD_S, after_s=SETTLING_S))
    probe.hold(loop.pin, 0)
    steps = held[1] - held[0]
    step_counts = float(np.nansum(steps)) / max(np.isfinite(steps).sum(), 1)
    percent = 100 * abs(step_counts) / waves.STEP_COUNTS
    advice = missing_wire(loop) if percent < _DEAD_LOOP_PERCENT else ""
    if (np.abs(held) == SAMPLE_LIMIT).any() and np.nanstd(held) > 0:
        advice = "The ADC pin swings from rail to rail. Check the capacitor, and its ground."
    return limits.WIRING.judge(percent, advice=advice), float(np.sign(step_counts))


def check_response(response: Response, loop: Loop) -> Iterator[Check]:
    capacitor = with_prefix(response.time_constant_s / loop.ohms, "F")
    detail = f"With {with_prefix(loop.ohms, 'Ω')}, the capacitor is about {capacitor}."
    limit = limits.TIME_CONSTANT.times(1000 * loop.time_constant_s)
    yield limit.judge(1000 * response.time_constant_s, detail)
    in_band = response.frequencies_hz <= waves.BAND_HZ
    for limit, errors in (limits.GAIN, response.gains_percent), (limits.PHASE, response.phases_deg):
        worst = np.abs(errors[in_band]).argmax()
        yield limit.judge(float(errors[worst]), f"Worst at {response.frequencies_hz[worst]:g} Hz.")
