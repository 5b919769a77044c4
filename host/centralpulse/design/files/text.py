"""The lines of a text file that is small enough to hold whole."""

from itertools import chain, islice
from pathlib import Path

from centralpulse.errors import RecordingError
from centralpulse.recordings.formats.text_decoding import line_blocks

_MAX_LINES = 20_000


def short_text(path: Path, holding: str) -> list[str]:
    lines = list(islice(chain.from_iterable(line_blocks(path)), _MAX_LINES + 1))
    if len(lines) > _MAX_LINES:
        raise RecordingError(f"It has over {_MAX_LINES:,} lines, too many for {holding}.")
    return lines
