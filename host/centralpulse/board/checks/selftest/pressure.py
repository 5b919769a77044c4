"""A simulated pulse through the board, calibrated as a wearer's would be, and its error in mmHg."""

from collections.abc import Iterable, Iterator

import numpy as np

from centralpulse.analysis import find_beats, hold_levels
from centralpulse.board.checks.selftest import waves
from centralpulse.board.checks.selftest.limits import Limit
from centralpulse.board.checks.selftest.results import Check
from centralpulse.board.streaming.events import Interrupted, StreamedBeat
from centralpulse.board.streaming.stream import Stream
from centralpulse.errors import BoardError
from centralpulse.fixedpoint import Filter
from centralpulse.recordings import Recording
from centralpulse.simulation import SimulatedPulse

LONGEST_S = 30
_COMPARED_BEATS = 6


def as_recording(person: SimulatedPulse, rate_hz: int) -> Recording:
    times_s = np.arange(LONGEST_S * rate_hz) / rate_hz
    return Recording(waves.looped(waves.pulse(person), times_s), rate_hz, "counts")


def check_pulse(stream: Stream, person: SimulatedPulse, limit: Limit) -> Check:
    """The worst central systolic or diastolic pressure, against a perfect device's.

    That one has the same filter, whose own distance from the aorta is no fault of the board.
    """
    from centralpulse.board.wearer import calibrating  # it loads every design method

    found = []
    for event in calibrating(stream, person.cuff):
        if isinstance(event, Interrupted):
            raise BoardError(event.reason)
        if isinstance(event, StreamedBeat):
            found += _central_levels([event])
        if len(found) == _COMPARED_BEATS:
            break
    else:
        return limit.judge(np.nan, f"{LONGEST_S} s gave too few good beats to compare.")
    perfect = np.mean(_central_levels(_perfect_beats(person, stream.fir)), axis=0)
    aorta = person.central_systolic_mmhg.mean(), person.central_diastolic_mmhg.mean()
    detail = (
        "Central {:.1f}/{:.1f}, where a perfect device gives {:.1f}/{:.1f} and the simulated aorta "
        "has {:.1f}/{:.1f}."
    ).format(*np.mean(found, axis=0), *perfect, *aorta)
    return limit.judge(float(np.abs(found - perfect).max()), detail)


def _perfect_beats(person: SimulatedPulse, fir: Filter) -> Iterator[StreamedBeat]:
    held = hold_levels(person.cuff.suited_to(fir.site, source_in_mmhg=False), fir.rate_hz)
    for beat in find_beats(as_recording(person, fir.rate_hz), fir):
        yield StreamedBeat(beat, fir.rate_hz, held)


def _central_levels(beats: Iterable[StreamedBeat]) -> list[tuple[float, float]]:
    """Systolic and diastolic, for those beats that have them."""
    sites = (line["central"] for beat in beats if (line := beat.to_dict())["good"])
    return [(at["systolic_mmhg"], at["diastolic_mmhg"]) for at in sites if at["systolic_mmhg"]]
