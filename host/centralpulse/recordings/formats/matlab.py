"""MATLAB's .mat, up to version 7: plain variables, LabChart's export, and wfdb2mat's."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat, whosmat

from centralpulse.errors import RecordingError
from centralpulse.recordings.contents import COUNTS, Channel, Contents, Signal
from centralpulse.recordings.formats import labchart_mat
from centralpulse.recordings.formats.matlab_elements import check_elements
from centralpulse.recordings.formats.named_arrays import contents_of
from centralpulse.recordings.limits import check_size

_WFDB_MISSING = -32768
_INFO_RATE = re.compile(r"Sampling frequency: *([\d.]+) Hz")
_INFO_SIGNAL = re.compile(r"^\d+\t(.*)\t(\S+)\t(\S+)\t(.*)$", re.MULTILINE)


def open_file(path: Path, rate_hz: float | None) -> Contents:
    variables = _variables(path)
    if labchart_mat.is_export(variables):
        return labchart_mat.contents_of(variables)
    if list(variables) == ["val"] and variables["val"].dtype.kind in "iu":
        return _wfdb2mat(path, variables["val"], rate_hz)
    return contents_of("MATLAB", _plain_arrays(variables), rate_hz)


def arrays_in(path: Path) -> dict[str, NDArray[Any]]:
    return _plain_arrays(_variables(path))


def _variables(path: Path) -> dict[str, Any]:
    with path.open("rb") as stream:
        is_version_4 = 0 in stream.read(4)
    if is_version_4:
        for _, shape, _ in whosmat(path, appendmat=False):
            check_size(max(shape), min(shape))
            if np.prod(shape, dtype=float) > path.stat().st_size:
                raise ValueError(f"it is too small for a matrix of shape {shape}")
    else:
        check_elements(path)
    return {k: v for k, v in loadmat(path, appendmat=False).items() if not k.startswith("__")}


def _plain_arrays(variables: dict[str, Any]) -> dict[str, NDArray[Any]]:
    return dict(pair for name, value in variables.items() for pair in _flattened(name, value))


def _flattened(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """Every plain array inside structures and cells, under a dotted name."""
    if not isinstance(value, np.ndarray):
        return
    if not value.dtype.hasobject:
        yield name, value
    elif value.size and all(np.asarray(c).dtype.kind == "U" for c in value.flat):
        yield name, np.array(["".join(cell.flat) for cell in value.flat])
    else:
        for number, item in enumerate(value.flat, 1):
            own_name = name if value.size == 1 else f"{name}{number}"
            if value.dtype.names is None:
                yield from _flattened(own_name, item)
            for field in value.dtype.names or ():
                yield from _flattened(f"{own_name}.{field}", item[field])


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
        contents = contents_of("MATLAB", {"val": counts}, rate_hz)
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
        raise ValueError("a signal has no gain")
    samples = np.where(counts == _WFDB_MISSING, np.nan, (counts - base) / gain)
    return Signal(samples, rate_hz, "the .info file")
