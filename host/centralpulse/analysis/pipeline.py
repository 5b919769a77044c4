"""From a recording to its analysis: beats, calibration, both waves, their averages and indices."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from centralpulse.analysis.beats.cuff import Cuff, calibrate, parse_cuff
from centralpulse.analysis.beats.quality import MIN_GOOD_BEATS
from centralpulse.analysis.beats.summary import summarise
from centralpulse.analysis.results import Analysis, Site
from centralpulse.analysis.study.subject import Subject
from centralpulse.analysis.trace import Trace, trace_of
from centralpulse.analysis.wave.averaged import AveragedBeat, averaged_pair
from centralpulse.analysis.wave.kautz import PUBLISHED_POLES, checked_poles
from centralpulse.arrays import Floats
from centralpulse.errors import CheckFailedError, FilterError
from centralpulse.fixedpoint import (
    DEFAULT_FILTER,
    Filter,
    filter_from_dict,
    load_filter,
    quantise,
)
from centralpulse.recordings import MMHG, Recording
from pulsecore.calibration import Calibration
from pulsecore.filter_rules import PRESSURE
from pulsecore.limits import Q15_ONE

NO_FILTER = "none"
COUNTS = "counts"


def analyze(
    recording: Recording,
    fir: Filter | str | Path | None = None,
    cuff: Cuff | str | None = None,
    *,
    poles: Sequence[complex] = PUBLISHED_POLES,
) -> Analysis:
    """Pulse wave analysis of a recording, or of a single beat. See docs/analysis.md.

    `fir` defaults to the filter that a board recorded with, else to `radial`; "none" suits a wave
    that is central already. `cuff` overrules the recording's own calibration. Too few good beats
    are no error: the summary's "problem" says so, and no pressure is given.
    """
    poles = checked_poles(poles)
    notes = [*recording.metadata.get("notes", ()), *_site_warning(recording, fir)]
    fir = _choose_filter(recording, fir)
    cuff = parse_cuff(cuff) if isinstance(cuff, str) else cuff
    if cuff and cuff.by_systolic and fir.site == "carotid":
        mean_mmhg = round((2 * cuff.diastolic_mmhg + cuff.upper_mmhg) / 3, 1)
        cuff = Cuff(diastolic_mmhg=cuff.diastolic_mmhg, mean_mmhg=mean_mmhg)
        notes.append(
            "An arm's systolic pressure is not the carotid's, so the cuff's mean was used."
        )

    trace = trace_of(recording, fir)
    calibration, summary = _calibrate_and_summarise(trace, cuff)
    # A source's own scale needs no beats to vouch for it; a cuff's does.
    is_own_scale = calibration is not None and calibration.diastolic_counts is None
    scale = calibration if is_own_scale or not summary["problem"] else None
    if scale and 0 < summary["averaged_beats"] < summary["good_beats"]:
        notes.append(
            f"The calibration holds for {summary['averaged_beats']} of the good beats. "
            "The sensor or the level had moved for the others, and they are left out."
        )
    averages = _averages(trace, scale, poles) if summary["averaged_beats"] else (None, None)
    peripheral, central = (
        Site(_in_mmhg(wave, scale) if scale else wave, average)
        for wave, average in zip(trace.waves, averages, strict=True)
    )
    return Analysis(
        peripheral=peripheral,
        central=central,
        rate_hz=trace.rate_hz,
        unit=MMHG if scale else COUNTS,
        beats=trace.beats,
        summary=summary,
        fir=fir,
        calibration=calibration,
        cuff=cuff,
        channel=recording.channel,
        single_beat=trace.single_beat,
        notes=notes,
        subject=Subject.stored_in(recording),
        date=recording.metadata.get("board", {}).get("started"),
    )


def _calibrate_and_summarise(
    trace: Trace, cuff: Cuff | None
) -> tuple[Calibration | None, dict[str, Any]]:
    # A digitised beat is somebody's average already, so it makes up the quorum alone.
    beats = list(trace.beats) * (MIN_GOOD_BEATS if trace.single_beat else 1)
    calibration, refusal = trace.calibration, None
    if cuff:
        try:
            calibration = calibrate(beats, cuff)
        except CheckFailedError as error:
            calibration, refusal = None, str(error)
    summary = summarise(beats, trace.rate_hz, calibration)
    summary["problem"] = refusal or summary["problem"]
    if trace.single_beat:
        summary |= {"beats": 1, "good_beats": 1, "averaged_beats": 1}
        summary["quality"] |= {"index": None, "advice": "A single beat has none to compare with."}
    return calibration, summary


def _in_mmhg(counts: Floats, scale: Calibration) -> Floats:
    mmhg: Floats = scale.to_mmhg(counts)
    if scale.stale_from_index is not None:
        mmhg[max(scale.stale_from_index, 0) :] = np.nan
    return mmhg


def _averages(
    trace: Trace, scale: Calibration | None, poles: Sequence[complex]
) -> tuple[AveragedBeat, AveragedBeat]:
    peripheral, central = (scale.to_mmhg(rows) if scale else rows for rows in trace.members(scale))
    return averaged_pair(peripheral, central, trace.rate_hz, poles, in_mmhg=scale is not None)


def _choose_filter(recording: Recording, asked: Filter | str | Path | None) -> Filter:
    recorded = recording.metadata.get("board", {}).get("filter")
    if isinstance(asked, str) and asked.casefold() == NO_FILTER:
        # Q15 cannot hold 1, and this is the nearest that it comes.
        return quantise(np.array([1, Q15_ONE - 2, 1]) / Q15_ONE, delay_samples=1, name=NO_FILTER)
    if asked is None and recorded:
        fir = filter_from_dict(recorded, "The recording's filter")
    else:
        fir = load_filter(DEFAULT_FILTER if asked is None else asked)
    if fir.kind != PRESSURE:
        raise FilterError(
            f"{fir.name!r} is a {fir.kind} filter. Pass a pressure filter to --filter, "
            "or use `centralpulse flow`."
        )
    return fir


def _site_warning(recording: Recording, asked: object) -> list[str]:
    site = re.search("aort|central|carotid|brachial|femoral|finger", recording.channel.lower())
    if asked is not None or not site or "board" in recording.metadata:
        return []
    suited = NO_FILTER if site[0] in ("aort", "central") else site[0]
    return [f"The filter is for the wrist, but the channel's name suggests --filter {suited}."]
