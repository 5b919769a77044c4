import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

import centralpulse as cp
from centralpulse.analysis import average_beat
from centralpulse.analysis.wave.periodic import resample_period
from centralpulse.errors import CheckFailedError
from pulsecore.beat import IRREGULAR, Beat
from pulsecore.limits import GAP

PERIOD_S = 0.8


def drawn_beat(first_mmhg, second_mmhg, rate_hz=500, period_s=PERIOD_S):
    """Shoulders at 0.1 and 0.21 s, and a notch at 0.31 s."""
    dip_mmhg = min(first_mmhg, second_mmhg) - 1
    time_s = np.array([0, 0.1, 0.15, 0.21, 0.31, 0.35, PERIOD_S]) * np.sqrt(period_s / PERIOD_S)
    time_s[-1] = period_s
    curve = PchipInterpolator(time_s, [80, first_mmhg, dip_mmhg, second_mmhg, 96, 99, 80])
    return curve(np.arange(round(period_s * rate_hz)) / rate_hz)


def beat_at(onset, period, flags=0):
    return Beat(int(onset), period, 120, 80, 95, 0, 0, 0, flags, 100)


@pytest.fixture(scope="module")
def simulated(data):
    table = dict(np.load(data / "pairs" / "pwdb.npz"))
    return {name: table[name][::5] for name in ("aortic_mmhg", "ejection_s", "age_years")}


@pytest.mark.parametrize(("first", "second", "percent"), [(110, 120, 25), (120, 110, -25)])
def test_augmentation_is_negative_where_the_peak_comes_first(first, second, percent):
    indices = cp.pulse_indices(drawn_beat(first, second), 500)
    assert indices.augmentation_index_percent == pytest.approx(percent, abs=2)
    assert indices.augmentation_pressure_mmhg == pytest.approx(second - first, abs=0.8)
    assert indices.shoulder_index == pytest.approx((second - 80) / (first - 80), abs=0.04)
    assert indices.fiducials.foot_s + indices.incisura_s == pytest.approx(0.31, abs=0.015)
    assert (indices.systolic_mmhg, indices.diastolic_mmhg) == pytest.approx((120, 80))
    assert not indices.missing


def test_areas_slope_and_rate_correction_follow_their_definitions():
    beat = drawn_beat(110, 120, period_s=1.0)
    indices = cp.pulse_indices(beat, 500)
    turned = np.roll(beat, -round(500 * indices.fiducials.foot_s))
    systole, diastole = np.split(turned, [round(500 * indices.ejection_s)])
    assert indices.subendocardial_viability_percent == pytest.approx(
        100 * diastole.sum() / systole.sum(), rel=0.01
    )
    assert indices.end_systolic_mmhg == pytest.approx(diastole[0], abs=0.5)
    assert indices.max_dp_dt_mmhg_s == pytest.approx(500 * np.diff(beat).max(), rel=0.1)
    correction = indices.augmentation_index_75_percent - indices.augmentation_index_percent
    assert correction == pytest.approx(-0.48 * 15)


@given(st.sampled_from([100, 125, 250, 1000]), st.floats(0, 1), st.floats(0.01, 100))
def test_rate_starting_point_and_scale_do_not_matter(rate_hz, start, gain):
    beat = drawn_beat(110, 120)
    expected = cp.pulse_indices(beat, 500)
    moved = gain * resample_period(beat, round(PERIOD_S * rate_hz), start)
    indices = cp.pulse_indices(moved, rate_hz)
    assert indices.ejection_s == pytest.approx(expected.ejection_s, abs=0.004)
    assert indices.augmentation_index_percent == pytest.approx(
        expected.augmentation_index_percent, abs=1
    )


def test_a_wave_without_an_incisura_can_be_timed_by_another():
    measured = cp.pulse_indices(drawn_beat(120, 110), 500)
    smooth = 100 - 20 * np.cos(np.linspace(0, 2 * np.pi, 100, endpoint=False))
    indices = cp.pulse_indices(smooth, 125, timed_by=measured)
    assert indices.ejection_s == pytest.approx(measured.ejection_s, abs=0.001)


