"""Pulse trains whose onsets and pressures are known."""

import numpy as np

from centralpulse import Recording


def pulse_shape(period_s, rate_hz, dicrotic=0.2):
    """One beat from its foot, from 0 to 1: ejection, run-off and a dicrotic wave."""
    time_s = np.arange(round(period_s * rate_hz)) / rate_hz
    ejection_s = min(0.3, 0.55 * period_s)
    rise = time_s / (0.36 * ejection_s)
    ejection = rise**2 * np.exp(2 - 2 * rise)
    run_off = 0.3 * (1 - np.exp(-(rise**2))) * (1 - time_s / period_s)
    wave = dicrotic * np.exp(-(((time_s - 1.4 * ejection_s) / (0.25 * ejection_s)) ** 2))
    shape = ejection + run_off + wave
    shape -= shape[-1] * (time_s / time_s[-1]) ** 2
    return shape / shape.max()


def pulse_train(periods_s, rate_hz=128, dicrotic=0.2, heights=None):
    """A 120/80 recording with these periods, and its onsets in seconds."""
    beats = [pulse_shape(period_s, rate_hz, dicrotic) for period_s in periods_s]
    lengths = np.array([len(beat) for beat in beats])
    scale = 1 if heights is None else np.repeat(heights, lengths)
    samples = 80 + 40 * scale * np.concatenate(beats)
    return Recording(samples, rate_hz), (np.cumsum(lengths) - lengths) / rate_hz


def steady_pulse(seconds=30, rate_bpm=75, **options):
    return pulse_train([60 / rate_bpm] * round(seconds * rate_bpm / 60), **options)
