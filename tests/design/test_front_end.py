"""Undoing a sensor and its amplifier."""

from dataclasses import replace

import numpy as np
import pytest

import centralpulse as cp
from centralpulse.design import FrontEnd, design_for_front_end

RADIAL = cp.load_filter("radial")
PULSE_HZ = np.arange(1.0, 7)


def coupled(hz):
    return 1j * hz / (1j * hz + 0.3)


def ringing(hz):
    return 1 / (1 + 0.6j * hz / 12 - (hz / 12) ** 2)


@pytest.mark.parametrize(
    ("options", "response"),
    [
        ("--high-pass 0.3Hz", coupled),
        ("--low-pass 6", lambda hz: 1 / (1 + 1j * hz / 6)),
        ("--high-pass 0.3 --low-pass 9", lambda hz: coupled(hz) / (1 + 1j * hz / 9)),
        ("--response {}", coupled),
        ("--response {}", ringing),
    ],
)
def test_the_front_end_and_its_filter_together_are_the_plain_filter(
    cli, tmp_path, options, response
):
    hz = np.geomspace(0.1, 30, 40)
    inverting = -80 * response(hz)
    table = np.c_[hz, 20 * np.log10(np.abs(inverting)), np.angle(inverting, deg=True)]
    np.savetxt(tmp_path / "bode.csv", table, delimiter=",", header="Hz,gain_db,phase_deg")
    words = [word.format(tmp_path / "bode.csv") for word in options.split()]
    assert cli("design", "front-end", "wrist", *words, "-o", tmp_path / "f.json").status == 0
    fir = cp.load_filter(tmp_path / "f.json")
    together = fir.response(PULSE_HZ) * response(PULSE_HZ)
    assert together == pytest.approx(RADIAL.response(PULSE_HZ), abs=0.04)
    assert (fir.site, fir.noise_gain < 0.6) == ("radial", True)


def test_a_correction_keeps_the_mean_and_the_gaps():
    pulse = cp.simulate_pulse(20, sensor="high-passed").recording
    samples = pulse.samples.copy()
    samples[900:950] = np.nan
    undone = FrontEnd(0.3).undone_in(replace(pulse, samples=samples)).samples
    assert np.array_equal(np.isnan(undone), np.isnan(samples))
    assert np.nanmean(undone) == pytest.approx(np.nanmean(samples), abs=1)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (FrontEnd, "Give --high-pass"),
        (lambda: FrontEnd(5), "at most 1 Hz"),
        (lambda: FrontEnd(low_pass_hz=0.3), "at least 2 Hz"),
        (lambda: FrontEnd(table=[[10, 1, 0], [100, 1, 0]]), "must cover"),
        (lambda: FrontEnd(table=[[1, -3, 0], [9, 0, 0]]), "gain_db"),
        (lambda: design_for_front_end(RADIAL, FrontEnd(0.3), 20), "48 taps already"),
        (
            lambda: design_for_front_end(
                design_for_front_end(RADIAL, FrontEnd(0.3)), FrontEnd(0.3)
            ),
            "undoes no front end",
        ),
        (
            lambda: cp.analyze(cp.example_pulse(5), replace(RADIAL, provenance={"front_end": 3})),
            "damaged",
        ),
    ],
)
def test_what_cannot_be_undone_is_refused(attempt, cause):
    with pytest.raises(cp.FilterError, match=cause):
        attempt()
