"""Filters derived from the subject's own beat."""

import json
from pathlib import Path

import numpy as np
import pytest

import centralpulse as cp
from centralpulse import design
from centralpulse.design.methods.personal.model_file import builtin_model
from helpers.synthetic_pairs import RATE_HZ, aortic_beat, beat_pair, population, through, tube

# Written by the first release. It must open in every later one: never regenerate it.
FORMAT_1 = Path(__file__).parent.parent / "fixtures" / "format1" / "personal-model.json"
BEAT = beat_pair().peripheral


@pytest.fixture(scope="module")
def model():
    pairs = population(150)
    return design.train_personal(pairs, design.generalised_for(pairs))


def systolic_rmse(evaluation):
    return [score.error("systolic")["rmse"] for score in evaluation.scores[2:]]


@pytest.mark.parametrize("method", ["generalised", "adaptive"])
@pytest.mark.parametrize("rate_hz", [50, 128, 1000])
def test_a_central_beat_follows_its_input_round_the_cycle(method, rate_hz):
    beat = through(tube, aortic_beat(rate_hz=rate_hz), rate_hz)
    central = cp.central_beat(beat, rate_hz, method=method)
    turned = cp.central_beat(np.roll(beat, len(beat) // 3), rate_hz, method=method)
    assert turned == pytest.approx(np.roll(central, len(beat) // 3), abs=0.1)
    assert central.mean() == pytest.approx(beat.mean())
    assert central.max() == pytest.approx(115, abs=(beat.max() - 115) / 2)


@pytest.mark.parametrize("travel_s", [0.04, 0.06, 0.09])
def test_adaptive_finds_the_tube_where_diastole_is_exponential(travel_s):
    beat = beat_pair(echo=0, travel_s=travel_s).peripheral
    found = design.design_adaptive(beat, RATE_HZ).provenance
    assert found["travel_time_s"] == pytest.approx(travel_s, abs=0.005)
    assert found["reflection"] == pytest.approx(0.5, abs=0.1)
    assert cp.central_beat(beat, RATE_HZ, method="adaptive").max() == pytest.approx(115, abs=1)


def test_a_tuned_filter_ignores_gain_offset_and_start(model):
    for method in ("adaptive", "personal"):
        in_mmhg, in_counts = (
            design.tuned_filter(beat, RATE_HZ, "radial", method, model=model)
            for beat in (BEAT, 90 * np.roll(BEAT, 31) - 9000)
        )
        assert "fallback" not in in_mmhg.provenance
        assert in_counts.taps == pytest.approx(in_mmhg.taps, abs=2e-3)


def test_personal_beats_its_generalised_filter_on_new_subjects(model):
    evaluation = design.evaluate(population(30, seed=1), [model.generalised], model=model)
    generalised, personal = systolic_rmse(evaluation)
    assert personal < generalised / 2


def test_trust_fades_as_a_beat_grows_unfamiliar(model):
    stranger = through(lambda hz: tube(hz, 0.13, 0.8), aortic_beat())
    firs = [
        model.filter_for(BEAT + share * (stranger - BEAT), RATE_HZ)
        for share in np.linspace(0, 1, 100) ** 2
    ]
    trusts = [fir.provenance["trust"] for fir in firs]
    assert (trusts[0], trusts[-1]) == (1, 0)
    assert any(0 < trust < 1 for trust in trusts)
    assert all(("fallback" in fir.provenance) == (fir.provenance["trust"] < 1) for fir in firs)
    assert np.array_equal(firs[-1].taps_q15, model.generalised.taps_q15)


@pytest.mark.parametrize(
    ("site", "sentence"),
    [
        ("radial", "no personal model"),
        ("finger", "no personal model"),
        ("brachial", "unlike"),
        ("carotid", "unlike"),
        ("femoral", "unlike"),
    ],
)
def test_on_another_arterial_model_personal_says_so_and_falls_back(site, sentence):
    with pytest.warns(design.FallbackWarning, match=sentence):
        central = cp.central_beat(BEAT, RATE_HZ, site, "personal")
    assert np.array_equal(central, cp.central_beat(BEAT, RATE_HZ, site))


def test_noise_does_not_make_a_stranger_familiar():
    for noise_mmhg in (0.5, 2, 10):
        noisy = np.random.default_rng(0).normal(BEAT, noise_mmhg)
        assert builtin_model("brachial").filter_for(noisy, RATE_HZ).provenance["trust"] == 0


@pytest.mark.parametrize("method", ["generalised", "adaptive", "personal"])
def test_a_tuned_filter_has_the_boards_rate(method):
    assert design.tuned_filter(BEAT, RATE_HZ, "brachial", method, 250).rate_hz == 250


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((BEAT, RATE_HZ, "ankle"), "no site"),
        ((BEAT, RATE_HZ, "radial", "magic"), "no method"),
        ((np.full(100, 80), RATE_HZ), "flat"),
        ((np.tile(BEAT, 9), RATE_HZ), "one period"),
        ((BEAT, 0), "rate"),
    ],
)
def test_a_bad_request_is_refused(arguments, cause):
    with pytest.raises(cp.CentralPulseError, match=cause):
        cp.central_beat(*arguments)


def test_too_few_pairs_cannot_train_a_model():
    with pytest.raises(cp.FilterError, match="at least 20"):
        design.train_personal(population(5), cp.load_filter())


def test_a_model_survives_saving(model, tmp_path):
    design.save_personal_model(model, tmp_path / "model.json")
    loaded = design.load_personal_model(tmp_path / "model.json")
    assert np.array_equal(*(m.filter_for(BEAT, RATE_HZ).taps for m in (model, loaded)))


def test_a_format_1_model_still_means_what_it_meant():
    fir = design.load_personal_model(FORMAT_1).filter_for(BEAT, RATE_HZ)
    assert fir.provenance["trust"] == 1
    assert fir.taps[[4, 12, 20]] == pytest.approx([0.01188, 0.19139, -0.00034], abs=1e-4)


@pytest.mark.parametrize("value", [None, "x", 2, [], [[1.0]], {"a": 1}, float("nan")], ids=repr)
def test_a_damaged_model_is_refused(tmp_path, value):
    document = json.loads(FORMAT_1.read_bytes())
    for key in document.keys() - {"provenance", "usual_distance"}:
        (tmp_path / "model.json").write_text(json.dumps({**document, key: value}))
        with pytest.raises(cp.FilterError):
            design.load_personal_model(tmp_path / "model.json")
