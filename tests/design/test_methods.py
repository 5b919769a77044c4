"""Each method, on waves made by an arm whose response is known."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from centralpulse import FilterError, design, load_filter
from centralpulse.design import Curve, Pair, Spec, TubeModel
from centralpulse.design.methods.published import published_curve
from helpers.synthetic_pairs import (
    RATE_HZ,
    aortic_beat,
    beat_pair,
    population,
    recording_pair,
    through,
    tube,
)

PULSE_BAND_HZ = np.arange(1, 8.5, 0.5)


def distance_from(response, fir, frequencies_hz=PULSE_BAND_HZ):
    """How far the filter is from undoing `response`, transit time and all."""
    advance = np.exp(2j * np.pi * frequencies_hz * fir.provenance["transit_s"])
    return np.abs(fir.response(frequencies_hz) * advance - 1 / response(frequencies_hz)).max()


@pytest.mark.parametrize("rate_hz", [64, 128, 500])
@pytest.mark.parametrize("wrapped", [False, True])
def test_a_curve_is_undone_at_any_rate(rate_hz, wrapped):
    rows_hz = np.arange(0, 12.1, 0.25)
    phase_rad = np.angle(tube(rows_hz))
    curve = Curve(rows_hz, np.abs(tube(rows_hz)), phase_rad if wrapped else np.unwrap(phase_rad))
    assert distance_from(tube, design.design_from_curve(curve, Spec(rate_hz))) < 0.02


def test_the_spec_sets_length_and_bandwidth():
    fir = design.design_published("radial", Spec(tap_count=64, bandwidth_hz=5, non_negative=False))
    assert len(fir.taps) == 64
    assert np.abs(fir.response([4, 11, 20])) == pytest.approx([1 / 3.1, 0, 0], abs=0.05)


def test_a_curve_that_needs_large_taps_is_regularised_to_fit():
    curve = Curve([0, 4, 8, 12, 16], [1, 0.3, 0.05, 0.02, 0.05], [0, -2, -1, -3, -1])
    fir = design.design_from_curve(curve)
    assert 3 < np.abs(fir.taps).sum() < 4
    assert fir.provenance["response_error"] > 10


@pytest.mark.parametrize(
    ("make", "tolerance"),
    [
        (
            lambda: design.design_harmonic([beat_pair(period_s) for period_s in (0.7, 0.9, 1.1)]),
            0.08,
        ),
        (lambda: design.design_harmonic([recording_pair()]), 0.1),
        (lambda: design.design_direct(beat_pair(1.0)), 0.08),
        (lambda: design.design_welch([recording_pair(0), recording_pair(1)]), 0.1),
        (lambda: design.design_least_squares([recording_pair()]), 0.01),
        (lambda: design.design_least_squares([recording_pair()], poles=2), 0.01),
    ],
    ids=["harmonic", "harmonic of a recording", "direct", "welch", "fir", "arx"],
)
def test_the_arm_is_recovered(make, tolerance):
    assert distance_from(tube, make()) < tolerance


@pytest.mark.parametrize("lead", [-20, 0, 30])
def test_the_sweep_finds_the_order_and_taps_of_an_exact_fir(lead):
    taps = np.array([0.3, 0.35, 0.1, -0.1, 0.05, 0.1, 0.05, 0.05, 0.1])
    peripheral = np.random.default_rng(0).normal(recording_pair().peripheral, 1)
    central = np.roll(np.convolve(peripheral, taps)[: len(peripheral)], -lead) + 7
    peripheral[900:920] = np.nan
    fir = design.design_least_squares([Pair(peripheral[50:-50], central[50:-50], RATE_HZ)])
    assert fir.taps == pytest.approx(taps, abs=1e-3)
    assert fir.provenance["transit_s"] * RATE_HZ + fir.delay_samples == pytest.approx(lead)


def test_recordings_with_different_delays_are_aligned_inside_the_fit():
    pairs = [recording_pair(seed) for seed in range(3)]
    late = [replace(pair, central=pair.central[3 * n :]) for n, pair in enumerate(pairs)]
    assert design.design_least_squares(late, Spec(tap_count=48)).provenance["residual"] < 0.02


@pytest.mark.parametrize("method", [design.design_harmonic, design.design_least_squares])
def test_beats_cut_anywhere_give_the_same_filter(method):
    pairs = [beat_pair(period_s) for period_s in np.linspace(0.6, 1.1, 8)]
    cut = [replace(p, peripheral=np.roll(p.peripheral, -3 * n)) for n, p in enumerate(pairs)]
    gains = [np.abs(method(each).response(PULSE_BAND_HZ)) for each in (pairs, cut)]
    assert gains[1] == pytest.approx(gains[0], abs=0.01)


def test_a_true_delay_is_reported():
    pair = beat_pair()
    cut = replace(pair, peripheral=np.roll(pair.peripheral, -8), delay_s=8 / RATE_HZ)
    assert design.design_harmonic([cut]).provenance["transit_s"] == pytest.approx(
        0.06, abs=1 / RATE_HZ
    )


def test_least_squares_honours_a_bandwidth():
    for pairs in ([recording_pair()], population(10)):
        fir = design.design_least_squares(pairs, Spec(tap_count=48, bandwidth_hz=5))
        assert np.abs(fir.response([12, 15])).max() < 0.06


@pytest.mark.parametrize(
    "known",
    [TubeModel(), TubeModel(300, 1000, 800, 0.05, 0.9), TubeModel(540, 600, 1400, 0.4, 0.5)],
)
def test_the_model_fit_recovers_a_known_response(known):
    central = aortic_beat()
    pair = Pair(np.roll(through(known.response, central), -11), central, RATE_HZ)
    found = design.fit_tube_model(pair)
    assert found.response(PULSE_BAND_HZ) == pytest.approx(known.response(PULSE_BAND_HZ), rel=0.02)


def test_a_fitted_model_becomes_a_filter():
    known, central = TubeModel(400, 800, 1000, 0.1, 0.7), aortic_beat()
    fir = design.design_tube_model([Pair(through(known.response, central), central, RATE_HZ)])
    assert tuple(fir.provenance["parameters"].values()) == pytest.approx(astuple(known), rel=0.05)
    assert distance_from(known.response, fir) < 0.05


def test_the_mean_model_is_near_the_papers_curve():
    frequencies_hz = np.arange(0, 8.1, 0.25)
    response = TubeModel().response(frequencies_hz)
    assert 3 < np.abs(response).max() < 4.2
    assert frequencies_hz[np.abs(response).argmax()] == pytest.approx(4, abs=0.75)
    assert np.unwrap(np.angle(response))[-1] == pytest.approx(-2 * np.pi, rel=0.2)


def test_a_moving_average_spans_its_window_exactly():
    assert design.design_moving_average("radial").taps_q15.tolist() == [1024] * 32
    sixth = design.design_moving_average("brachial")
    assert len(sixth.taps) == 22
    assert abs(sixth.response([6.0])[0]) < 0.005


@pytest.mark.parametrize("rate_hz", [64, 175, 330, 600])
def test_a_built_in_keeps_its_response_at_another_rate(rate_hz):
    fir = design.builtin_at_rate("radial", rate_hz)
    assert fir.rate_hz == rate_hz
    assert fir.response(PULSE_BAND_HZ) == pytest.approx(
        load_filter().response(PULSE_BAND_HZ), abs=0.01
    )


@pytest.mark.parametrize("site", ["radial", "brachial", "carotid"])
def test_a_published_built_in_is_what_its_curve_gives(site):
    built_in, curve = load_filter(site), published_curve(site)
    assert np.abs(design.design_published(site).taps_q15 - built_in.taps_q15).max() <= 1
    assert distance_from(lambda hz: 1 / curve.inverse(hz), built_in) < 0.15


def test_the_released_radial_taps_keep_a_name_of_their_own():
    released = design.design_published("radial", Spec(non_negative=False))
    assert np.abs(load_filter("radial-v1").taps_q15 - released.taps_q15).max() <= 1
    assert load_filter("radial-v1").taps_q15[:4].tolist() == [463, 249, 35, -383]


@pytest.mark.parametrize(
    "make",
    [
        lambda spec: design.design_published("carotid", spec),
        lambda spec: design.design_published("radial", replace(spec, bandwidth_hz=6)),
        lambda spec: design.design_direct(beat_pair(), spec),
        lambda spec: design.design_welch([recording_pair()], spec),
        lambda spec: design.design_least_squares([recording_pair()], spec),
        lambda spec: design.design_tube_model(spec=spec),
        lambda spec: design.design_adaptive(beat_pair().peripheral, RATE_HZ, spec),
        lambda spec: design.filter_at_rate(design.design_published("brachial", spec), 330),
    ],
    ids=["published", "narrow", "direct", "welch", "fir", "model", "adaptive", "another rate"],
)
def test_non_negative_taps_follow_the_free_ones_where_the_pulse_is_strong(make):
    free, held = (make(Spec(non_negative=choice)) for choice in (False, True))
    assert free.taps.min() < 0 <= held.taps_q15.min()
    assert np.abs(held.response([1, 2, 3])) == pytest.approx(
        np.abs(free.response([1, 2, 3])), abs=0.1
    )


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: Spec(rate_hz=30), "64 to 1024"),
        (lambda: Spec(tap_count=300), "2 to 256"),
        (lambda: Spec(bandwidth_hz=float("nan")), "bandwidth"),
        (lambda: Curve([0, 1, 2], [1, -3, 2], [0, 0, 0]), "decibels"),
        (lambda: Curve([0, 1, 2], [5, 5, 5], [0, 0, 0]), "mean pressure"),
        (lambda: Curve([0, 1, 1], [1, 1, 2], [0, 0, 0]), "once"),
        (lambda: design.design_from_curve(Curve([1, 2, 3], [0.1] * 3, [0] * 3)), "too large"),
        (lambda: design.design_welch([beat_pair()]), "harmonic method"),
        (lambda: design.design_published("femoral"), "No curve"),
        (lambda: design.design_moving_average(window_s=5), "window"),
        (lambda: design.design_least_squares([beat_pair()], poles=99), "poles"),
        (lambda: design.design_least_squares([beat_pair()], Spec(non_negative=True), 2), "`fir`"),
    ],
)
def test_an_impossible_design_is_refused(attempt, cause):
    with pytest.raises(FilterError, match=cause):
        attempt()
