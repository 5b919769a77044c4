"""Binary formats, written by their usual libraries."""

import datetime
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from centralpulse import RecordingError
from centralpulse.recordings import read, read_channels
from helpers.recording_samples import ECG, PRESSURE, RATE_HZ, SAVERS, TIMES_S, save_edf, save_wfdb


def assert_is_the_pulse(recording):
    assert (recording.rate_hz, recording.unit) == (RATE_HZ, "mmHg")
    np.testing.assert_allclose(recording.samples, PRESSURE, atol=0.002)


@pytest.mark.parametrize("name", SAVERS)
def test_every_format_gives_the_same_pulse(tmp_path, name):
    SAVERS[name](tmp_path / name)
    assert_is_the_pulse(read(tmp_path / name))


@pytest.mark.parametrize("name", ["book.xlsx", "plain.edf", "plain.mat", "arrays.npz", "board.csv"])
def test_a_format_is_known_by_its_content(tmp_path, name):
    SAVERS[name](tmp_path / name)
    assert_is_the_pulse(read((tmp_path / name).rename(tmp_path / "export.dat")))


def test_a_clean_csv_imports_no_other_formats_library(tmp_path):
    SAVERS["plain.csv"](tmp_path / "plain.csv")
    script = "import sys, centralpulse; centralpulse.read('plain.csv'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert not {"scipy", "wfdb", "pandas", "edfio", "openpyxl", "bioread"} & set(loaded.split())


@pytest.mark.parametrize("name", ["record.dat", "record"])
def test_a_wfdb_record_by_its_other_names(tmp_path, name):
    save_wfdb(tmp_path / "record.hea")
    assert_is_the_pulse(read(tmp_path / name))


def test_wfdb_segments_with_a_gap_and_a_changing_set_of_signals(tmp_path):
    save_wfdb(tmp_path / "part.hea")
    (tmp_path / "layout.hea").write_text(
        "layout 2 125 0\n~ 0 1/mmHg 16 0 0 0 0 ABP\n~ 0 1/mV 16 0 0 0 0 V\n"
    )
    (tmp_path / "all.hea").write_text("all/4 2 125 1100\nlayout 0\npart 500\n~ 100\npart 500\n")
    expected = [*PRESSURE, *[np.nan] * 100, *PRESSURE]
    np.testing.assert_allclose(read(tmp_path / "all.hea").samples, expected, atol=0.002)
    assert np.isnan(read_channels(tmp_path / "all.hea")[1].samples).all()


def test_a_wfdb_checksum_that_fails_is_reported(tmp_path):
    save_wfdb(tmp_path / "record.hea")
    assert read(tmp_path / "record.hea").metadata["notes"] == []
    data = tmp_path / "record.dat"
    data.write_bytes(bytes(40) + data.read_bytes()[40:])
    assert "checksum" in read(tmp_path / "record.hea").metadata["notes"][0]


def test_a_discontinuous_edf_keeps_its_gap(tmp_path):
    save_edf(path := tmp_path / "broken.edf")
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+5\x14\x14")
    path.write_bytes(content)
    expected = [*PRESSURE[:375], *[np.nan] * 250, *PRESSURE[375:]]
    np.testing.assert_allclose(read(path).samples, expected, atol=0.002)


PLAIN_VARIABLES = {
    "a time vector": {"abp": PRESSURE[:, None], "t": TIMES_S[:, None]},
    "an interval": {"Dt": 0.008, "y": PRESSURE},
    "a matrix with time": {"data": np.column_stack([TIMES_S, PRESSURE])},
    "a row a signal": {
        "fs": 125,
        "data": [ECG, PRESSURE],
        "labels": np.array(["II", "ART"], object),
    },
    "nested": {"s": {"ecg": {"v": ECG, "fs": 500}, "abp": {"v": PRESSURE, "fs": 125}}},
    "biopac": {
        "data": np.column_stack([ECG, PRESSURE]),
        "labels": ["Input 1", "Input 2"],
        "units": ["mV", "mmHg"],
        "isi": 8,
        "isi_units": "ms",
    },
}


