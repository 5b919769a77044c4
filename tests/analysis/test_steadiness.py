import numpy as np
import pytest

import centralpulse as cp

TIMES = ("first_shoulder_s", "second_shoulder_s", "peak_s", "incisura_s", "ejection_s")
TIME_S = np.arange(400) / 500


def with_notch(systole):
    """A beat whose ejection has this shape until a notch at 0.3 s, with a run-off after it."""
    at_notch = systole[150]
    run_off = at_notch * np.exp(-(TIME_S - 0.3) / 0.4) * (1 - (TIME_S / 0.8) ** 6)
    return 80 + 40 * np.where(TIME_S < 0.3, systole, run_off)


def test_no_point_jumps_with_the_noise_or_the_sample_rate():
    analyses = [
        cp.analyze(cp.example_pulse(12, rate_hz, seed=seed))
        for seed, rate_hz in enumerate([128, 100, 128, 250, 128, 1000])
    ]
    for site in ("peripheral", "central"):
        found = [analysis.sites[site].average.indices for analysis in analyses]
        ranges_s = {name: np.ptp([getattr(each, name) for each in found]) for name in TIMES}
        assert max(ranges_s.values()) < 0.008, ranges_s
        assert np.ptp([each.augmentation_index_percent for each in found]) < 1.5


def test_the_first_shoulder_goes_where_the_wave_has_it():
    def shoulder_s(knee_s):
        rise = np.interp(TIME_S, (0, knee_s, 0.24, 0.3), (0, 0.75, 1, 0.6))
        return cp.pulse_indices(with_notch(rise), 500).first_shoulder_s

    assert shoulder_s(0.115) - shoulder_s(0.065) == pytest.approx(0.05, abs=0.012)


def test_an_upstroke_that_bends_evenly_has_no_augmentation_index():
    indices = cp.pulse_indices(with_notch(np.sin(np.pi * TIME_S / 0.42)), 500)
    assert indices.incisura_s == pytest.approx(0.3, abs=0.02)
    assert indices.first_shoulder_s is None
    assert "no shoulder" in indices.missing["augmentation_index_percent"]


def test_a_straight_fall_has_no_second_shoulder():
    peaked = np.interp(TIME_S, (0, 0.1, 0.3), (0, 1, 0.35))
    indices = cp.pulse_indices(with_notch(peaked), 500)
    assert indices.first_shoulder_s == pytest.approx(0.1, abs=0.01)
    assert "no second shoulder" in indices.missing["augmentation_index_percent"]
