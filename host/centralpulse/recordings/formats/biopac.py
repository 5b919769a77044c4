"""BIOPAC AcqKnowledge's .acq."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from bioread.reader import Reader

from centralpulse.errors import RecordingError
from centralpulse.recordings.contents import Channel, Contents, DamageError, Signal
from centralpulse.recordings.limits import check_size

_MAX_PATTERN_SAMPLES = 1 << 20


def open_file(path: Path, rate_hz: float | None) -> Contents:
    with _quiet(), path.open("rb") as stream:
        reader = Reader.read_headers(stream)
    if reader.datafile is None:
        raise DamageError("its headers are not AcqKnowledge's")
    described = reader.datafile.channels
    check_size(max(channel.point_count for channel in described), len(described))
    # The library lays out one period of the channels' interleaving, however long the header says.
    dividers = [channel.frequency_divider for channel in described]
    if min(dividers) < 1 or not 0 < np.lcm.reduce(dividers) * len(dividers) < _MAX_PATTERN_SAMPLES:
        raise DamageError("its channels' rates are impossible")
    if reader.data_start_offset + reader.data_length > path.stat().st_size:
        raise RecordingError("It is cut short. Copy it again.")
    channels = [
        Channel(channel.name.strip(), channel.units.strip(), partial(_load, path, index))
        for index, channel in enumerate(described)
    ]
    return Contents("BIOPAC .acq", channels)


def _load(path: Path, index: int) -> Signal:
    with _quiet(), path.open("rb") as stream:
        channel = Reader.read(stream, [index]).datafile.channels[index]
    if channel.data is None or len(channel.data) != channel.point_count:
        raise DamageError("a channel's samples are missing")
    return Signal(np.asarray(channel.data, dtype=np.float64), channel.samples_per_second)


@contextmanager
def _quiet() -> Iterator[None]:
    """The library logs to stderr what it then raises, and faults in parts that are not used."""
    logger = logging.getLogger("bioread")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
