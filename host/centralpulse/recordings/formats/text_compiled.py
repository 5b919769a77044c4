"""Lines that keep to their table's layout, parsed by pandas' compiled reader.

It is given only what it reads as `tables` would. Lines with a message, a blank row or a number in
another spelling are declined, and go the careful way.
"""

import io
from typing import Any

import numpy as np
import pandas

from centralpulse.arrays import Floats
from centralpulse.recordings.tables.columns import Cells
from centralpulse.recordings.tables.numbers import COMMON_MISSING
from centralpulse.recordings.tables.table import Table


def add_compiled(table: Table, separator: str, text: str) -> bool:
    """Whether the lines were added. If not, the table is as it was."""
    if not (columns := _columns(table, separator, text)):
        return False
    table.add_columns(columns)
    if text.endswith("\n"):
        table.add_rows([[""]])
    return True


def _columns(table: Table, separator: str, text: str) -> list[Cells]:
    marks = table.decimal_marks()
    mark, *other_marks = set(filter(None, marks.values())) or {"."}
    if other_marks or "\0" in text or (frame := _frame(table, separator, mark, text)) is None:
        return []
    if '"' in text and len(frame) != text.count("\n") + (not text.endswith("\n")):
        return []  # a stray quote joins lines
    columns: list[Cells] = []
    for index, column in frame.items():
        if index not in marks:
            columns.append(column.tolist())
        elif column.dtype.kind not in "if":
            return []
        elif not marks[index] and column.dtype.kind == "f" and mark in text and column.count():
            return []  # 1.002 may be a thousand and two
        else:
            columns.append(_finite(column.to_numpy(float)))
    missing = [np.isnan(column) for column in columns if isinstance(column, np.ndarray)]
    # A row of NaN is a gap, and an empty one is not.
    return [] if np.logical_and.reduce(missing).any() else columns


def _frame(table: Table, separator: str, mark: str, text: str) -> Any:
    numeric = table.decimal_marks()
    try:
        return pandas.read_csv(
            io.BytesIO(text.encode()),
            sep=separator,
            decimal=mark,
            header=None,
            dtype={index: object for index in range(table.width + 1) if index not in numeric},
            na_values=dict.fromkeys(numeric, COMMON_MISSING),
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=" " in text,  # which costs half as much again
            low_memory=False,
        )
    except ValueError:
        return None


def _finite(values: Floats) -> Floats:
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values
