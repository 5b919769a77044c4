from helpers.recording_samples import lines, save_csv, save_recorded


def test_it_shows_the_channels_and_the_reason_for_its_choice(tmp_path, cli):
    save_csv(tmp_path / "visit.csv")
    shown = cli("info", tmp_path / "visit.csv").out
    assert "   1  ECG" in shown
    assert "*  2  ABP      mmHg  125 Hz  4 s" in shown
    assert "ABP is read, because its name is arterial" in shown


def test_json(tmp_path, cli):
    save_csv(tmp_path / "visit.csv")
    found = cli("info", tmp_path / "visit.csv", "--json", "--channel", "ecg", "--rate", 250).json
    assert (found["channel"], found["rate_hz"], found["rate_source"]) == ("ECG", 250, "--rate")
    assert "overrules the 125 Hz" in found["notes"][0]
    assert [channel["unit"] for channel in found["channels"]] == ["mV", "mmHg"]


def test_with_no_arterial_channel_it_lists_them_and_asks(tmp_path, cli):
    (tmp_path / "two.csv").write_text("time_s,a\x1b[2J,b\n" + lines("{t},{e},{p}"))
    finished = cli("info", tmp_path / "two.csv")
    assert finished.status == 0
    assert "--channel" in finished.out
    assert "\x1b" not in finished.out


def test_with_no_rate_it_lists_them_and_asks(tmp_path, cli):
    (tmp_path / "two.csv").write_text("ecg,abp\n" + lines("{e},{p}"))
    finished = cli("info", tmp_path / "two.csv")
    assert finished.status == 2
    assert "ecg" in finished.out
    assert "--rate" in finished.err


def test_a_boards_recording(tmp_path, cli):
    save_recorded(tmp_path / "wrist.edf")
    assert "0 beats" in cli("info", tmp_path / "wrist.edf").out
