"""Several sensors in one column, a row each, and the column that tells whose each row is."""

import re
from collections.abc import Sequence

import numpy as np

from centralpulse.arrays import Floats
from centralpulse.errors import RecordingError
from centralpulse.recordings.tables.columns import Column
from centralpulse.recordings.timing.ordering import roughness

MAX_SENSORS = 16

_KEY_NAME = re.compile(r"(sensor|channel|chan|device)[ _]?(id|no\.?|nr\.?|number|name)?", re.I)
_MIN_ROWS = 16  # of a sensor; fewer are garbled lines
_MAX_TURN_ROWS = 256  # that one sensor sends on end, as it empties its buffer
_MAX_UNMARKED_SENSORS = 4


def names_a_key(name: str) -> bool:
    return _KEY_NAME.fullmatch(name) is not None


def key_of(signal: Column, keys: Sequence[Column]) -> Column | None:
    """The column that tells the sensors in `signal` apart, if there are several."""
    if may_be_key(signal):
        return None
    for key in keys:
        named = names_a_key(key.heading.name)
        if (named or _takes_turns(key.values.head(), signal.values.head())) and sensors_of(key):
            return key
    return None


def may_be_key(column: Column) -> bool:
    codes = column.values.head()
    return bool(column.labels) or (
        not (codes % 1 > 0).any() and len(_frequent(codes)) <= MAX_SENSORS
        and np.isin(codes, _frequent(codes)).sum() > 0.95 * np.isfinite(codes).sum()
    )  # fmt: skip


def sensors_of(key: Column) -> dict[str, float]:
    """Each sensor's label and code; nothing unless there are a few."""
    codes = _frequent(key.values.whole()).tolist()
    if not 1 < len(codes) <= MAX_SENSORS:
        return {}
    return {key.labels[int(code)] if key.labels else f"{code:.0f}": code for code in codes}


def how_many(count: int) -> str:
    return {2: "two", 3: "three", 4: "four"}.get(count, str(count))


def refuse_unmarked(values: Floats, rows_per_time: int) -> None:
    """With no key, sensors show as rows that are smooth only at the stride at which they recur."""
    for stride in {*range(2, _MAX_UNMARKED_SENSORS + 1), min(rows_per_time, 2 * MAX_SENSORS)} - {1}:
        if len(values) < _MIN_ROWS * stride:
            continue
        share = np.nansum(np.abs(values[stride:] - values[:-stride])) / roughness(values)
        # Hum at half the rate alternates too, but it drifts in and out of step.
        above = np.diff(values)[::stride] > 0
        apart = share < 0.1 and not 0.01 < above.mean() < 0.99 and len(np.unique(values)) > 32
        if apart or (share < 0.5 and stride == rows_per_time):
            raise RecordingError(
                f"It has {how_many(stride)} signals in one column, a row each in turn. Give each "
                "a column, or add a column `sensor` that says whose each row is."
            )


def _frequent(codes: Floats) -> Floats:
    distinct, counts = np.unique(codes[np.isfinite(codes)], return_counts=True)
    return distinct[counts >= _MIN_ROWS]


def _takes_turns(codes: Floats, values: Floats) -> bool:
    """Whether, where the code changes, a value follows on from the last one with its own code."""
    known = np.isfinite(codes) & np.isfinite(values)
    codes, values = codes[known], values[known]
    changes = np.flatnonzero(np.diff(codes)) + 1
    if len(changes) < max(_MIN_ROWS, len(codes) / _MAX_TURN_ROWS):
        return False
    order = np.argsort(codes, kind="stable")
    own_steps = np.empty(len(values))
    own_steps[order] = np.abs(np.diff(values[order], prepend=np.nan))
    across = np.abs(values[changes] - values[changes - 1])
    return bool((own_steps[changes] < across / 2).mean() > 0.6)
