"""Reading the recording that a command was given."""

from pathlib import Path
from typing import TYPE_CHECKING

from centralpulse.cli.common.output import Output, busy_bar

if TYPE_CHECKING:
    from centralpulse.recordings import Recording


def read_input(path: Path | None, channel: str | None, rate: float | None) -> "Recording | None":
    """The recording, if there is one, after saying what the reader assumed or repaired."""
    from centralpulse.recordings import read

    if path is None:
        return None
    with busy_bar("Reading"):
        recording = read(path, channel, rate)
    for note in recording.metadata.get("notes", ()):
        Output(as_json=False).warn(note)
    return recording
