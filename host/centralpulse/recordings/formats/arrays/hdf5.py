"""HDF5: OpenSignals' recordings, and any other arrays with a rate or times beside them."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
from numpy.typing import NDArray

from centralpulse.recordings.contents import Contents
from centralpulse.recordings.formats.arrays import named_arrays, opensignals_hdf5
from centralpulse.recordings.formats.arrays.hdf5_items import (
    attributes_of,
    datasets,
    text_of,
    values_of,
)

_FORMAT = "HDF5"


def open_file(path: Path, rate_hz: float | None) -> Contents:
    with path.open("rb") as stream, h5py.File(stream) as file:
        found = datasets(file)
        if devices := opensignals_hdf5.devices_in(found):
            return opensignals_hdf5.contents_of(devices, rate_hz)
        by_rate: dict[float | None, dict[str, NDArray[Any]]] = defaultdict(dict)
        for name, dataset in found.items():
            by_rate[_rate_above(dataset)].update(_described(name.replace("/", "."), dataset))
    texts = {k: v for k, v in by_rate[None].items() if v.dtype.kind == "U"}
    parts = [
        named_arrays.contents_of(_FORMAT, texts | arrays, rate_hz, stated_hz).channels
        for stated_hz, arrays in by_rate.items()
    ]
    return Contents(_FORMAT, [replace(channel, number=None) for part in parts for channel in part])


def _rate_above(item: h5py.HLObject) -> float | None:
    """From an attribute of the array, else of the nearest group that has one."""
    rate_hz = named_arrays.stated_rate_hz(attributes_of(item))
    return rate_hz if rate_hz or item.name == "/" else _rate_above(item.parent)


def _described(name: str, dataset: h5py.Dataset) -> dict[str, NDArray[Any]]:
    """The array, with its attributes put where `named_arrays` looks for names and units."""
    scope = name[: name.rfind(".") + 1]
    values = values_of(dataset)
    if values.dtype.names:
        return dict(named_arrays.fields(name, values))
    if unit := text_of(dataset, *named_arrays.UNIT_KEYS).replace(".", ""):
        name = f"{name} ({unit})"
    lists = {
        scope + key.casefold(): value
        for key, value in attributes_of(dataset).items()
        if value.dtype.kind == "U" and value.size > 1
    }
    return {**lists, name: values}
