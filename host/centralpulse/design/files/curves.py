"""Reading a table of gain and phase from delimited text."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

import numpy as np

from centralpulse.analysis.front_end import FrontEnd
from centralpulse.arrays import Floats
from centralpulse.design.files.text import short_text
from centralpulse.design.methods.curve import Curve
from centralpulse.errors import FilterError, RecordingError
from centralpulse.recordings.reader import blaming
from centralpulse.recordings.tables.numbers import is_number, parse_number, proven_decimal_mark
from centralpulse.recordings.tables.splitting import Row, Splitter, is_comment, uncommented

_HEADINGS = {
    "frequency": re.compile(r"fr[eé][qc]|hz|^f\b"),
    "gain": re.compile(r"gain|modul|magn|ampl|ratio|^mag\b"),
    "phase": re.compile(r"phase|angle|lag|^rad\b"),
}
_UNIT = re.compile(r"(?<=\d) ?(hz|db|rad|deg|°)(?![a-z])", re.IGNORECASE)
_LAYOUT = "Give columns frequency_hz, gain (or gain_db) and phase_rad (or phase_deg)."


def read_curve(path: str | Path, *, inverse: bool = False) -> Curve:
    """Read a curve from the aorta to a site, or with `inverse`, from the site to the aorta.

    Headings choose the columns and their units. Without any, the columns are hertz, ratio, radians.
    """
    with _naming(path):
        curve = Curve(*_table(Path(path)))
    return Curve(curve.frequencies_hz, 1 / curve.gain, -curve.phase_rad) if inverse else curve


def read_front_end(path: str | Path) -> FrontEnd:
    """Read a sensor's measured response, laid out like a curve."""
    with _naming(path):
        return FrontEnd(table=np.transpose(_table(Path(path))).tolist())


@contextmanager
def _naming(path: str | Path) -> Iterator[None]:
    try:
        yield
    except FilterError as error:
        raise FilterError(f"{Path(path).name}: {error}") from error


def _table(path: Path) -> tuple[Floats, Floats, Floats]:
    """Hertz, ratios and radians."""
    with blaming(path):
        headings, (frequencies_hz, gain, phase) = _columns(path)
    if re.search(r"(?<![a-z])db(?![a-z])|decibel", headings[1]):
        gain = 10 ** (gain.clip(-200, 200) / 20)
    phase_rad = _in_radians(phase, headings[2])
    # People write a lag with either sign.
    if "lag" in headings[2] and np.unwrap(phase_rad).sum() > 0:
        phase_rad = -phase_rad
    return frequencies_hz, gain, phase_rad


def _columns(path: Path) -> tuple[list[str], Floats]:
    """The headings and values of frequency, gain and phase, in that order."""
    lines = short_text(path, "a curve")
    splitter = Splitter.detect([_UNIT.sub("", line) for line in lines])
    typed = {number: splitter.split(line) for number, line in enumerate(lines, 1)}
    rows = {number: [_UNIT.sub("", cell) for cell in row] for number, row in typed.items()}
    data = [n for n, row in rows.items() if not is_comment(lines[n - 1]) and "".join(row).strip()]
    start = next((n for n in data if sum(map(is_number, rows[n])) >= len(_HEADINGS)), None)
    if start is None:
        raise RecordingError(f"It has no rows of three numbers. {_LAYOUT}")
    whole_row = rows[start]
    while start - 1 in data and sum(map(is_number, rows[start - 1])) == len(_HEADINGS) - 1:
        start -= 1  # a first row with a bad cell is no heading
    above = [splitter.split(uncommented(line)) for line in lines[: start - 1]]
    headings, positions = _find_headings(above, whole_row)
    cells = {
        number: [rows[number][p] if p < len(rows[number]) else "" for p in positions]
        for number in data
        if number >= start and any(map(is_number, rows[number]))
    }
    mark = proven_decimal_mark(chain.from_iterable(cells.values())) or (
        "," if splitter.separator == ";" and "," in "".join(lines[start - 1 :]) else "."
    )
    values = np.array([[parse_number(cell, mark) for cell in row] for row in cells.values()], float)
    for number, is_whole in zip(cells, np.isfinite(values).all(axis=1), strict=True):
        if not is_whole:
            raise RecordingError(f"Line {number} lacks a frequency, a gain or a phase. Mend it.")
    units = (_UNIT.findall(" ".join(typed[number][p] for number in cells)) for p in positions)
    return [
        " ".join([heading, *set(unit)]).casefold()
        for heading, unit in zip(headings, units, strict=True)
    ], values.T


def _find_headings(above: list[Row], first_data: Row) -> tuple[list[str], list[int]]:
    for index, row in reversed(list(enumerate(above))):
        # Units may stand in a row of their own, under the names.
        names = [
            " ".join(later[column] for later in above[index:] if column < len(later))
            .casefold()
            .strip()
            for column in range(len(row))
        ]
        found = [
            next((column for column, name in enumerate(names) if pattern.search(name)), -1)
            for pattern in _HEADINGS.values()
        ]
        if -1 not in found and len(set(found)) == len(found):
            return [names[column] for column in found], found
    positions = [column for column, cell in enumerate(first_data) if is_number(cell)]
    has_names = any(sum(map(bool, row)) == len(positions) for row in above[-1:])
    if has_names or len(positions) != len(_HEADINGS):
        raise RecordingError(f"Cannot tell its columns apart. {_LAYOUT}")
    return [""] * len(positions), positions


def _in_radians(phase: Floats, heading: str) -> Floats:
    if re.search("deg|grad|°", heading):
        return np.deg2rad(phase)
    # Even a wrap moves less than a turn from one row to the next.
    if "rad" not in heading and np.abs(np.diff(phase)).max(initial=0) > 2 * np.pi:
        raise FilterError("Its phase looks like degrees. Name the column phase_deg or phase_rad.")
    return phase
