import shutil
from pathlib import Path

import pytest

import centralpulse as cp
from centralpulse.board import download_log

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format1" / "pulsedata"
FORMAT_2 = Path(__file__).parents[1] / "fixtures" / "format2"


@pytest.mark.parametrize("kind", ["sim", "unix"])
def test_a_flash_of_format_1_opens_whole(tmp_path, kind):
    shutil.copytree(FORMAT_1, tmp_path / "pulsedata")
    with cp.connect(f"{kind}:{tmp_path}") as board:
        status, settings, log = board.status(), board.configure(), download_log(board)
        assert board.read_filter().name == "Zoë's"
        assert board.run_filter([4, 0, 0]).tolist() == [3, 2, -1]
        board.rollback()
        assert board.run_filter([4, 0, 0]).tolist() == [1, 2, 1]
    assert status["problems"] == []
    assert status["calibration"]["offset_mmhg"] == pytest.approx(29.5033, abs=1e-3)
    assert (settings["led_pin"], settings["ads1220_gain"]) == (15, 64)
    assert len([beat for beat in log if beat["run"] == 1]) == 16
    assert log[15]["onset_s"] == 19.1484375
    assert log[15]["central"]["systolic_mmhg"] == 120.13


def test_a_flash_of_format_2_opens_whole(tmp_path):
    shutil.copytree(FORMAT_2 / "pulsedata", tmp_path / "pulsedata")
    with cp.connect(f"unix:{tmp_path}") as board:
        assert (board.status()["problems"], board.read_filter().name) == ([], "radial")
        log = [beat for beat in download_log(board) if beat["run"] == 1]
    assert len(log) == 20
    assert (log[10]["cuff"], log[10]["central"]["systolic_mmhg"]) == ("150/95", 130.34)
    assert (log[19]["cuff"], log[19]["cuff_age_s"]) == ("mean=93,dia=80", 2)


@pytest.mark.parametrize("name", ["recording.edf", "recording.csv"])
def test_a_recording_of_format_2_opens_whole(name):
    recording = cp.read(FORMAT_2 / name)
    assert (len(recording.samples), len(recording.metadata["board"]["beats"])) == (1280, 20)
    analysis = cp.analyze(recording)
    spans = [(each.cuff, each.from_index) for each in analysis.calibrations]
    assert spans == [("150/95", None), ("mean=93,dia=80", 742)]
    assert analysis.summary["central"]["systolic_mmhg"] == pytest.approx(101.9, abs=0.5)
