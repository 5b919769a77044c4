"""OpenSignals' .h5: a group a device, with `raw/channel_N` and the row counter `raw/nSeq`."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import h5py

from centralpulse.recordings.contents import COUNTS, Channel, Contents
from centralpulse.recordings.formats.arrays.hdf5_items import attributes_of, text_of, values_of
from centralpulse.recordings.formats.arrays.named_arrays import stated_rate_hz
from centralpulse.recordings.limits import check_size
from centralpulse.recordings.tables.channels import channels_of
from centralpulse.recordings.tables.columns import Column
from centralpulse.recordings.tables.headings import Heading
from centralpulse.recordings.tables.series import Series

Devices = Mapping[h5py.Group, list[h5py.Dataset]]

_RAW = re.compile(r"[^/]+/raw/(channel_\d+|nSeq)")
_RATE = "sampling rate"


def devices_in(datasets: Mapping[str, h5py.Dataset]) -> Devices:
    devices = defaultdict(list)
    for path, dataset in datasets.items():
        if _RAW.fullmatch(path) and _RATE in (device := dataset.parent.parent).attrs:
            devices[device].append(dataset)
    return devices


def contents_of(devices: Devices, rate_hz: float | None) -> Contents:
    channels: list[Channel] = []
    for device, datasets in devices.items():
        check_size(max(dataset.size for dataset in datasets), len(datasets))
        columns = [
            Column(_heading(dataset), number, Series(values_of(dataset).astype(float).ravel()))
            for number, dataset in enumerate(datasets, 1)
        ]
        channels += channels_of(columns, stated_rate_hz(attributes_of(device)), rate_hz)
    return Contents("OpenSignals HDF5", [replace(channel, number=None) for channel in channels])


def _heading(dataset: h5py.Dataset) -> Heading:
    name = dataset.name.rpartition("/")[2]
    if name == "nSeq":
        return Heading(name)
    label = text_of(dataset, "label") or name
    return Heading(text_of(dataset, "sensor") or label, COUNTS, alias=label)
