"""Walking an HDF5 file, and reading its arrays within our limits and from that file alone."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from centralpulse.errors import RecordingError
from centralpulse.recordings.contents import DamageError
from centralpulse.recordings.limits import check_bytes, check_values

_MAX_ITEMS = 20_000
_UNWRITTEN_BYTES = 1 << 20  # an array may claim this much with nothing stored


def datasets(group: h5py.Group) -> dict[str, h5py.Dataset]:
    """Every array below `group`, by its path from there. Links to elsewhere are not followed."""
    found: dict[str, h5py.Dataset] = {}

    def visit(path: str, item: h5py.HLObject) -> None:
        if isinstance(item, h5py.Dataset) and item.size:
            found[path] = item
        if len(found) > _MAX_ITEMS:
            raise RecordingError(f"Its arrays are past the limit of {_MAX_ITEMS:,}. Save fewer.")

    group.visititems(visit)
    for dataset in found.values():
        check_values(dataset.size)
    check_bytes(sum(dataset.nbytes for dataset in found.values()))
    return found


def values_of(dataset: h5py.Dataset) -> NDArray[Any]:
    name = dataset.name.lstrip("/")
    if dataset.is_virtual or dataset.external:
        raise RecordingError(f"The values of {name!r} are in other files. Save them in this one.")
    if dataset.nbytes > _UNWRITTEN_BYTES and not dataset.id.get_storage_size():
        raise DamageError(f"{name!r} was never written")
    plan = dataset.id.get_create_plist()
    for code, *_ in map(plan.get_filter, range(plan.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            raise RecordingError(f"{name!r} is compressed by a plug-in. Save it with gzip or none.")
    return _decoded(dataset[()])


def attributes_of(item: h5py.HLObject) -> dict[str, NDArray[Any]]:
    return dict(_readable(item.attrs))


def text_of(item: h5py.HLObject, *keys: str) -> str:
    """The first of these attributes that is one text, in whatever case it is named."""
    found = {key.casefold(): value for key, value in _readable(item.attrs)}
    texts = (found[key.casefold()] for key in keys if key.casefold() in found)
    return next((t.item().strip() for t in texts if t.dtype.kind == "U" and t.size == 1), "")


def _readable(attributes: h5py.AttributeManager) -> Iterator[tuple[str, NDArray[Any]]]:
    for key in attributes:
        with suppress(OSError, TypeError):  # of a type that NumPy lacks
            yield key, _decoded(attributes[key])


def _decoded(value: Any) -> NDArray[Any]:
    array = np.asarray(value)
    if array.dtype.kind in "OS" and all(isinstance(each, bytes | str) for each in array.flat):
        texts = [t.decode(errors="replace") if isinstance(t, bytes) else t for t in array.flat]
        return np.array(texts, str)
    return array
