"""The one way in: from a path to recordings in mmHg, with the reasons for each choice."""

import math
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from centralpulse.arrays import Floats
from centralpulse.errors import RecordingError
from centralpulse.recordings import formats
from centralpulse.recordings.beat_tables import refuse_beat_table
from centralpulse.recordings.choice import choose, names_a_pressure, names_another_signal
from centralpulse.recordings.contents import Channel, Contents, DamageError
from centralpulse.recordings.limits import check_wave_rate
from centralpulse.recordings.recording import MMHG, Recording
from centralpulse.recordings.timing.pulse_rate import is_human, pulse_bpm
from centralpulse.recordings.units import mmhg_per

UNKNOWN_UNIT = "a.u."

_TAKEN_AS_MMHG = "No unit is stated. The values suit mmHg and are taken as such."
_ARTERIAL_MEDIAN_MMHG = (25, 200)
_ZEROED_MMHG = 5
_ARTERIAL_RANGE_MMHG = (-20, 320)


def read(
    path: str | os.PathLike[str],
    channel: str | int | None = None,
    rate_hz: float | None = None,
    *,
    invert: bool = False,
) -> Recording:
    """Read the arterial channel of a file, or `channel`: a name, or a number counted from 1.

    `rate_hz` gives the rate of a file that lacks one, and overrules a file that has one. `invert`
    turns over a wave whose pulses point down. The metadata hold `format`, `chosen_because`,
    `rate_source`, `start_s`, and `notes` on whatever was assumed or repaired.
    """
    with blaming(path):
        contents = open_contents(Path(path), rate_hz)
        if channel is None:
            refuse_beat_table(contents.channels)
        index, reason = choose_in(contents, channel)
        recording = load(contents, index, rate_hz, chosen_because=reason)
        return inverted(recording) if invert else recording


def read_channels(path: str | os.PathLike[str], rate_hz: float | None = None) -> list[Recording]:
    """Read every signal of a file, each named in `.channel` and at its own rate and length."""
    with blaming(path):
        contents = open_contents(Path(path), rate_hz)
        return [load(contents, index, rate_hz) for index in range(len(contents.channels))]


def inverted(recording: Recording) -> Recording:
    """Negated if it lies below zero, as swapped wires leave it; else mirrored about its mean."""
    known = np.isfinite(recording.samples)
    level = float(recording.samples.mean(where=known)) if known.any() else 0
    if level <= 0:
        return replace(recording, samples=-recording.samples)
    mirrored = replace(recording, samples=2 * level - recording.samples)
    if not recording.calibrated:
        return mirrored
    notes = [note for note in recording.metadata.get("notes", ()) if note != _TAKEN_AS_MMHG]
    notes.append("Turned over, its levels are no pressures, so it is taken as uncalibrated.")
    return replace(mirrored, unit=UNKNOWN_UNIT, metadata={**recording.metadata, "notes": notes})


@contextmanager
def blaming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn whatever goes wrong in reading into one line that names the file."""
    name = Path(path).name or os.fspath(path)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    except RecordingError as error:
        raise RecordingError(f"{name}: {error}") from error.__cause__
    except MemoryError as error:
        raise RecordingError(f"{name} does not fit in memory. Split the recording.") from error
    except ImportError as error:
        raise RecordingError(
            f"Reading {name} needs {error.name}, which does not load. Install centralpulse again."
        ) from error
    except Exception as error:  # On a damaged file, the formats' libraries raise anything at all.
        if isinstance(error, OSError) and error.filename:
            needed = "" if Path(error.filename) == Path(path) else f", which {name} needs"
            message = f"Cannot read {error.filename}{needed}: {error.strerror}."
            raise RecordingError(message) from error
        detail = f": {' '.join(str(error).split())[:120]}" if isinstance(error, DamageError) else ""
        raise RecordingError(
            f"{name} is damaged or cut short{detail}. Copy or export it again."
        ) from error


def open_contents(path: Path, rate_hz: float | None) -> Contents:
    if rate_hz is not None and not 0 < rate_hz < math.inf:
        raise RecordingError(f"--rate must be a positive number of hertz, not {rate_hz:g}.")
    if rate_hz is not None:
        check_wave_rate(rate_hz, "A --rate of")
    return formats.open_contents(path, rate_hz)


def choose_in(contents: Contents, wanted: str | int | None) -> tuple[int, str]:
    if wanted is None and contents.preferred is not None:
        return contents.preferred, "it is the sensor's own signal"
    return choose(contents.channels, wanted)


def load(contents: Contents, index: int, rate_hz: float | None, **metadata: str) -> Recording:
    channel = contents.channels[index]
    signal = channel.load()
    notes, rate_source = [*contents.notes, *signal.notes], signal.rate_source
    if rate_hz is None:
        rate_hz = signal.rate_hz
    elif rate_hz != signal.rate_hz:
        if signal.rate_hz and not math.isclose(rate_hz, signal.rate_hz, rel_tol=1e-3):
            notes.append(f"--rate overrules the {signal.rate_hz:g} Hz given by {rate_source}.")
        rate_source = "--rate"
        bpm = pulse_bpm(signal.samples, rate_hz)
        if bpm and not is_human(bpm) and not names_another_signal(channel.name):
            notes.append(f"At {rate_hz:g} Hz the pulse is {bpm:.0f} a minute. Is --rate right?")
    if rate_hz is None:
        raise RecordingError(
            f"{channel.about} It has no time column and states no rate. Pass --rate HZ.".lstrip()
        )
    samples, unit, unit_notes = _in_mmhg(channel, signal.samples)
    facts = {
        "format": contents.format,
        "rate_source": rate_source,
        "start_s": signal.start_s,
        "notes": notes + unit_notes,
    }
    return Recording(
        samples, rate_hz, unit, channel.name, {**contents.metadata, **facts, **metadata}
    )


def _in_mmhg(channel: Channel, samples: Floats) -> tuple[Floats, str, list[str]]:
    if (factor := mmhg_per(channel.unit)) == 1:
        return samples, MMHG, []
    if factor:
        return samples * factor, MMHG, [f"Converted from {channel.unit} to mmHg."]
    if channel.unit:
        return samples, channel.unit, []
    if _looks_like_mmhg(channel.name, samples):
        return samples, MMHG, [_TAKEN_AS_MMHG]
    return samples, UNKNOWN_UNIT, ["No unit is stated, so the signal is taken as uncalibrated."]


def _looks_like_mmhg(name: str, samples: Floats) -> bool:
    spread = samples[:: len(samples) // 100_000 + 1]
    spread = spread[np.isfinite(spread)]
    if len(spread) == 0 or names_another_signal(name):
        return False
    if (spread == np.rint(spread)).all() and not names_a_pressure(name):
        return False  # as likely the counts of an 8-bit converter
    if names_a_pressure(name) and (np.abs(spread) > _ZEROED_MMHG).mean() > 0.1:
        spread = spread[np.abs(spread) > _ZEROED_MMHG]  # a line is often open to air at first
    low, median, high = np.percentile(spread, [2, 50, 98])
    return bool(
        _ARTERIAL_MEDIAN_MMHG[0] <= median <= _ARTERIAL_MEDIAN_MMHG[1]
        and _ARTERIAL_RANGE_MMHG[0] <= low <= high <= _ARTERIAL_RANGE_MMHG[1]
    )
