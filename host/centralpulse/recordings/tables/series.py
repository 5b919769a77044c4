"""A column's numbers, kept in batches so that a long one need never be in memory whole."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from centralpulse.arrays import Floats

HEAD_VALUES = 20_000  # enough to tell what a column is
_BATCH_VALUES = 1 << 16
_PACK_AFTER_VALUES = 1 << 22
_MAX_DECIMALS = 9
_LAST_BITS = 4 * np.finfo(float).eps


class Series:
    """Series that were given blocks of the same lengths have batches of the same lengths."""

    def __init__(self, values: Floats | None = None) -> None:
        self._given = values
        self._batches: list[Floats | _Packed] = [] if values is None else list(_batched(values))
        self._length = 0 if values is None else len(values)

    def __len__(self) -> int:
        return self._length

    def append(self, values: Floats) -> None:
        for batch in _batched(values):
            packed = _Packed.of(batch) if self._length > _PACK_AFTER_VALUES else None
            self._batches.append(packed or batch.copy())
            self._length += len(batch)

    def batches(self) -> Iterator[Floats]:
        return map(_unpacked, self._batches)

    def whole(self) -> Floats:
        return self.head(len(self)) if self._given is None else self._given

    def head(self, count: int = HEAD_VALUES) -> Floats:
        values, start = np.empty(min(count, len(self))), 0
        for batch in self.batches():
            if start >= len(values):
                break
            values[start : start + len(batch)] = batch[: len(values) - start]
            start += len(batch)
        return values

    def backwards(self, count: int, before: int | None = None) -> Floats:
        """The last values, or those just `before` a row, from the last back."""
        values, start = np.empty(0), len(self)
        before = start if before is None else before
        for batch in map(_unpacked, reversed(self._batches)):
            start -= len(batch)
            values = np.concatenate([values, batch[: max(before - start, 0)][::-1]])
            if len(values) >= count:
                break
        return values[:count]


@dataclass(frozen=True)
class _Packed:
    """Numbers of a few decimals as whole steps from one to the next: a byte or two each."""

    first: float
    steps: NDArray[Any]
    scale: float

    @classmethod
    def of(cls, values: Floats) -> "_Packed | None":
        if np.isnan(values).all():
            return cls(np.nan, np.broadcast_to(np.int8(0), len(values)), 1)
        scales = (10.0**decimals for decimals in range(_MAX_DECIMALS + 1))
        for scale in (scale for scale in scales if _is_whole(values[:64] * scale)):
            if _is_whole(scaled := values * scale):
                steps = np.diff(np.rint(scaled, out=scaled), prepend=scaled[0])
                if (largest := np.abs(steps).max()) < 2**31:
                    return cls(
                        scaled[0], steps.astype(np.min_scalar_type(-int(largest) - 1)), scale
                    )
        return None


def _is_whole(values: Floats) -> bool:
    """But for the last bits, which printing and parsing leave to chance."""
    return bool((np.abs(values - np.rint(values)) <= _LAST_BITS * np.abs(values)).all())


def _unpacked(batch: Floats | _Packed) -> Floats:
    if isinstance(batch, _Packed):
        return (batch.first + np.cumsum(batch.steps, dtype=np.int64)) / batch.scale
    return batch


def _batched(values: Floats) -> Iterator[Floats]:
    return (values[at : at + _BATCH_VALUES] for at in range(0, len(values), _BATCH_VALUES))
