"""Score and time the beat detector beside NeuroKit2.

python -m tools.benchmarks.beats DATA/beats
"""

import argparse
import time
import tracemalloc
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from rich.console import Console
from rich.table import Table

import centralpulse as cp
from centralpulse.analysis import describe_beat
from centralpulse.arrays import Floats, Mask
from centralpulse.recordings import resample

RATE_HZ = 250
TOLERANCE_S = 0.1
LAGS_S = np.arange(0, 0.8, 0.01)
UNMOVED_S = 0.03
HELD_MMHG = 2
TIMING_RUNS = 7

Detector = Callable[[Floats], tuple[Floats, Mask]]
"""From pressure at RATE_HZ to the time of each detection, and whether it is offered as good."""


class Record(NamedTuple):
    pressure_mmhg: Floats
    r_s: Floats  # R peaks of the ECG
    scored: Mask  # for each second
    dead: Mask


def load_records(path: Path) -> list[Record]:
    """In order of name."""
    with np.load(path) as arrays:
        names = sorted({key.split("/")[0] for key in arrays})
        return [Record(*(arrays[f"{name}/{part}"] for part in Record._fields)) for name in names]


def centralpulse(pressure_mmhg: Floats) -> tuple[Floats, Mask]:
    beats = cp.find_beats(cp.Recording(pressure_mmhg, RATE_HZ))
    return beats.onset_s, beats.good


def neurokit(pressure_mmhg: Floats) -> tuple[Floats, Mask]:
    import neurokit2

    with warnings.catch_warnings(action="ignore"):
        try:
            cleaned = neurokit2.ppg_clean(pressure_mmhg, sampling_rate=RATE_HZ)
            peaks = neurokit2.ppg_findpeaks(cleaned, sampling_rate=RATE_HZ)["PPG_Peaks"]
        except IndexError:  # its answer to a line with no wave in it
            peaks = []
    return np.asarray(peaks) / RATE_HZ, np.ones(len(peaks), bool)


def during(seconds: Mask, times_s: Floats) -> Mask:
    return np.asarray(
        np.append(seconds, False)[np.floor(times_s).astype(int).clip(-1, len(seconds))]
    )


