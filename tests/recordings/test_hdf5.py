"""HDF5 as OpenSignals, MATLAB and people's own scripts write it."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io.matlab

from centralpulse import RecordingError
from centralpulse.recordings import read, read_channels
from helpers.matlab_hdf5 import save_mat_73
from helpers.recording_samples import ECG, PRESSURE, RATE_HZ, TIMES_S

BOTH = np.column_stack([ECG, PRESSURE])
KPA = PRESSURE * 0.133322387415


@pytest.fixture
def path(tmp_path):
    return tmp_path / "visit.h5"


def save(path, arrays, attributes=None):
    with h5py.File(path, "w") as file:
        file.update(arrays)
        for name, own in (attributes or {}).items():
            file[name].attrs.update(own)
    return path


def assert_is_the_pulse(recording):
    assert (recording.rate_hz, recording.unit) == (RATE_HZ, "mmHg")
    np.testing.assert_allclose(recording.samples, PRESSURE)


LAYOUTS = {
    "rate on the file": ({"a/abp": PRESSURE, "a/ecg": ECG}, {"/": {"sample_rate": RATE_HZ}}),
    "rate and unit on each array": (
        {"ch1": ECG, "ch2": KPA},
        {"ch1": {"fs": 500, "units": "mV"}, "ch2": {"fs": RATE_HZ, "Units": np.bytes_("kPa")}},
    ),
    "rate as text": ({"abp": PRESSURE}, {"abp": {"sampling rate": "125 Hz"}}),
    "rate as an array": ({"abp": PRESSURE, "fs": RATE_HZ}, {}),
    "times": ({"abp": PRESSURE, "t": TIMES_S * 1000}, {"t": {"unit": "ms"}}),
    "a matrix with names": ({"x": BOTH}, {"x": {"columns": ["ECG", "ABP"], "dt": 1 / RATE_HZ}}),
    "names as an array": ({"x": BOTH, "labels": [b"ECG", b"ABP"]}, {"x": {"fs": RATE_HZ}}),
    "records": ({"log": np.rec.fromarrays([TIMES_S, ECG, PRESSURE], names="time,ecg,abp")}, {}),
    "links": (
        {"abp": PRESSURE, "fs": RATE_HZ, "art": h5py.ExternalLink("absent.h5", "/art")},
        {},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_arrays_with_their_rate_names_and_units(path, layout):
    assert_is_the_pulse(read(save(path, *LAYOUTS[layout])))


def test_with_no_rate_it_asks(path):
    with pytest.raises(RecordingError, match="--rate"):
        read(save(path, {"abp": PRESSURE}))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shape": (10**10,), "chunks": True}, "past the limit"),
        ({"shape": (10**8,), "chunks": True}, "never written"),
        ({"shape": (99,), "external": [("other.bin", 0, 792)]}, "in other files"),
        ({"shape": (99,), "compression": 32001, "allow_unknown_filter": True}, "plug-in"),
    ],
)
def test_an_array_that_is_not_all_there_is_refused(path, options, cause):
    with h5py.File(path, "w") as file:
        file.create_dataset("abp", dtype=float, **options)
    with pytest.raises(RecordingError, match=cause):
        read(path, rate_hz=RATE_HZ)


def test_opensignals_names_its_sensors_and_counts_its_losses(path):
    kept, counts = np.arange(500) != 40, np.rint(PRESSURE * 100)
    arrays = {
        "00:07/raw/nSeq": np.arange(500)[kept, None] % 16,
        "00:07/raw/channel_1": np.rint(ECG * 99)[kept, None],
        "00:07/raw/channel_2": counts[kept, None],
        "00:07/support/level_10/channel_2/mean": counts[::10],
    }
    attributes = {
        "00:07": {"sampling rate": RATE_HZ},
        "00:07/raw/channel_1": {"sensor": "ECG", "label": "A1"},
        "00:07/raw/channel_2": {"sensor": np.bytes_("BVP"), "label": "A2"},
    }
    recording = read(save(path, arrays, attributes))
    assert (recording.channel, recording.unit, recording.rate_hz) == ("BVP", "counts", RATE_HZ)
    np.testing.assert_array_equal(recording.samples, np.where(kept, counts, np.nan))
    assert [each.channel for each in read_channels(path)] == ["ECG", "BVP"]
    assert read(path, "A1").channel == "ECG"


MATLAB = {
    "variables": {"fs": RATE_HZ, "ecg": ECG, "abp": PRESSURE, "note": "seated, left wrist"},
    "a structure": {"study": {"fs": RATE_HZ, "signals": {"ecg": ECG, "abp": PRESSURE}}},
    "a cell of names": {"fs": RATE_HZ, "data": BOTH, "labels": ["ECG", "Artère"]},
    "a matrix of names": {"fs": RATE_HZ, "data": BOTH.T, "labels": np.array(["II", "ABP"])},
    "structures": {
        "ch": (
            {"label": "ECG", "fs": 500, "units": "mV", "data": ECG},
            {"label": "ABP", "fs": RATE_HZ, "units": "kPa", "data": KPA},
        )
    },
    "labchart": {
        "data": BOTH.T.ravel(),
        "datastart": np.array([[1], [501]]),
        "dataend": np.array([[500], [1000]]),
        "samplerate": np.full((2, 1), RATE_HZ),
        "titles": np.array(["ECG", "Finger"]),
        "unittext": np.array(["V", "mmHg"]),
        "unittextmap": np.array([[1], [2]]),
    },
}


@pytest.mark.parametrize("layout", MATLAB)
def test_matlab_7_3(path, layout):
    save_mat_73(path, MATLAB[layout])
    assert_is_the_pulse(read(path))


def test_a_file_that_matlab_itself_wrote():
    sample = Path(scipy.io.matlab.__file__).parent / "tests/data/testhdf5_7.4_GLNX86.mat"
    if not sample.exists():
        pytest.skip("This build of SciPy leaves out its test data.")
    np.testing.assert_allclose(read(sample, rate_hz=RATE_HZ).samples, np.arange(9) * np.pi / 4)


def test_a_matlab_table_is_named_as_the_cause(path):
    save_mat_73(path, {"T": np.arange(9), "#subsystem#": {}})
    with h5py.File(path, "r+") as file:
        file["T"].attrs["MATLAB_object_decode"] = 3
    with pytest.raises(RecordingError, match="writetable"):
        read(path)
