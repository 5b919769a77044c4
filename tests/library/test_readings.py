"""`Pipeline.feed` on MicroPython's Unix port: any converter's readings, to waves and beats."""

import numpy as np
import pytest

import centralpulse as cp
from centralpulse.fixedpoint import hold_gaps, reference_output, save_filter
from helpers.sampled import Sampled
from pulsecore.limits import GAP, SAMPLE_LIMIT


def person(seconds, rate_hz):
    """A pulse one unit high, and the time of each beat's foot."""
    pulse = cp.simulate_pulse(seconds, rate_hz, seed=3)
    return (pulse.radial.samples - 80) / 40, pulse.onsets_s


def sines(seconds, rate_hz, **amplitudes):
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    return sum(a * np.sin(2 * np.pi * int(name[2:]) * times_s) for name, a in amplitudes.items())


def amplitude(fed, frequency_hz, rate_hz=128):
    return Sampled(fed.peripheral[-4 * rate_hz :], {}, 0).fit_sine(frequency_hz, rate_hz)[0]


@pytest.mark.parametrize(
    ("rate_hz", "bits", "offset", "height"),
    [
        (50, 24, 3e6, 5000),
        (80, 24, -7e6, 300),
        (82.3, 24, 0, 6e6),
        (128, 10, 500, 40),
        (250, 16, 50_000, 900),
        (860, 12, -1000, 2000),
        (1000, 32, 2e9, 200),
        (400, 32, -2e9, 3e9),
        (8000, 32, 4e9, 1e5),
    ],
)
def test_a_pulse_of_any_size_keeps_its_resolution_and_its_time(feed, rate_hz, bits, offset, height):
    wave, onsets_s = person(15, rate_hz)
    fed = feed(offset + height * wave, rate_hz, bits)
    assert len(fed.peripheral) == pytest.approx(15 * 128, abs=8)
    assert fed.gaps.max() < 1.1 * 128
    assert 600 < np.ptp(fed.peripheral[-256:]) < 5000
    assert len(fed.good()) >= len(onsets_s) - 6
    assert np.abs(fed.good()[:, None] - onsets_s).min(axis=1).max() < 0.035
    exact = reference_output(cp.load_filter("radial"), hold_gaps(fed.peripheral))
    assert np.array_equal(fed.central, exact)


@pytest.mark.parametrize(
    ("rate_hz", "tolerance"), [(50, 0.03), (80, 0.01), (300, 0.01), (8000, 0.01)]
)
def test_10_hz_passes_as_1_hz_does(feed, rate_hz, tolerance):
    fed = feed(sines(6, rate_hz, at1=1e5, at10=1e5), rate_hz)
    assert amplitude(fed, 10) / amplitude(fed, 1) == pytest.approx(1, abs=tolerance)


@pytest.mark.parametrize("rate_hz", [500, 1000, 8000])
def test_a_mains_harmonic_that_would_alias_to_8_hz_is_40_db_down(feed, rate_hz):
    fed = feed(sines(6, rate_hz, at1=1e5, at120=1e5), rate_hz)
    assert amplitude(fed, 8) < 0.01 * amplitude(fed, 1)


@pytest.mark.parametrize(("filter_rate_hz", "rate_hz"), [(64, 50), (64, 8000), (1024, 50)])
def test_any_filter_rate_goes_with_any_input_rate(feed, tmp_path, filter_rate_hz, rate_hz):
    save_filter(cp.quantise([0.5, 0.5], filter_rate_hz, 0), tmp_path / "f.json")
    fed = feed(1e4 * person(10, rate_hz)[0], rate_hz, fir=tmp_path / "f.json")
    assert len(fed.peripheral) / filter_rate_hz == pytest.approx(10, abs=0.1)
    assert fed.good("heart_rate_bpm").mean() == pytest.approx(70, abs=3)


@pytest.mark.parametrize("heights_a_second", [-0.3, 0.1])
def test_a_baseline_that_drifts_far_out_of_view_costs_no_beat(feed, heights_a_second):
    wave, onsets_s = person(120, 80)
    fed = feed(1e6 + 2000 * (wave + heights_a_second * np.arange(len(wave)) / 80), 80)
    assert fed.gaps.max() < 1.1 * 128
    assert len(fed.good()) >= len(onsets_s) - 6


