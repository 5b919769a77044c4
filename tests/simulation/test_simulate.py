import numpy as np
import pytest

import centralpulse as cp
from centralpulse.simulation import FAULTS, RHYTHMS


def beats_of(wave, onsets_s):
    edges = np.round((onsets_s - 0.02) * wave.rate_hz).astype(int).clip(0)
    return np.split(wave.samples, edges)[1:-1]


def test_one_seed_is_one_person_whatever_the_site_sensor_and_rate():
    plain = cp.simulate_pulse(10, 250, seed=3)
    other = cp.simulate_pulse(10, 125, seed=3, site="carotid", sensor="wander")
    assert other.central.samples == pytest.approx(plain.central.samples[::2], abs=1e-6)
    again = cp.simulate_pulse(10, 125, seed=3, site="carotid", sensor="wander")
    assert np.array_equal(again.recording.samples, other.recording.samples)
    assert not np.allclose(cp.simulate_pulse(10, 250, seed=4).radial.samples, plain.radial.samples)


@pytest.mark.parametrize("heart_rate_bpm", [45, 70, 120])
def test_the_radial_beats_have_the_rate_and_pressures_asked_for(heart_rate_bpm):
    pulse = cp.simulate_pulse(
        30, 250, heart_rate_bpm=heart_rate_bpm, systolic_mmhg=150, diastolic_mmhg=70
    )
    beats = beats_of(pulse.radial, pulse.onsets_s)
    assert np.mean([beat.max() for beat in beats]) == pytest.approx(150, abs=0.5)
    assert np.mean([beat[:12].min() for beat in beats]) == pytest.approx(70, abs=0.5)
    assert 60 / np.diff(pulse.onsets_s).mean() == pytest.approx(heart_rate_bpm, rel=0.01)


def test_amplification_falls_with_age_and_mean_pressure_hardly_along_the_arm():
    young, old = (cp.simulate_pulse(age_years=age) for age in (20, 80))
    assert 1.45 < 40 / (young.central_systolic_mmhg - young.central_diastolic_mmhg).mean() < 1.8
    assert 1.05 < 40 / (old.central_systolic_mmhg - old.central_diastolic_mmhg).mean() < 1.3
    assert old.central.samples.mean() == pytest.approx(old.radial.samples.mean(), abs=2)


@pytest.mark.parametrize("age_years", [20, 45, 80])
def test_the_radial_filter_comes_near_a_truth_that_it_did_not_make(age_years):
    pulse = cp.simulate_pulse(20, age_years=age_years)
    estimate = cp.analyze(pulse.recording).summary["central"]["systolic_mmhg"]
    assert estimate == pytest.approx(pulse.central_systolic_mmhg.mean(), abs=2.5)


def test_rhythms():
    def intervals_s(rhythm):
        return np.diff(cp.simulate_pulse(60, heart_rate_bpm=60, rhythm=rhythm).onsets_s)

    assert intervals_s("regular").std() < 0.04
    assert 0.15 < intervals_s("af").std() < 0.3
    pairs = intervals_s("bigeminy")[:40].reshape(-1, 2).mean(axis=0)
    assert sorted(pairs) == pytest.approx([0.65, 1.35], abs=0.02)


def sensed(faults):
    """What the faults add to a steady tonometer, in pulse heights; and that tonometer's pulse."""
    steady, faulty = (cp.simulate_pulse(40, 250, sensor=name) for name in ("steady", faults))
    height = cp.Tonometer().pulse_counts
    added = (faulty.recording.samples - steady.recording.samples) / height
    return added, (steady.radial.samples - 80) / 40, faulty.disturbed


def test_wander_has_the_size_measured_on_wrists():
    def range_of_feet(seed):
        pulse = cp.simulate_pulse(20, seed=seed, sensor="wander")
        feet = pulse.recording.samples[(pulse.onsets_s * 128).astype(int)]
        return np.ptp(feet) / cp.Tonometer().pulse_counts

    assert np.median([range_of_feet(seed) for seed in range(20)]) == pytest.approx(1.0, abs=0.2)


@pytest.mark.parametrize(("fault", "seconds", "size"), [("movement", 6, 10), ("lifted", 10, 20)])
def test_a_passing_fault_touches_only_the_samples_marked(fault, seconds, size):
    added, _, disturbed = sensed(fault)
    assert disturbed.sum() / 250 == pytest.approx(seconds, abs=0.05)
    assert not added[~disturbed].any()
    assert np.ptp(added) > size


@pytest.mark.parametrize(
    ("fault", "gain"), [("regrip", 0.4), ("no-contact", 0), ("off-artery", -0.5)]
)
def test_faults_of_gain(fault, gain):
    added, pulse, _ = sensed(fault)
    assert 1 + np.polyfit(pulse[6000:], added[6000:], 1)[0] == pytest.approx(gain, abs=0.03)


@pytest.mark.parametrize(("fault", "frequency_hz"), [("mains", 50), ("arm-swing", 0.9)])
def test_periodic_faults(fault, frequency_hz):
    spectrum = np.abs(np.fft.rfft(sensed(fault)[0]))
    assert spectrum.argmax() / 40 == pytest.approx(frequency_hz, abs=0.05)


def test_faults_of_the_amplifier():
    added, pulse, _ = sensed("clipped")
    assert (added + pulse).max() == pytest.approx(0.7, abs=0.02)
    added, pulse, _ = sensed("high-passed")
    assert (added + pulse).mean() == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        ({"seconds": 0}, "length"),
        ({"heart_rate_bpm": np.nan}, "heart rate"),
        ({"rhythm": "waltz"}, "bigeminy"),
        ({"sensor": "wobble"}, "wander"),
        ({"site": "ankle"}, "carotid"),
        ({"systolic_mmhg": 70}, "implausible"),
    ],
)
def test_bad_input_is_named(wrong, named):
    with pytest.raises(cp.CentralPulseError, match=named):
        cp.simulate_pulse(**wrong)


def test_the_command_writes_what_the_function_returns(cli, tmp_path):
    path = tmp_path / "wrist.csv"
    arguments = ("simulate", "-o", path, "--seconds", 10, "--fault", "wander", "--fault", "mains")
    result = cli(*arguments, "--json").json
    pulse = cp.simulate_pulse(10, sensor="wander,mains")
    recording = cp.read(path)
    assert (recording.rate_hz, recording.calibrated) == (128, False)
    assert np.array_equal(recording.samples, pulse.recording.samples)
    central = cp.read(result["truth_file"], "central_mmhg")
    assert central.samples == pytest.approx(pulse.central.samples, abs=1e-3)
    assert result["onsets_s"] == pulse.onsets_s.tolist()
    assert cli(*arguments).status == 2


def test_help_names_every_fault_and_rhythm(cli):
    text = "".join(cli("simulate", "--help").out.split())
    assert [name for name in (*FAULTS, *RHYTHMS) if name not in text] == []
