"""Which columns tell the time, count the rows or state the rate. The rest are signals."""

import re
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from centralpulse.recordings.choice import names_a_pressure, names_another_signal
from centralpulse.recordings.tables.columns import Column
from centralpulse.recordings.tables.headings import TRACED_X
from centralpulse.recordings.tables.preamble import is_rate_name
from centralpulse.recordings.timing.ordering import MAX_TRACED_ROWS, roughness
from centralpulse.recordings.timing.ticks import TICK_WORDS, stated_tick_s

_TIME_WORD = r"time|clock|elapsed|epoch|zeit|temps|tiempo|tempo|tijd|aika|czas|время"
_TIME_NAME = re.compile(rf"(date ?)?({_TIME_WORD}|tid)( ?stamp|r)?s?[ _.]?\d*", re.I)
_TIME_HINT = re.compile(
    rf"({_TIME_WORD})( ?stamp)?s?|{TICK_WORDS}|(?<![^\W_])(t|ts|x|tm|tt|tid)(?![^\W\d_])", re.I
)
_COUNTER_NAME = re.compile(
    r"(sample|row|frame|packet|seq\w*)s?[ _]?(#|no\.?|nr\.?|num\w*|id|index|count\w*|interval)?|"
    r"index|idx|nseq|counter|[nik#]|n[or]\.?",
    re.I,
)
_UNIX_TIME_MS = 1e12


class Role(Enum):
    TIME = auto()
    COUNTER = auto()
    RATE = auto()
    SIGNAL = auto()


def assign_roles(columns: Sequence[Column]) -> list[Role]:
    roles: list[Role] = []
    for index, column in enumerate(columns):
        first = column.has_place and all(role is Role.COUNTER for role in roles)
        # With no header, a time and its signal may be followed by another such pair.
        paired = roles[-2:] == [Role.TIME, Role.SIGNAL] and not column.heading.name
        leads = index + 1 < len(columns) and (first or (paired and _is_steady(column)))
        roles.append(_role(column, columns[index + 1] if leads else None))
    return roles


def without_time_words(name: str) -> str:
    return _TIME_HINT.sub("", name)


def _is_steady(column: Column) -> bool:
    """Whether it rises in even steps, and not by ones as a count of rows would."""
    steps = np.diff(column.values.head())
    steps = steps[np.isfinite(steps)]
    usual = np.median(steps) if len(steps) > 16 else 0
    return bool(0 < usual != 1 and (np.abs(steps / usual - 1) < 0.3).mean() > 0.95)


def _role(column: Column, following: Column | None) -> Role:
    """`following` is the next column, if this one stands where an unnamed time would."""
    name, unit = column.heading.name, column.heading.unit
    values = column.values.head()
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    rises = (steps > 0).sum() > 9 * (steps < 0).sum()
    falls = (steps < 0).sum() > 9 * (steps > 0).sum()
    in_time_unit = stated_tick_s(unit) is not None
    claimed = names_a_pressure(name) or names_another_signal(name)
    # `ECG_Time` is a time, but only if it goes on rising: `ABP rise time` is a signal.
    steady = len(steps) > 16 and (steps < 0).mean() < 0.01 and (steps > 0).mean() > 0.1
    hinted = _TIME_HINT.search(name) is not None and (steady or not claimed)
    placed = following is not None and not claimed and not unit

    if column.is_clock or column.heading == TRACED_X:
        return Role.TIME
    if not steps.any() and is_rate_name(f"{name} {unit}".strip()):
        return Role.RATE
    if rises and not in_time_unit and (values % 1 == 0).all():
        by_ones = (steps == 1).mean() > 0.9 and values[0] < _UNIX_TIME_MS
        if _COUNTER_NAME.fullmatch(name) or (by_ones and (hinted or placed)):
            return Role.COUNTER
    if _TIME_NAME.fullmatch(name) and (in_time_unit or not unit):
        return Role.TIME
    if (rises or falls) and (in_time_unit or hinted):
        return Role.TIME
    if following is not None and placed and (rises or _orders(column, following)):
        return Role.TIME
    return Role.SIGNAL


def _orders(first: Column, second: Column) -> bool:
    """Whether points were traced out of order: sorted by x, y runs as smoothly or more."""
    if len(first.values) > MAX_TRACED_ROWS:
        return False
    x, y = first.values.whole(), second.values.whole()
    known = np.isfinite(x) & np.isfinite(y)
    if known.sum() < 8 or x[known].max() > 60 or x[known].min() < -1:
        return False
    x, y = x[known], y[known]
    return len(np.unique(x)) > len(x) / 2 and roughness(y[np.argsort(x)]) <= 1.001 * roughness(y)
