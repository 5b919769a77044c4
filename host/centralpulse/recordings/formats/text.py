"""Text with a row a sample: CSV and its kin, instruments' exports and serial logs."""

from collections.abc import Iterator
from itertools import chain, zip_longest
from pathlib import Path

from centralpulse.errors import RecordingError
from centralpulse.recordings import limits
from centralpulse.recordings.contents import Contents
from centralpulse.recordings.formats.bids import Sidecar
from centralpulse.recordings.formats.text_decoding import line_blocks
from centralpulse.recordings.tables.headings import Heading
from centralpulse.recordings.tables.layout import HEAD_ROWS
from centralpulse.recordings.tables.splitting import Row, Splitter, is_comment
from centralpulse.recordings.tables.table import Table

_SAMPLE_BYTES = 1 << 16
_MAX_SIDEWAYS_LINES = 16
_MIN_SIDEWAYS_CELLS = 64


def open_file(path: Path, rate_hz: float | None, sidecar: Sidecar | None = None) -> Contents:
    limits.check_bytes(path.stat().st_size)
    _refuse_too_many_rows(path)
    blocks = line_blocks(path)
    lines = next(blocks, [""])
    splitter = Splitter.detect(lines[:HEAD_ROWS])
    if rows := _turned_upright(lines, blocks, splitter):
        table = Table(rows[:HEAD_ROWS])
        table.add_rows(rows[table.start :])
        return table.contents("text, a row a signal", rate_hz)

    head = [
        [line] if _is_json_comment(line) else splitter.split(line) for line in lines[:HEAD_ROWS]
    ]
    labels = ["time"] * splitter.stamped + list(splitter.labels) if splitter.labels else []
    if sidecar:
        table = Table(head, sidecar.headings, sidecar.rate_hz)
        if sidecar.headings and not table.fits(sidecar.headings):
            raise RecordingError(
                f"{sidecar.name} names {len(sidecar.headings)} columns, which is not what it has. "
                "Correct Columns there."
            )
    else:
        table = Table(head, [Heading.parse(label) for label in labels])
    whole = True
    for block in chain([lines[table.start :]], blocks):
        whole = not any(block[-1:])
        # The last line is often empty or cut, and must not slow down the rest.
        for part in (block[:-1], block[-1:]):
            if columns := splitter.columns(part):
                table.add_columns(columns)
            else:
                table.add_rows([splitter.split(line) for line in part])
    contents = table.contents("text", rate_hz, whole=whole)
    return sidecar.credited(contents) if sidecar else contents


def _is_json_comment(line: str) -> bool:
    return is_comment(line) and line.rstrip().endswith("}")


def _refuse_too_many_rows(path: Path) -> None:
    """Judge by the lines at both ends, rather than read for minutes first."""
    size_bytes = path.stat().st_size
    if size_bytes > limits.MAX_SAMPLES:
        with path.open("rb") as stream:
            ends = [stream.read(_SAMPLE_BYTES)]
            stream.seek(size_bytes - _SAMPLE_BYTES)
            ends.append(stream.read())
        counts = [max(end.count(b"\n"), end.count(b"\r")) for end in ends]
        limits.check_size(size_bytes / _SAMPLE_BYTES * min(filter(None, counts), default=0))


def _turned_upright(lines: list[str], blocks: Iterator[list[str]], splitter: Splitter) -> list[Row]:
    """The rows of a file that has a line a signal, as MATLAB writes a row vector; else none."""
    filled = [line for line in lines[:HEAD_ROWS] if line.strip() and not is_comment(line)]
    if (
        not 0 < len(filled) <= _MAX_SIDEWAYS_LINES
        or len(splitter.split(filled[-1])) < _MIN_SIDEWAYS_CELLS
    ):
        return []
    for block in blocks:
        filled += filter(str.strip, block)
        limits.check_size(0, len(filled))
    return [list(row) for row in zip_longest(*map(splitter.split, filled), fillvalue="")]
