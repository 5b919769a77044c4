"""MATLAB's .mat up to version 7, through SciPy."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat, whosmat
from scipy.io.matlab import MatlabOpaque

from centralpulse.recordings.contents import Contents, DamageError
from centralpulse.recordings.formats.arrays.matlab_elements import check_elements
from centralpulse.recordings.formats.arrays.matlab_variables import contents_of
from centralpulse.recordings.limits import check_size


def open_file(path: Path, rate_hz: float | None) -> Contents:
    variables = _variables(path)
    has_objects = any(isinstance(value, MatlabOpaque) for value in variables.values())
    return contents_of(path, _plain_arrays(variables), rate_hz, has_objects=has_objects)


def arrays_in(path: Path) -> dict[str, NDArray[Any]]:
    return _plain_arrays(_variables(path))


def _variables(path: Path) -> dict[str, Any]:
    with path.open("rb") as stream:
        is_version_4 = 0 in stream.read(4)
    if is_version_4:
        for _, shape, _ in whosmat(path, appendmat=False):
            check_size(max(shape), min(shape))
            if np.prod(shape, dtype=float) > path.stat().st_size:
                raise DamageError(f"it is too small for a matrix of shape {shape}")
    else:
        check_elements(path)
    return {k: v for k, v in loadmat(path, appendmat=False).items() if not k.startswith("__")}


def _plain_arrays(variables: dict[str, Any]) -> dict[str, NDArray[Any]]:
    return dict(pair for name, value in variables.items() for pair in _flattened(name, value))


def _flattened(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """Every plain array inside structures and cells, under a dotted name."""
    if not isinstance(value, np.ndarray) or isinstance(value, MatlabOpaque):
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
