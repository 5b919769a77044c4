"""What a .mat of any version holds: LabChart's export, wfdb2mat's, or plain variables."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from centralpulse.errors import RecordingError
from centralpulse.recordings.contents import COUNTS, Channel, Contents, DamageError, Signal
from centralpulse.recordings.formats.arrays import labchart_mat, named_arrays

_WFDB_MISSING = -32768
_INFO_RATE = re.compile(r"Sampling frequency: *([\d.]+) Hz")
_INFO_SIGNAL = re.compile(r"^\d+\t(.*)\t(\S+)\t(\S+)\t(.*)$", re.MULTILINE)


def contents_of(
    path: Path, arrays: named_arrays.Arrays, rate_hz: float | None, *, has_objects: bool
) -> Contents:
    if labchart_mat.is_export(arrays):
        return labchart_mat.contents_of(arrays)
    if list(arrays) == ["val"] and arrays["val"].dtype.kind in "iu":
        return _wfdb2mat(path, arrays["val"], rate_hz)
    contents = named_arrays.contents_of("MATLAB", arrays, rate_hz)
    if has_objects and not contents.channels:
        raise RecordingError(
            "It holds only objects, such as a table, which MATLAB alone can open. Save plain "
            "arrays, or use writetable."
        )
    return contents


def _wfdb2mat(path: Path, counts: NDArray[Any], rate_hz: float | None) -> Contents:
    """Raw counts, whose names, gains and rate are in an .info or a .hea file beside them."""
    if not (info := path.with_suffix(".info")).is_file():
        if (header := path.with_suffix(".hea")).is_file():
            from centralpulse.recordings.formats import wfdb_record

            return wfdb_record.open_file(header, rate_hz)
        if rate_hz is None:
            raise RecordingError(
                f"Its names, gains and rate are in {info.name} or {header.name}, and neither is "
                "beside it. Add one, or pass --rate HZ to read raw counts."
            )
        contents = named_arrays.contents_of("MATLAB", {"val": counts}, rate_hz)
        return replace(contents, channels=[replace(c, unit=COUNTS) for c in contents.channels])
    text = info.read_text(encoding="utf-8", errors="replace")
    rate, signals = _INFO_RATE.search(text), _INFO_SIGNAL.findall(text)
    if rate is None or len(signals) != len(counts):
        raise RecordingError(f"{info.name} does not describe its {len(counts)} signals and rate.")
    channels = [
        Channel(name, unit.strip(), partial(_scaled, row, float(gain), float(base), float(rate[1])))
        for row, (name, gain, base, unit) in zip(counts, signals, strict=True)
    ]
    return Contents("wfdb2mat", channels)


def _scaled(counts: NDArray[Any], gain: float, base: float, rate_hz: float) -> Signal:
    if not gain:
        raise DamageError("a signal has no gain")
    samples = np.where(counts == _WFDB_MISSING, np.nan, (counts - base) / gain)
    return Signal(samples, rate_hz, "the .info file")