@pytest.mark.parametrize(("step", "gain", "costs_s"), [(500, 1, 4), (0, 0.02, 11), (0, 50, 11)])
def test_a_new_grip_is_found_again(feed, step, gain, costs_s):
    wave, onsets_s = person(30, 80)
    wave[800:] = step + gain * wave[800:]
    fed = feed(5000 * wave, 80)
    assert 600 < np.ptp(fed.peripheral[-256:]) < 5000
    assert np.sum(fed.good() > 10 + costs_s) >= np.sum(onsets_s > 10 + costs_s) - 3
    assert len(fed.peripheral) == pytest.approx(30 * 128, abs=8)


@pytest.mark.parametrize("jump", [slice(800, 801), slice(800, None)], ids=["spike", "step"])
def test_the_view_rests_after_a_jump(feed, jump):
    wave = 5000 * person(20, 80)[0]
    wave[jump] += 3e6
    feet = feed(wave, 80).peripheral[11 * 128 : 19 * 128].reshape(8, 128).min(axis=1)
    assert np.ptp(feet) < 200


@pytest.mark.parametrize("kind", ["flat", "white", "walk", "mains"])
def test_magnified_noise_gives_no_good_beat(feed, kind):
    noise = np.random.default_rng(1).normal(size=80 * 120)
    signals = {"flat": 0 * noise, "white": noise, "walk": noise.cumsum()}
    signals["mains"] = noise + sines(120, 80, at50=20)
    assert len(feed(4e6 + 30 * signals[kind], 80).good()) == 0


def test_lost_readings_become_gaps_that_keep_time(feed):
    wave, onsets_s = person(20, 80)
    wave[800:960] = wave[1200] = np.nan
    fed = feed(5000 * wave, 80)
    assert np.all(fed.peripheral[10 * 128 : 12 * 128 - 2] == GAP)
    assert len(fed.gaps) < 3.2 * 128
    assert not np.any((fed.good() > 9.4) & (fed.good() < 12))
    assert np.abs(fed.good()[-1] - onsets_s).min() < 0.035


@pytest.mark.parametrize("rail", [2**23 - 1, 2**24 - 1])
def test_beats_that_touch_the_converters_rail_are_clipped(feed, rail):
    fed = feed(np.minimum(rail + 5000 * (person(10, 80)[0] - 0.9), rail), 80)
    assert SAMPLE_LIMIT in fed.peripheral
    assert len(fed.good()) == 0
    assert "clipped" in fed.beats[-1]["reasons"]


def test_the_result_does_not_depend_on_how_the_readings_are_cut(feed):
    wave = 5000 * person(10, 1000)[0]
    wave[4000:4100], wave[7000:] = np.nan, wave[7000:] + 1e6
    one, other = (feed(wave, 1000, chunk=chunk) for chunk in (1, 10_000))
    assert np.array_equal(one.peripheral, other.peripheral)
    assert one.beats == other.beats


def test_nothing_is_allocated_between_beats(with_filter):
    wave = (4e6 + 5000 * person(20, 80)[0]).astype(int).tolist()
    printed = with_filter(f"""
        import gc
        pipeline, readings, one, beats = Pipeline(FILTER, 80, 24), {wave}, [0], 0
        before = found = 0  # a new name could grow the table of names
        gc.disable()
        for one[0] in readings:
            before = gc.mem_alloc()
            found = pipeline.feed(one)
            assert found or gc.mem_alloc() == before, (pipeline.index, gc.mem_alloc() - before)
            beats += len(found)
        print(beats)
    """)
    assert int(printed) >= 19


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("Pipeline(FILTER, 10, 24)", "50 to 8000 Hz, not 10"),
        ("Pipeline(FILTER, 80, 40)", "2 to 32 bits, not 40"),
        ("Pipeline(FILTER).feed([1])", "input_rate_hz"),
        ("Pipeline(FILTER, 80, 12).feed([1, 5000])", "5000 is not a whole number of 12 bits"),
        ("Pipeline(FILTER, 80, 12).feed([1.5])", "1.5 is not a whole number"),
        ("FILTER.taps_q15[0] += 1; Pipeline(FILTER, 80)", "alters the mean"),
    ],
)
def test_a_mistake_is_named(with_filter, line, advice):
    assert advice in with_filter(f"try:\n {line}\nexcept ValueError as error:\n print(error)")