def without_held_line(record: Record) -> Record:
    """Unscore the seconds in which the line is flat, as while a finger cuff recalibrates."""
    halves = sliding_window_view(record.pressure_mmhg, RATE_HZ // 2)[:: RATE_HZ // 10]
    middles_s = np.flatnonzero(np.ptp(halves, axis=1) < HELD_MMHG) / 10 + 0.25
    held = np.isin(np.arange(len(record.scored)), np.floor([middles_s - 0.25, middles_s + 0.25]))
    return record._replace(scored=record.scored & ~held)


def is_irregular(record: Record) -> bool:
    """Whether over a quarter of the ECG's periods differ from the one before by 15 %."""
    periods_s = np.diff(record.r_s)
    steps = np.abs(np.diff(periods_s)) > 0.15 * periods_s[1:]
    return len(periods_s) > 9 and float(steps.mean()) > 0.25


def match(record: Record, times_s: Floats) -> tuple[int, int]:
    """Detections paired one to one with R peaks at the best lag, and all scored detections."""
    r_s = record.r_s[during(record.scored, record.r_s)]

    def at(lag_s: float) -> tuple[int, int]:
        moved_s = times_s - lag_s
        moved_s = moved_s[during(record.scored, moved_s)]
        if not len(r_s):
            return 0, len(moved_s)
        nearest = np.searchsorted((r_s[1:] + r_s[:-1]) / 2, moved_s)
        paired = nearest[np.abs(r_s[nearest] - moved_s) <= TOLERANCE_S]
        return len(np.unique(paired)), len(moved_s)

    return max(map(at, LAGS_S), key=lambda counts: counts[0])


def changed_beats(
    records: Iterable[Record], gain: float, offset_mmhg: float, *, scored_only: bool
) -> float:
    """The percentage of beats that appear, vanish or move on scaling or shifting."""
    changed = total = 0
    for record in records:
        before, after = (
            centralpulse(pressure_mmhg)[0]
            for pressure_mmhg in (record.pressure_mmhg, gain * record.pressure_mmhg + offset_mmhg)
        )
        if scored_only:
            before, after = (times_s[during(record.scored, times_s)] for times_s in (before, after))
        kept = int((np.abs(before[:, None] - after) < UNMOVED_S).any(axis=1).sum())
        changed += max(len(before), len(after)) - kept
        total += len(before)
    return 100 * changed / total


def score(records: Iterable[Record], detector: Detector) -> dict[str, float]:
    """Figures pooled over all the records' beats."""
    total: Counter[str] = Counter()
    for record in records:
        times_s, good = detector(record.pressure_mmhg)
        paired, scored = match(record, times_s)
        dead = during(record.dead, times_s)
        total.update(
            paired=paired,
            scored=scored,
            r_peaks=int(during(record.scored, record.r_s).sum()),
            found=len(times_s),
            good=int(good.sum()),
            dead=int(dead.sum()),
            dead_good=int((dead & good).sum()),
        )
    return {
        "F1, %": 200 * total["paired"] / (total["scored"] + total["r_peaks"]),
        "recall, %": 100 * total["paired"] / total["r_peaks"],
        "precision, %": 100 * total["paired"] / total["scored"],
        "good, %": 100 * total["good"] / total["found"],
        "on a dead line": total["dead"],
        "of those, good": total["dead_good"],
    }


def accuracy_table(folder: Path) -> Table:
    icu, finger = (load_records(folder / name) for name in ("icu.npz", "finger.npz"))
    parts = {
        "icu": icu,
        "icu, held-out half": icu[1::2],
        "icu, irregular rhythm": list(filter(is_irregular, icu)),
        "finger": finger,
        "finger, held-out half": finger[1::2],
        "finger, held line unscored": [without_held_line(record) for record in finger],
    }
    rows = [
        (label, detector.__name__, score(records, detector))
        for label, records in parts.items()
        for detector in (centralpulse, neurokit)
    ]
    table = Table("records", "detector", *rows[0][2])
    for label, detector_name, figures in rows:
        table.add_row(label, detector_name, *(f"{round(x, 2):g}" for x in figures.values()))
    return table


def invariance_table(folder: Path) -> Table:
    table = Table("beats changed, %", "× 0.1", "− 200 mmHg")
    for name, scored_only in (("icu", True), ("icu", False), ("finger", False)):
        records = load_records(folder / f"{name}.npz")
        figures = (
            changed_beats(records, *change, scored_only=scored_only)
            for change in ((0.1, 0), (1, -200))
        )
        label = f"{name}, {'scored' if scored_only else 'all'} seconds"
        table.add_row(label, *(f"{percent:.2f}" for percent in figures))
    return table


def wrist_table(folder: Path) -> Table:
    """Each made-up tonometer's beats as a board streams them, beside its pressure before faults."""
    table = Table("file", "cuff", "good", "with a pressure, %", "central systolic error, mmHg")
    for truth_path in sorted(folder.glob("*.truth.csv")):
        truth = cp.analysis.analyze(cp.read(truth_path)).summary
        cuff = "{systolic_mmhg:.0f}/{diastolic_mmhg:.0f}".format(**truth["peripheral"])
        name = truth_path.name.removesuffix(".truth.csv")
        analysis = cp.analysis.analyze(cp.read(folder / f"{name}.csv"), cuff=cuff)
        good = [beat for beat in analysis.beats if not beat.flags]
        lines = [describe_beat(beat, analysis.rate_hz, analysis.calibration) for beat in good]
        mmhg = np.array([line["central"]["systolic_mmhg"] for line in lines], float)
        mmhg = mmhg[np.isfinite(mmhg).argmax() :]
        error_mmhg = np.nanmean(mmhg) - truth["central"]["systolic_mmhg"]
        share = f"{100 * np.isfinite(mmhg).mean():.0f}"
        table.add_row(
            name, cuff, f"{len(good)} of {len(analysis.beats)}", share, f"{error_mmhg:+.1f}"
        )
    return table


def cpu_seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def peak_megabytes(job: Callable[[], object]) -> float:
    tracemalloc.start()
    job()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def speed_table(folder: Path) -> Table:
    joined = np.concatenate(
        [record.pressure_mmhg for record in load_records(folder / "finger.npz")]
    )
    hour = joined[~np.isnan(joined)][: 3600 * RATE_HZ].astype(np.float64)
    day = cp.Recording(np.tile(resample(cp.Recording(hour, RATE_HZ), 125).samples, 24), 125)
    jobs: dict[str, Callable[[], object]] = {
        "centralpulse, an hour at 250 Hz": lambda: centralpulse(hour),
        "neurokit, an hour at 250 Hz": lambda: neurokit(hour),
        "centralpulse, a day at 125 Hz": lambda: cp.find_beats(day),
    }
    runs = [[cpu_seconds(job) for job in jobs.values()] for _ in range(TIMING_RUNS)]
    table = Table("job", f"CPU s, median of {TIMING_RUNS}", "peak MB beyond the input")
    for (name, job), seconds in zip(jobs.items(), np.median(runs, axis=0), strict=True):
        table.add_row(name, f"{seconds:.3f}", f"{peak_megabytes(job):.0f}")
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds icu.npz and finger.npz")
    folder = parser.parse_args().folder
    console = Console(width=130)
    console.print(accuracy_table(folder))
    console.print(wrist_table(folder.parent / "wrist"))
    console.print(invariance_table(folder))
    console.print(speed_table(folder))


if __name__ == "__main__":
    main()
