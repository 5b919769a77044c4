"""The carotid method on simulated people, through a simulated tonometer."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

import centralpulse as cp
from centralpulse import design
from centralpulse.arrays import Floats
from centralpulse.design import Capture, Pair
from centralpulse.design.scoring.scores import Reading, Score, outcome_of
from centralpulse.fixedpoint import Filter
from pulsecore.limits import DEFAULT_RATE_HZ

# The noise is 0.5 mmHg on a pulse of 40.
USUAL = replace(cp.Tonometer.with_faults("wander"), noise=0.0125)
ROUGH = replace(cp.Tonometer.with_faults("heavy-wander"), noise=0.025)

_PERIOD_RATIOS = (1.1, 1 / 1.1)
_BEATS = 28
_PERIOD_SPREAD = 0.015

Trial = tuple[Pair, cp.Recording, cp.Recording]
"""The true arm and aortic beats, and what the sensor gave on the arm and on the neck."""


def rows(data: Path) -> list[list[str]]:
    trials = {
        "brachial; the whole beat stretches": database_trials(data, USUAL, systole_power=1),
        "brachial; only diastole stretches": database_trials(data, USUAL, systole_power=0),
        "brachial; twice the noise, heavy wander": database_trials(data, ROUGH, systole_power=0.5),
        "radial, from `simulate`": _simulator_trials(),
    }
    table = [["people", "count", "refused", "generalised", "from the neck", "systolic ratio"]]
    for name, each in trials.items():
        scores, refused = scored(each)
        systolic = [score.error("systolic")["rmse"] for score in scores]
        cells = [
            f"{error:.2f} / {score.to_dict()['waveform_rmse']:.2f}"
            for error, score in zip(systolic, scores, strict=True)
        ]
        count = len(scores[0].outcomes)
        table.append([name, str(count), str(refused), *cells, f"{systolic[1] / systolic[0]:.2f}"])
    return table


def scored(trials: Iterator[Trial]) -> tuple[list[Score], int]:
    """The generalised and the tuned scores, and how many were refused and so kept the former."""
    pairs: list[Pair] = []
    generalised: list[Filter] = []
    tuned: list[Filter] = []
    for pair, *recordings in trials:
        fir = usual = cp.load_filter(pair.site)
        with suppress(cp.CheckFailedError):
            arm, neck = map(Capture.of_recording, recordings)
            fir = design.design_from_neck(arm, neck, usual)
        pairs.append(pair)
        generalised.append(usual)
        tuned.append(fir)
    references = np.array([Reading.of(p.central, p.rate_hz, augmentation=False) for p in pairs])
    scores = [
        Score(
            "",
            references,
            [outcome_of(*each, augmentation=False) for each in zip(pairs, firs, strict=True)],
        )
        for firs in (generalised, tuned)
    ]
    return scores, sum(own is usual for own, usual in zip(tuned, generalised, strict=True))


def database_trials(
    data: Path, sensor: cp.Tonometer, systole_power: float, every: int = 7
) -> Iterator[Trial]:
    """The neck's period is 10 % longer or shorter, and its systole changes by that power of it."""
    path, random = data / "pairs" / "pwdb.npz", np.random.default_rng(0)
    arms, necks = (design.read_pairs(path, site)[::every] for site in ("brachial", "carotid"))
    for number, (arm, neck) in enumerate(zip(arms, necks, strict=True)):
        waves = (
            _train(arm, 1, 0, random),
            _train(neck, _PERIOD_RATIOS[number % 2], systole_power, random),
        )
        on_arm, on_neck = (
            cp.Recording(sensor.sense(wave, DEFAULT_RATE_HZ, random)[0], DEFAULT_RATE_HZ, "counts")
            for wave in waves
        )
        yield arm, on_arm, on_neck


def _train(pair: Pair, ratio: float, systole_power: float, random: np.random.Generator) -> Floats:
    """The pair's peripheral beat over and over, from 0 to 1, with diastoles that vary a little."""
    beat, ejection_s = pair.peripheral, float(pair.labels["ejection_s"])
    period_s = len(beat) / pair.rate_hz
    feet_s = np.append(0, np.cumsum(period_s * ratio * random.normal(1, _PERIOD_SPREAD, _BEATS)))
    knots_s = np.add.outer(feet_s, [0, ejection_s * ratio**systole_power]).ravel()
    phases_s = np.add.outer(period_s * np.arange(_BEATS + 1), [0, ejection_s]).ravel()
    at_s = np.interp(np.arange(0, feet_s[-1], 1 / DEFAULT_RATE_HZ), knots_s, phases_s)
    wave = np.interp(at_s, np.arange(len(beat)) / pair.rate_hz, beat, period=period_s)
    return np.asarray((wave - beat.min()) / np.ptp(beat))


def _simulator_trials() -> Iterator[Trial]:
    for seed, age_years in enumerate(range(20, 80)):
        heart_rate_bpm = 55 + 7 * (seed % 6)
        arm, neck = (
            cp.simulate_pulse(
                seed=2 * seed + number,
                heart_rate_bpm=heart_rate_bpm * _PERIOD_RATIOS[seed // 6 % 2] ** number,
                age_years=age_years,
                site=site,
                sensor=USUAL,
            )
            for number, site in enumerate(("radial", "carotid"))
        )
        truth = Pair(arm.radial.samples, arm.central.samples, DEFAULT_RATE_HZ, site="radial")
        yield truth.beat, arm.recording, neck.recording