def test_an_index_that_is_not_there_is_missing_with_a_reason():
    sine = cp.pulse_indices(100 + 20 * np.sin(np.linspace(0, 2 * np.pi, 100, endpoint=False)), 125)
    assert (sine.ejection_s, sine.augmentation_index_percent) == (None, None)
    assert "incisura" in sine.missing["ejection_s"]
    assert "shoulder" in sine.missing["augmentation_index_percent"]
    fast = cp.pulse_indices(drawn_beat(110, 120, period_s=0.45), 500)
    assert list(fast.missing) == ["augmentation_index_75_percent"]


@pytest.mark.parametrize(
    ("beat", "rate_hz", "cause"),
    [
        ([], 128, "one period"),
        (np.arange(5000), 128, "one period"),
        (np.full(100, 80), 128, "flat"),
        (np.r_[np.arange(50), np.nan, np.arange(50)], 128, "missing"),
        (np.ones((2, 100)), 128, "one row"),
        (["a"], 128, "numbers"),
        (np.arange(100), 0, "rate"),
    ],
)
def test_what_is_no_beat_is_refused(beat, rate_hz, cause):
    with pytest.raises(cp.RecordingError, match=cause):
        cp.pulse_indices(beat, rate_hz)


@given(st.integers(0, 1000), st.integers(32, 320))
def test_any_wave_gets_each_index_or_a_reason(seed, length):
    wave = np.random.default_rng(seed).normal(size=length).cumsum()
    result = cp.pulse_indices(wave, 128).to_dict()
    missing = result.pop("missing")
    assert all(name in missing if v is None else np.isfinite(v) for name, v in result.items())


def test_averaging_aligns_upstrokes_and_leaves_out_bad_beats():
    beat, random = drawn_beat(110, 120, rate_hz=250), np.random.default_rng(1)
    samples = np.tile(32 * beat, 12).round().astype(np.int16)
    samples[5 * 200 + 20 : 5 * 200 + 60] = GAP
    onsets = 200 * np.arange(1, 11) + random.integers(-5, 6, 10)
    beats = [beat_at(onset, 200, IRREGULAR * (n == 5)) for n, onset in enumerate(onsets, 1)]
    average = average_beat(samples, beats, 250) / 32
    foot_s = cp.pulse_indices(beat, 250).fiducials.foot_s
    assert average == pytest.approx(resample_period(beat, 200, foot_s / PERIOD_S), abs=0.3)
    with pytest.raises(CheckFailedError, match="no good beat"):
        average_beat(samples, beats[4:5], 250)


def test_simulated_ejection_is_found_and_augmentation_rises_with_age(simulated):
    found = [cp.pulse_indices(beat, 500) for beat in simulated["aortic_mmhg"]]
    error_s = np.abs([each.ejection_s for each in found] - simulated["ejection_s"])
    assert np.median(error_s) < 0.015
    assert np.percentile(error_s, 95) < 0.025
    index = np.array([each.augmentation_index_percent for each in found], dtype=float)
    ages = simulated["age_years"]
    assert (np.diff([np.nanmean(index[ages == age]) for age in np.unique(ages)]) > 0).all()


def test_noise_on_sixteen_beats_hardly_moves_the_augmentation_index(simulated):
    random, moves = np.random.default_rng(2), []
    for padded in simulated["aortic_mmhg"][::7]:
        whole = padded[~np.isnan(padded)]
        beat = resample_period(whole, round(len(whole) * 128 / 500))
        noisy = np.tile(beat, 18) + random.normal(0, 0.5, 18 * len(beat))
        average = average_beat(
            noisy, [beat_at(n * len(beat), len(beat)) for n in range(1, 17)], 128
        )
        moves.append([cp.pulse_indices(b, 128).augmentation_index_percent for b in (beat, average)])
    assert np.mean(np.abs(np.diff(np.array(moves, dtype=float))) < 3) >= 0.9
