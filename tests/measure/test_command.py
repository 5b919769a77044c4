import io
from itertools import count

import numpy as np
import pytest

import centralpulse as cp
from helpers.virtual_boards import write_csv


@pytest.fixture
def measure(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ports = (f"sim:flash{n}" for n in count())  # a board would remember the last cuff reading
    return lambda *more: cli(
        "measure", "--port", next(ports), "--fast", "--json", "--replay", *more
    )


def wrist(seconds, **subject):
    pulse = cp.simulate_pulse(seconds, **{"sensor": "wander"} | subject)
    return write_csv("wrist.csv", pulse.recording)


def systolic(result):
    return result["central"]["systolic_mmhg"]


def test_a_real_pulse_comes_to_its_truth_over_the_captured_seconds(measure, data):
    result = measure(data / "wrist" / "movement.csv", "--cuff", "156/73").json
    [capture] = result["captures"]
    truth = cp.find_beats(cp.read(data / "wrist" / "movement.truth.csv"))
    within = (truth.onset_s > capture["from_s"] - 0.1) & (truth.onset_s < capture["to_s"] - 0.1)
    counts = np.array([beat.central_systolic for beat in truth])[within].mean()
    assert systolic(result) == pytest.approx(truth.calibration.to_mmhg(counts), abs=2.5)
    assert 10 <= capture["to_s"] - capture["from_s"] < 12
    assert result["duration_s"] < 40


def test_no_contact_fails_and_says_why(measure, data, tmp_path):
    finished = measure(data / "wrist" / "no-contact.csv", "--cuff", "156/73", "--report", "r.html")
    assert (finished.status, systolic(finished.json)) == (1, None)
    assert "no contact" in finished.err.splitlines()[-1]
    assert not (tmp_path / "r.html").exists()


def test_a_few_good_beats_among_movement_give_no_pressure(measure, cli):
    swinging = cp.simulate_pulse(20, sensor="arm-swing").recording.samples
    still = cp.simulate_pulse(7, sensor="steady").recording.samples
    write_csv("wrist.csv", cp.Recording(np.r_[still, swinging], 128, "counts"))
    finished = measure("wrist.csv", "--cuff", "120/80", "-o", "kept.edf")
    assert (finished.status, systolic(finished.json)) == (1, None)
    assert "Movement" in finished.json["problem"]
    assert cli("analyze", "kept.edf", "--json").json["good_beats"] >= 5


@pytest.mark.parametrize(
    ("name", "options"), [("a.edf", ()), ("a.csv", ("--repeat", 2, "--levels", "sensor"))]
)
def test_analyze_gives_the_same_result_from_the_recording(measure, cli, name, options):
    file = wrist(40, sensor=cp.Tonometer(movement_at_s=2))
    who = "--subject", "P7", "--age", 54, "--sex", "F"
    result = measure(file, "--cuff", "120/80", "-o", name, *who, *options).json
    assert result == cli("analyze", name, "--json").json
    assert result["peripheral"]["systolic_mmhg"] == pytest.approx(120, abs=0.1)
    assert result["subject"]["label"] == "P7"
    assert result["captures"][0]["from_s"] > 7


def test_a_replay_that_ends_early_is_taken_if_it_is_clean(measure, tmp_path):
    result = measure(wrist(11, heart_rate_bpm=50), "--cuff", "120/80", "--report", "r.html").json
    assert result["good_beats"] < 8
    assert 100 < systolic(result) < 120
    assert "120/80" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_repeats_give_each_capture_their_mean_and_their_spread(measure):
    finished = measure(wrist(36), "--cuff", "120/80", "--repeat", 4)
    captures, across = finished.json["captures"], finished.json["across_captures"]
    values = [capture["central_systolic_mmhg"] for capture in captures]
    assert len(set(values)) == 3
    assert across["mean"]["central_systolic_mmhg"] == pytest.approx(np.mean(values))
    assert across["sd"]["central_systolic_mmhg"] == pytest.approx(np.std(values, ddof=1))
    assert "Only 3 of 4 captures" in finished.err


def test_variation_shows_a_drifting_hold_and_leaves_the_shape_out_of_it(measure):
    steady, drifting = (
        measure(wrist(15, sensor=sensor)).json["captures"][0]["variation_percent"]
        for sensor in ("steady", cp.Tonometer(wander=1, gain_drift=0.3))
    )
    assert steady["baseline"] < 8 < 15 < drifting["baseline"]
    assert steady["height"] < 5 < drifting["height"]
    assert max(steady["shape"], drifting["shape"]) < 3


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_the_cuff_reading_may_come_afterwards(measure, cli, monkeypatch):
    before = measure(wrist(15), "--cuff", "126/65").json
    without = measure("wrist.csv", "-o", "without.edf")
    assert (without.status, systolic(without.json)) == (0, None)
    assert (
        cli("analyze", "without.edf", "--cuff", "126/65", "--json").json["central"]
        == (before["central"])
    )

    monkeypatch.setattr("sys.stdin", Terminal("65/126\n126/65\n"))
    monkeypatch.setattr("sys.stderr", screen := Terminal())
    asked = measure("wrist.csv", "-o", "asked.edf").json
    assert "implausible" in screen.getvalue()
    assert asked["central"] == before["central"]
    assert cli("analyze", "asked.edf", "--json").json == asked


def test_it_gives_up_after_the_seconds_it_was_given(measure):
    finished = measure(wrist(90, sensor="arm-swing"), "--seconds", 20)
    assert finished.status == 1
    assert finished.json["duration_s"] < 45