@pytest.mark.parametrize("kind", PLAIN_VARIABLES)
def test_plain_matlab_variables(tmp_path, kind):
    savemat(tmp_path / "plain.mat", PLAIN_VARIABLES[kind])
    assert_is_the_pulse(read(tmp_path / "plain.mat"))


def test_labchart_blocks_of_integers_in_two_units(tmp_path):
    counts = np.rint(PRESSURE * 100).astype(np.int16) - 5000
    variables = {
        "data": np.concatenate([counts * 0, counts, counts]),
        "datastart": [[1, -1], [501, 1001]],
        "dataend": [[500, -1], [1000, 1500]],
        "samplerate": [[125, 0], [125, 125]],
        "titles": ["EKG", "Finger"],
        "unittext": ["V", "mmHg", "kPa"],
        "unittextmap": [[1, -1], [2, 3]],
        "scaleoffset": [[0, 0], [5000, 5000]],
        "scaleunits": [[1, 0], [0.01, 0.00133322387]],
    }
    savemat(tmp_path / "chart.mat", variables)
    expected = [*PRESSURE, *[np.nan] * 125, *PRESSURE]
    np.testing.assert_allclose(read(tmp_path / "chart.mat").samples, expected)


def test_wfdb2mat_needs_its_info_file(tmp_path):
    counts = np.rint([PRESSURE * 100 - 9000]).astype(np.int16)
    savemat(tmp_path / "100m.mat", {"val": counts}, format="4")
    with pytest.raises(RecordingError, match=r"100m\.info"):
        read(tmp_path / "100m.mat")
    assert read(tmp_path / "100m.mat", rate_hz=125).unit == "counts"
    (tmp_path / "100m.info").write_text("Sampling frequency: 125 Hz\n1\tABP\t100\t-9000\tmmHg\n")
    assert_is_the_pulse(read(tmp_path / "100m.mat"))


def test_numpy_records_with_dates(tmp_path):
    moments = np.datetime64("2024-01-31T23:59:58") + np.arange(500) * np.timedelta64(8, "ms")
    np.save(tmp_path / "table.npy", np.rec.fromarrays([moments, PRESSURE], names="when,abp"))
    assert_is_the_pulse(read(tmp_path / "table.npy"))


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize(("name", "save"), [("a.npy", np.save), ("a.npz", np.savez)])
def test_nothing_is_unpickled(tmp_path, name, save):
    save(tmp_path / name, np.array([Touch(tmp_path / "ran")]))
    with pytest.raises(RecordingError, match="pickled"):
        read(tmp_path / name, rate_hz=125)
    assert not (tmp_path / "ran").exists()


def save_book(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("kind", ["datetime", "time", "duration"])
def test_a_workbook_with_titles_and_time_cells(tmp_path, kind):
    start = datetime.datetime(2024, 1, 2, 23, 59, 58)
    rows = []
    for time_s, pressure in zip(TIMES_S, PRESSURE, strict=True):
        since = datetime.timedelta(seconds=time_s)
        cells = {"datetime": start + since, "time": (start + since).time(), "duration": since}
        rows.append((None, cells[kind], pressure))
    sheet = [["Visit 2"], [], [None, "Time", "ABP"], *rows]
    assert_is_the_pulse(read(save_book(tmp_path / "book.xlsx", data=sheet)))


def test_a_workbook_of_several_sheets(tmp_path):
    sheet = [["ABP"], *([p] for p in PRESSURE)]
    about = [["Age", 54], ["Sample rate (Hz)", 125]]
    path = save_book(tmp_path / "book.xlsx", about=about, rest=sheet, tilt=sheet)
    with pytest.raises(RecordingError, match="1 rest/ABP, 2 tilt/ABP"):
        read(path)
    assert_is_the_pulse(read(path, "tilt"))
