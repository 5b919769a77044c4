"""A simulated recording as a file, with its truth in a second file beside it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from centralpulse.output_files import replacing
from centralpulse.recordings import Recording
from centralpulse.simulation.pulse import SimulatedPulse


def truth_path(path: Path) -> Path:
    return path.with_suffix(".truth.csv")


def save_simulation(pulse: SimulatedPulse, path: Path, *, overwrite: bool = False) -> None:
    """Write two CSV files. The sensor's has one signal, so that no reader has to choose."""
    _write_csv([pulse.recording], path, overwrite)
    _write_csv([pulse.radial, pulse.central, pulse.carotid], truth_path(path), overwrite)


def _write_csv(signals: Sequence[Recording], path: Path, overwrite: bool) -> None:
    times_s = np.arange(len(signals[0].samples)) / signals[0].rate_hz
    names = (f"{signal.channel}_{signal.unit.lower()}" for signal in signals)
    with replacing(path, overwrite=overwrite) as scratch:
        np.savetxt(
            scratch,
            np.column_stack([times_s, *(signal.samples for signal in signals)]),
            fmt=["%.7f", *("%.3f" if signal.calibrated else "%d" for signal in signals)],
            delimiter=",",
            header=",".join(["time_s", *names]),
            comments="",
        )
