"""Time columns as real clocks write them."""

import numpy as np
import pytest

from helpers.recording_samples import lines, pulse


@pytest.fixture
def random():
    return np.random.default_rng(7)


@pytest.fixture
def read_stamped(read_text):
    return lambda stamps_s, values: read_text("time_s,abp\n" + lines("{t},{p}", stamps_s, values))


CLOCKS = {
    "exact": lambda t, random: t,
    "milliseconds": lambda t, random: t.round(3),
    "hundredths": lambda t, random: np.floor(t * 100) / 100,
    "whole seconds": lambda t, random: np.floor(t + 0.4),
    "jitter": lambda t, random: t + random.uniform(-0.45, 0.45, len(t)) * t[1],
    "late": lambda t, random: np.maximum.accumulate(t + random.exponential(0.002, len(t))),
    "windows ticks": lambda t, random: np.ceil(t * 64) / 64,
    "usb bursts": lambda t, random: np.ceil(t / 0.05) * 0.05 + t % 0.05 / 1000,
}


@pytest.mark.parametrize("rate_hz", [50, 128, 360, 960])
@pytest.mark.parametrize("clock", CLOCKS)
def test_a_poor_clock_changes_no_sample(read_stamped, random, clock, rate_hz):
    times_s = np.arange(12 * rate_hz) / rate_hz
    recording = read_stamped(CLOCKS[clock](times_s, random), pulse(times_s))
    assert recording.rate_hz == pytest.approx(rate_hz, rel=0.003)
    np.testing.assert_array_equal(recording.samples, pulse(times_s))


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_gap_stays_a_gap_under_any_clock(read_stamped, random, clock):
    times_s = np.arange(20 * 128) / 128
    kept = (times_s < 7.6) | (times_s >= 10.6)
    recording = read_stamped(CLOCKS[clock](times_s, random)[kept], pulse(times_s[kept]))
    missing = np.isnan(recording.samples)
    assert missing.sum() == pytest.approx(3 * 128, abs=8)
    np.testing.assert_array_equal(recording.samples[~missing], pulse(times_s[kept]))


@pytest.mark.parametrize("share", [0.001, 0.05, 0.3])
def test_single_lost_rows_are_gaps(read_stamped, random, share):
    times_s = np.arange(3000) / 128
    kept = np.pad(random.random(2998) > share, 1, constant_values=True)
    recording = read_stamped(times_s[kept].round(3), pulse(times_s[kept]))
    assert recording.rate_hz == 128
    np.testing.assert_array_equal(recording.samples, np.where(kept, pulse(times_s), np.nan))


def test_a_rate_that_changes_is_followed(read_stamped):
    times_s = np.concatenate([np.arange(0, 10, 0.005), np.arange(10, 20, 0.004)])
    recording = read_stamped(times_s, pulse(times_s))
    grid_s = np.arange(len(recording.samples)) / recording.rate_hz
    np.testing.assert_allclose(recording.samples, pulse(grid_s), atol=0.2)
    assert recording.duration_s == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize("stale_from_s", [3, 500])
def test_a_clock_that_restarts_is_not_sorted(read_stamped, stale_from_s):
    stale_s, fresh_s = stale_from_s + np.arange(60) / 100, np.arange(900) / 100
    values = np.concatenate([pulse(stale_s) + 9, pulse(fresh_s)])
    samples = read_stamped(np.concatenate([stale_s, fresh_s]), values).samples
    assert np.isnan(samples[60])
    np.testing.assert_array_equal(samples[np.isfinite(samples)], values)


def test_one_garbled_time_costs_one_sample(read_stamped):
    times_s = np.arange(1000) / 100
    samples = read_stamped(np.where(times_s == 5, 5e6, times_s), pulse(times_s)).samples
    np.testing.assert_array_equal(samples, np.where(times_s == 5, np.nan, pulse(times_s)))


@pytest.mark.parametrize("header", ["", "x,y\n", "radial,\nX,Y\n"])
@pytest.mark.parametrize("order", ["traced", "shuffled", "touched up"])
def test_traced_points_in_any_order(read_text, random, header, order):
    times_s = 0.79 * np.linspace(0, 1, 70) ** 1.6
    rows = {
        "traced": np.arange(70),
        "shuffled": random.permutation([*range(70), 5, 30]),
        "touched up": [*range(0, 20, 2), *range(20, 70), *range(1, 20, 2), 69],
    }[order]
    recording = read_text(header + lines("{t}, {p}", times_s[rows]))
    assert (recording.rate_hz, recording.unit) == (500, "mmHg")
    np.testing.assert_allclose(recording.samples, pulse(np.arange(396) / 500), atol=0.2)
