import numpy as np
import pytest
from scipy.integrate import simpson

from centralpulse import CentralPulseError
from centralpulse.analysis import descending_limb, fit_exponentials, kautz_functions
from centralpulse.analysis.wave.kautz import PUBLISHED_POLES, kautz_expansion, parse_poles

RICE_TABLE_I = [
    (68.5, 68.9, 3.86, -13.2, 4.07, 23.6, -1.73),
    (38.9, 47.8, 3.06, 21.7, 2.74, 22.6, 0.54),
    (41.5, 140.5, 7.01, -21.6, 3.27, 19.8, -1.32),
]


def limb_of(alphas, seconds, rate_hz):
    a1, a2, a3, a4, a5, a6, a7 = alphas
    t = np.arange(round(seconds * rate_hz)) / rate_hz
    return a1 + a2 * np.exp(-a3 * t) + a4 * np.exp(-a5 * t) * np.cos(a6 * t - a7)


@pytest.mark.parametrize("poles", [PUBLISHED_POLES, (-5, -5, -5), (-3 + 9j, -7, -4 + 30j, -3 + 9j)])
def test_kautz_functions_are_orthonormal(poles):
    time_s = np.linspace(0, 6, 6001)
    functions = kautz_functions(time_s, poles)
    products = simpson(functions[:, None] * functions, x=time_s)
    assert products == pytest.approx(np.eye(len(functions)), abs=1e-6)


def test_kautz_functions_match_the_closed_forms_of_rice():
    t = np.linspace(0, 1.2, 300)
    slow, ring = np.exp(-3.86 * t), np.exp(-4.07 * t)
    printed = [
        np.sqrt(7.72) * slow,
        np.sqrt(8.14) * (-0.277 * slow + 1.39 * ring * np.cos(23.6 * t - np.radians(22))),
        np.sqrt(8.14) * (0.386 * slow + 1.64 * ring * np.cos(23.6 * t + np.radians(68))),
    ]
    functions = kautz_functions(t)
    assert functions[0] == pytest.approx(printed[0], abs=1e-9)
    # The thesis rounds to three figures and whole degrees, on functions that reach 4.
    assert functions == pytest.approx(np.array(printed), abs=0.06)


def test_kautz_functions_have_the_laplace_transforms_of_rice():
    t, s, pole = np.linspace(0, 6, 6001), 2 + 15j, -4.07 + 23.6j
    shared = np.sqrt(8.14) * (s - 3.86) / ((s + 3.86) * (s - pole) * (s - pole.conjugate()))
    expected = [np.sqrt(7.72) / (s + 3.86), shared * (s + abs(pole)), shared * (s - abs(pole))]
    assert simpson(kautz_functions(t) * np.exp(-s * t), x=t) == pytest.approx(expected, abs=1e-7)


def test_a_limb_in_the_span_of_the_functions_leaves_no_error():
    expansion = kautz_expansion(70 + 50 * np.exp(-3.86 * np.arange(2000) / 500), 500)
    assert expansion.coordinates == pytest.approx([1 / np.sqrt(7.72), 0, 0], abs=1e-5)
    assert np.abs(expansion.error).max() < 1e-4
    assert expansion.integrated_square_error_s < 1e-8


@pytest.mark.parametrize("alphas", RICE_TABLE_I)
@pytest.mark.parametrize(("seconds", "rate_hz"), [(0.6, 128), (1.2, 25)])
def test_the_fit_recovers_table_one(alphas, seconds, rate_hz):
    fit = fit_exponentials(limb_of(alphas, seconds, rate_hz), rate_hz)
    assert fit.alphas == pytest.approx(alphas, rel=1e-4)
    assert not fit.at_limit


def test_a_straight_limb_is_said_not_to_determine_the_fit():
    assert fit_exponentials(np.linspace(120, 80, 100), 128).at_limit


def test_the_limb_is_cut_from_peak_to_trough_wherever_the_beat_starts():
    limb = limb_of(RICE_TABLE_I[2], 0.7, 500)
    limb = limb[limb.argmax() :] - 10 * np.linspace(0, 1, len(limb) - limb.argmax())
    rise = limb[-1] + (limb[0] - limb[-1]) * np.sin(np.linspace(0, np.pi / 2, 50)) ** 2
    found = descending_limb(np.roll(np.r_[rise, limb], 123), 500, poles=(-4, -6))
    expected = kautz_expansion(limb, 500, (-4, -6))
    assert found.kautz.coordinates == pytest.approx(expected.coordinates, abs=0.015)
    assert found.to_dict()["kautz_normal_ranges"] is None


@pytest.mark.parametrize("text", ["-3.86, −4.07 ± 23.6i", "-3.86,-4.07-23.6j,-4.07+23.6j"])
def test_poles_may_be_written_in_several_ways(text):
    assert parse_poles(text) == PUBLISHED_POLES


@pytest.mark.parametrize("text", ["", "3.86", "-1,nan", "-1e9", "fast"])
def test_bad_poles_are_refused(text):
    with pytest.raises(CentralPulseError, match="pole"):
        parse_poles(text)
