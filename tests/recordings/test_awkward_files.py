"""Made-up files, each laid out like a real one that is easy to misread."""

import json

import numpy as np
import pytest

from centralpulse import RecordingError
from centralpulse.recordings import read


@pytest.fixture
def expected(data):
    return json.loads((data / "awkward/expected.json").read_text())


def assert_is_right(recording, right, left_out=0):
    known = recording.samples[np.isfinite(recording.samples)]
    assert (recording.channel, len(known)) == (right["channel"], right["samples"] - left_out)
    assert recording.rate_hz == right["rate_hz"]
    assert known.mean() == pytest.approx(right["mean"], abs=0.2 if left_out else 1e-3)


@pytest.mark.parametrize(
    "name",
    [
        "torn_first_time.csv",
        "labchart_blocks_noise.txt",
        "ticks_2p5ms.log",
        "paired_columns.csv",
        "inverted_ppg.csv",
        "bids_physio.tsv.gz",
        "opensignals.h5",
    ],
)
def test_read(data, expected, name):
    recording = read(data / "awkward" / name, **expected[name]["options"])
    assert_is_right(recording, expected[name], left_out=name.startswith("torn"))


@pytest.mark.parametrize(
    ("name", "cause", "remedy"),
    [
        ("cpu_ticks.dat", "--rate", {"rate_hz": 140}),
        ("two_sensors.dat", "holds two signals.* 4 column 3 where", {"channel": 4}),
        ("nova_beats.txt", "a row a beat.*Export the waveform", None),
        ("beatscope_beats.txt", "a row a beat.*Export the waveform", None),
        ("heart_rates_2hz.txt", "2 Hz is too slow for a pulse wave", None),
    ],
)
def test_refused_by_the_true_cause(data, expected, name, cause, remedy):
    with pytest.raises(RecordingError, match=cause):
        read(data / "awkward" / name, **expected[name]["options"])
    if remedy:
        assert_is_right(read(data / "awkward" / name, **remedy), expected[name])


def test_inverted(data, cli):
    finished = cli("analyze", data / "awkward/inverted_ppg.csv", "--invert", "--json")
    assert json.loads(finished.out)["heart_rate_bpm"] == pytest.approx(72, abs=0.5)
