"""EDF, EDF+ and BDF, continuous or not."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from centralpulse.arrays import Floats
from centralpulse.recordings.contents import Channel, Contents, DamageError, Signal
from centralpulse.recordings.formats import recorded_edf
from centralpulse.recordings.formats.edf_layout import Layout
from centralpulse.recordings.limits import check_size


def open_file(path: Path, rate_hz: float | None) -> Contents:
    layout = Layout.of(path)
    if recorded_edf.is_recorded(layout):
        return recorded_edf.open_recorded(layout)
    import edfio

    read = edfio.read_bdf if layout.sample_bytes == 3 else edfio.read_edf
    signals: Any = read(path, header_encoding="latin-1").signals
    channels = [
        Channel(
            signal.label.strip() or f"signal {number}",
            signal.physical_dimension.strip(),
            partial(_load, layout, signal),
        )
        for number, signal in enumerate(signals, 1)
    ]
    variant = re.match(r"[EB]DF\+[CD]", layout.file["variant"])
    return Contents(
        variant[0] if variant else "BDF" if layout.sample_bytes == 3 else "EDF", channels
    )


def _load(layout: Layout, signal: Any) -> Signal:
    if signal.digital_min >= signal.digital_max or signal.physical_min == signal.physical_max:
        raise DamageError(f"{signal.label} has no scale")
    samples = np.array(signal.data, dtype=np.float64).reshape(-1, signal.samples_per_data_record)
    if layout.file["variant"][3:5] == "+D":
        onsets_s = np.array([annotations[0][0] for annotations in layout.annotations()])
        samples = _spaced(samples[: len(onsets_s)], onsets_s * signal.sampling_frequency)
    return Signal(samples.ravel(), signal.sampling_frequency)


def _spaced(records: Floats, onsets: Floats) -> Floats:
    """Put each record at its onset, in samples, with gaps between."""
    length = records.shape[1]
    check_size(onsets[-1] - onsets[0] + length)
    starts = np.rint(onsets - onsets[0]).astype(np.int64)
    if (np.diff(starts) < length - 1).any():
        raise DamageError("its records overlap")
    samples = np.full(starts[-1] + length, np.nan)
    for start, record in zip(starts, records, strict=True):
        samples[start : start + length] = record
    return samples
