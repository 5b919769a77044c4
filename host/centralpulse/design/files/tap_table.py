"""Lists of numbers in delimited text: columns, rows, or one list wrapped over many lines."""

import re
from itertools import chain, zip_longest

import numpy as np

from centralpulse.arrays import Floats
from centralpulse.errors import RecordingError
from centralpulse.recordings.tables.numbers import (
    is_missing,
    is_number,
    parse_number,
    proven_decimal_mark,
)
from centralpulse.recordings.tables.splitting import Row, Splitter, is_comment, uncommented

# Taps are below 1, so a column of `0,25` is not a column of zeros beside another.
_DECIMAL_COMMA = re.compile(r"[-+−]?(0(,\d+)?|\d,\d+[eE][-+]?\d+)")
_COMMENTS = ("```", "sep=")
_LEAST_LABELLED_NUMBERS = 3


def lists_in_table(lines: list[str]) -> tuple[dict[str, Floats], list[str]]:
    """The lists by name, with NaN for a cell that is no number, and notes on lines left out."""
    splitter = _splitter(lines)
    rows = {
        number: _trimmed(splitter.split(line))
        for number, line in enumerate(lines, 1)
        if not is_comment(line) and not line.startswith(_COMMENTS)
    }
    rows = {number: row for number, row in rows.items() if row}
    data = [number for number, row in rows.items() if _is_data(row)]
    if data[1:] and not rows[data[0]][0] and rows[data[1]][0]:
        del data[0]  # pandas heads its index with nothing, and its columns with numbers
    if not data:
        raise RecordingError("It holds no list of numbers. Give a row or a column of taps.")
    while is_number(rows[data[0]][0]) and _is_label(rows[data[-1]][0]):
        del data[-1]  # a spreadsheet's total or mean
    for number, row in rows.items():
        if data[0] < number < data[-1] and number not in data:
            raise RecordingError(f"Line {number} has {row[0][:20]!r} among the taps. Mend it.")

    body = [rows[number] for number in data]
    above = [_trimmed(splitter.split(uncommented(line))) for line in lines[: data[0] - 1]]
    everything = list(chain.from_iterable(body))
    # No tap is 1.027, so a mark that is not proven decimal groups thousands.
    mark = proven_decimal_mark(everything) or ("," if "." in "".join(everything) else ".")
    lists = {
        name: np.array([parse_number(cell, mark, _unit(cell)) for cell in cells], float)
        for name, cells in _named_cells(body, above).items()
    }
    notes = [
        f"Line {number} is not taken for a tap: {lines[number - 1].strip()[:40]}"
        for number, row in rows.items()
        if number not in data and any(map(is_number, " ".join(row).split()))
    ]
    return lists, notes


def _splitter(lines: list[str]) -> Splitter:
    numeric = [line.strip() for line in lines if re.match(r"\s*[-+−]?\d", line)]
    if len(numeric) > 1 and all(map(_DECIMAL_COMMA.fullmatch, numeric)):
        return Splitter(";")
    longest = max(lines, key=len, default="")
    is_one_row = 2 * len(longest) > sum(map(len, lines))
    return Splitter.detect([longest] if is_one_row else lines)


def _trimmed(row: Row) -> Row:
    cells = [cell.strip().strip('"') for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(row: Row) -> bool:
    first = next(filter(None, row))
    is_mistyped = re.fullmatch(r"[-+−]?[.,]?\d\S*", first) and len(row) == 1
    is_labelled = sum(map(is_number, row)) >= _LEAST_LABELLED_NUMBERS
    return bool(is_number(first) or is_mistyped or is_labelled or all(map(is_missing, row)))


def _is_label(cell: str) -> bool:
    return bool(re.fullmatch(r"[^\W\d]\w*:?", cell)) and not (is_missing(cell) or is_number(cell))


def _unit(cell: str) -> str:
    return "s" if cell.endswith("s") else ""


def _named_cells(body: list[Row], above: list[Row]) -> dict[str, Row]:
    width = max(map(len, body))
    if all(_is_label(row[0]) for row in body):
        return {row[0]: row[1:] for row in body}
    if len(body) == 1:
        return {"row 1": body[0]}
    headings = [row for row in above if len(row) == width]
    names = [" ".join(filter(None, words)) for words in zip(*headings, strict=True)]
    columns = [list(column) for column in zip_longest(*body, fillvalue="")]
    if len(set(names)) == width:
        return dict(zip(names, columns, strict=True))
    lists = {f"column {number}": column for number, column in enumerate(columns, 1)}
    if width == 1:
        return lists
    wrapped = {"all": list(chain.from_iterable(body))}
    if len(body[-1]) < width and width > 2:
        return wrapped
    if width > len(body):
        lists = {f"row {number}": row for number, row in enumerate(body, 1)}
    return lists if any(map(_counts_up, lists.values())) else lists | wrapped


def _counts_up(cells: Row) -> bool:
    values = np.array([parse_number(cell) for cell in cells], float)
    return bool((np.diff(values) == 1).all())
