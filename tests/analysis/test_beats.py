"""The detector on pulses whose onsets are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from centralpulse import Recording, find_beats
from centralpulse.analysis import summarise
from helpers.synthetic_pulses import pulse_train, steady_pulse


def assert_found(beats, onsets_s, since_s=1, until_s=None):
    """Exactly these onsets were found, from `since_s` to the last that can have been closed."""
    until_s = onsets_s[-3] if until_s is None else until_s

    def within(times_s):
        return times_s[(times_s > since_s - 0.06) & (times_s < until_s + 0.06)]

    expected = within(onsets_s)
    assert len(expected) > 3
    assert within(beats.onset_s) == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize("dicrotic", [0, 0.2, 0.5])
@pytest.mark.parametrize("rate_bpm", [30, 45, 60, 100, 150, 220])
def test_every_rate_and_dicrotic_wave(rate_bpm, dicrotic):
    recording, onsets_s = steady_pulse(40, rate_bpm, rate_hz=500, dicrotic=dicrotic)
    beats = find_beats(recording)
    assert_found(beats, onsets_s, since_s=2)
    assert beats.good[3:].all()


def test_irregular_rhythm_with_weak_early_beats():
    periods_s = np.random.default_rng(0).uniform(0.42, 1.4, 200)
    heights = np.minimum(np.roll(periods_s, 1), 1)  # a short filling time gives a small pulse
    recording, onsets_s = pulse_train(periods_s, heights=heights)
    beats = find_beats(recording)
    near = np.abs(beats.onset_s[:, None] - onsets_s[1:-1]) < 0.04
    assert near.any(axis=1).all()
    assert near.any(axis=0).mean() > 0.99
    assert beats.good.mean() > 0.75
    assert summarise(list(beats), beats.rate_hz, beats.calibration)["rhythm"] == "irregular"


@pytest.mark.parametrize(
    ("periods_s", "heights"), [((0.5, 1.1), (1, 0.35)), ((0.5, 0.5), (1, 0.6))]
)
def test_bigeminy_and_alternans_are_not_halved(periods_s, heights):
    recording, onsets_s = pulse_train(periods_s * 30, heights=heights * 30)
    assert_found(find_beats(recording), onsets_s, since_s=onsets_s[4])


@pytest.mark.parametrize("start", range(0, 30, 3))
def test_the_dicrotic_wave_of_a_cut_first_beat_is_not_counted(start):
    recording, onsets_s = steady_pulse(10, 60)
    beats = find_beats(Recording(recording.samples[start:], 128))
    assert beats.onset_s[0] + start / 128 == pytest.approx(onsets_s[1], abs=0.03)


def test_drift_larger_than_the_pulse():
    recording, onsets_s = steady_pulse(60)
    drift = 60 * np.sin(2 * np.pi * np.arange(len(recording.samples)) / (20 * 128))
    assert_found(find_beats(Recording(recording.samples + drift, 128)), onsets_s)


def flush(samples, during):
    samples[during] = 300


def movement(samples, during):
    steps = np.random.default_rng(during.start).normal(0, 15, during.stop - during.start)
    samples[during] += np.cumsum(steps - steps.mean())


def gap(samples, during):
    samples[during] = np.nan


def lighter_hold(samples, during):
    samples[during.stop :] = 20 + 0.15 * samples[during.stop :]


def firmer_hold(samples, during):
    samples[: during.stop] *= 0.15


@pytest.mark.parametrize("rate_bpm", [60, 90, 150])
@pytest.mark.parametrize("trouble", [flush, movement, gap, lighter_hold, firmer_hold])
def test_recovery_within_three_seconds(trouble, rate_bpm):
    recording, onsets_s = steady_pulse(30, rate_bpm, dicrotic=0.4)
    for end_s in np.arange(12, 13, 0.13):
        samples = recording.samples.copy()
        trouble(samples, slice(10 * 128, round(end_s * 128)))
        beats = find_beats(Recording(samples, 128))
        assert_found(beats, onsets_s, since_s=end_s + 3)
        assert beats.good[beats.onset_s > end_s + 3 + 60 / rate_bpm].all()


@pytest.mark.parametrize(("gain", "offset"), [(1e-6, 0), (0.025, -3.3), (700, 1e7), (1e30, 0)])
def test_any_unit_gives_the_same_beats(gain, offset):
    recording, _ = steady_pulse()
    expected = find_beats(recording)
    beats = find_beats(Recording(recording.samples * gain + offset, 128, "V"))
    assert beats.onset_s == pytest.approx(expected.onset_s, abs=0.01)
    assert (beats.good == expected.good).all()
    assert beats.calibration is None


def test_a_wild_sample_does_not_shrink_an_uncalibrated_pulse():
    recording, onsets_s = steady_pulse()
    recording.samples[1000] = 1e9
    beats = find_beats(Recording(recording.samples, 128, "counts"))
    assert_found(beats, onsets_s, since_s=12)
    assert beats.good[beats.onset_s > 12].all()


@pytest.mark.parametrize("unit", ["mmHg", "V"])
@pytest.mark.parametrize("rate_hz", [128, 250])
@pytest.mark.parametrize("samples", [[], [90], [90, 120], [np.nan] * 2000, [0] * 2000, [91] * 2000])
def test_no_pulse_is_no_beats(samples, rate_hz, unit):
    beats = find_beats(Recording(samples, rate_hz, unit))
    assert len(beats) == len(beats.onset_s) == len(beats.good) == 0


@given(
    st.lists(st.floats(width=32), max_size=60),
    st.integers(1, 40),
    st.sampled_from(["mmHg", "V"]),
)
def test_any_samples_give_ordered_beats(levels, hold, unit):
    recording = Recording(np.repeat(levels, hold), 100, unit)
    beats = find_beats(recording)
    assert (np.diff(beats.onset_s, prepend=0, append=recording.duration_s + 1) > 0).all()


@pytest.mark.parametrize("size", [0.15, 0.25, 0.35])
@pytest.mark.parametrize("at_s", [0.42, 0.47])
def test_a_small_late_dicrotic_wave_at_100_a_minute_is_not_counted(at_s, size):
    recording, onsets_s = steady_pulse(40, 100, dicrotic=0)
    time_s = np.arange(len(recording.samples)) / 128
    sizes = 40 * size * np.random.default_rng(0).uniform(0.5, 1.5, (len(onsets_s), 1))
    waves = sizes * np.exp(-(((time_s - onsets_s[:, None] - at_s) / 0.045) ** 2))
    assert_found(find_beats(Recording(recording.samples + waves.sum(axis=0), 128)), onsets_s)


@pytest.mark.parametrize("rate_hz", [128, 250])
def test_a_flat_step_is_not_a_beat(rate_hz):
    pulse = steady_pulse(10, 60, rate_hz=rate_hz)[0].samples
    steps = np.repeat([80, 92, 104, 116, 128, 80], rate_hz)
    onsets_s = find_beats(Recording(np.r_[pulse, steps, pulse], rate_hz)).onset_s
    assert not ((onsets_s > 10.5) & (onsets_s < 15.5)).any()
