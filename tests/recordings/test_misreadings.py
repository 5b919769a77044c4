"""Layouts that invite a wrong number: each gives the right one, or is refused by its true cause."""

import numpy as np
import pytest

from centralpulse import RecordingError, analyze
from centralpulse.recordings import read_channels
from helpers.recording_samples import lines, pulse

RATE_HZ = 200
TIMES_S = np.arange(2400) / RATE_HZ
COUNTS = np.rint(20 * pulse(TIMES_S))
NOISE = np.random.default_rng(3).normal(size=len(TIMES_S)).round(3)


def table(header, *columns, separator=","):
    cells = [[c if isinstance(c, str) else f"{c:.14g}" for c in column] for column in columns]
    return header + "".join(separator.join(row) + "\n" for row in zip(*cells, strict=True))


def assert_is_the_pulse(recording, expected=COUNTS):
    assert recording.rate_hz == RATE_HZ
    np.testing.assert_array_equal(recording.samples, expected)


@pytest.mark.parametrize(
    ("header", "ticks_hz"),
    [
        ("", 32_768),
        ("", 30e6),
        ("", 240e6),
        ("ticks,ppg\n", 400),
        ("ticks,ppg\n", 1000),
        ("cycles,ppg\n", 125e6),
        ("time,ppg\n", 10_000),
        ("time,ppg\n", 16e6),
    ],
)
def test_ticks_of_no_stated_unit_need_the_rate(read_text, header, ticks_hz):
    text = table(header, np.rint((TIMES_S + 7) * ticks_hz), COUNTS)
    with pytest.raises(RecordingError, match=r"ticks of no stated unit.*--rate"):
        read_text(text)
    assert_is_the_pulse(read_text(text, rate_hz=RATE_HZ))
    assert_is_the_pulse(read_text(f"# Sampling rate: {RATE_HZ} Hz\n" + text))


def test_ticks_still_show_their_gaps_when_the_rate_is_given(read_text):
    kept = (TIMES_S < 3) | (TIMES_S >= 4)
    text = table("", np.rint(TIMES_S[kept] * 30e6), COUNTS[kept])
    assert_is_the_pulse(read_text(text, rate_hz=RATE_HZ), np.where(kept, COUNTS, np.nan))


@pytest.mark.parametrize(
    ("heading", "ticks_hz"), [("time (2.5 ms)", 400), ("ticks_us", 1e6), ("ticks_ms", 1e3)]
)
def test_a_heading_may_state_the_tick(read_text, heading, ticks_hz):
    assert_is_the_pulse(read_text(table(f"{heading},ppg\n", np.rint(TIMES_S * ticks_hz), COUNTS)))


def test_a_fast_pulse_bears_out_milliseconds_only_on_a_timer_that_has_just_begun(read_text):
    slow = np.rint(20 * pulse(TIMES_S * 55 / 75))
    with pytest.raises(RecordingError, match="ticks of no stated unit"):  # or 55 would read 137
        read_text(table("timestamp,ppg\n", 18e6 + np.rint(TIMES_S * 400), slow))
    fast = np.rint(20 * pulse(TIMES_S * 2))
    assert_is_the_pulse(read_text(table("", 9000 + np.rint(TIMES_S * 1000), fast)), fast)


def test_a_unit_that_is_inferred_is_noted(read_text):
    recording = read_text(table("", np.rint(TIMES_S * 1000), COUNTS))
    assert_is_the_pulse(recording)
    assert "taken to be in milliseconds" in recording.metadata["notes"][0]


def test_a_siemens_log_with_its_triggers(read_text):
    text = "UUID = 7a1\nScanDate = 20200101_120000\nLogDataType = PULS\nSampleTime = 2\n\n"
    text += "ACQ_TIME_TICS  CHANNEL  VALUE  SIGNAL\n\n"
    for n, count in enumerate(COUNTS):
        text += (
            f"{18_000_000 + 2 * n:13}{'PULS':>9}{count:7.0f} {'PULS_TRIGGER' * (n % 160 == 9)}\n"
        )
    assert_is_the_pulse(read_text(text))


@pytest.mark.parametrize("torn", ["5", "92005", "1492005000"])
@pytest.mark.parametrize("row", [0, -1])
def test_a_torn_time_at_either_end_makes_no_gap(read_text, row, torn):
    stamps = list(np.rint(492_000 + TIMES_S * 1000))
    stamps[row] = torn
    recording = read_text(table("time_ms,ppg\n", stamps, COUNTS))
    assert_is_the_pulse(recording, np.delete(COUNTS, row))
    assert "torn" in recording.metadata["notes"][0]


@pytest.mark.parametrize("garbled", ["4x2", "\ufffd\ufffd0", "49\x7f2"])
@pytest.mark.parametrize("row", [0, 1, 700])
def test_an_unreadable_time_is_noted(read_text, row, garbled):
    stamps = list(np.rint(492_000 + TIMES_S * 1000))
    stamps[row] = garbled
    recording = read_text(table("time_ms,ppg\n", stamps, COUNTS))
    np.testing.assert_array_equal(recording.samples[-1000:], COUNTS[-1000:])
    assert f"in row {row + 2}" in recording.metadata["notes"][0]


def test_a_timer_that_comes_round_makes_no_gap(read_text):
    stamps = (2**32 - 4e6 + np.rint(TIMES_S * 1e6)) % 2**32
    assert_is_the_pulse(read_text(table("micros,ppg\n", stamps, COUNTS)))


@pytest.mark.parametrize("lengths", [(600, 600, 600, 600), (300, 2000, 100), (2300, 100)])
def test_blocks_of_noise_are_not_shuffled_together(read_text, lengths):
    times_s = np.concatenate([TIMES_S[:length] for length in lengths])
    samples = read_text(table("time_s,EMG\n", times_s, NOISE), "EMG").samples
    np.testing.assert_array_equal(samples[np.isfinite(samples)], NOISE)
    assert np.isnan(samples[lengths[0]])


def in_turns(first, second, rows_on_end=1):
    return np.stack([np.reshape(a, (-1, rows_on_end)) for a in (first, second)], 1).ravel()


@pytest.mark.parametrize("rows_on_end", [1, 8])
@pytest.mark.parametrize(
    ("header", "labels"), [("", (0, 1)), ("t,id,raw\n", (7, 3)), ("t,led,raw\n", ("red", "ir"))]
)
def test_sensors_that_share_a_column_are_told_apart(
    tmp_path, read_text, header, labels, rows_on_end
):
    keys = [[label] * len(TIMES_S) for label in labels]
    pairs = [(TIMES_S, TIMES_S + 0.002), keys, (COUNTS, COUNTS[::-1] + 5000)]
    text = table(header, *(in_turns(*pair, rows_on_end) for pair in pairs))
    for channel in (None, "raw" if header else 3):
        with pytest.raises(RecordingError, match="holds two signals"):
            read_text(text, channel)
    found = {r.channel.split()[-1]: r for r in read_channels(tmp_path / "export.txt")}
    assert_is_the_pulse(found.pop(str(labels[0])))
    assert_is_the_pulse(found.pop(str(labels[1])), COUNTS[::-1] + 5000)
    assert not found


def test_the_arterial_one_of_named_sensors_is_chosen(read_text):
    recording = read_text("time_s,name,value\n" + lines("{t},ecg,{e}\n{t},abp,{p}", TIMES_S))
    assert_is_the_pulse(recording, pulse(TIMES_S).round(2))


def test_sensors_with_no_key_are_refused(read_text):
    with pytest.raises(RecordingError, match="two signals in one column"):
        read_text(table("", in_turns(COUNTS, COUNTS + 5000)), rate_hz=RATE_HZ)


@pytest.mark.parametrize("flag", [NOISE > 0, np.diff(COUNTS, prepend=0) > 0, TIMES_S % 0.8 < 0.01])
def test_a_flag_beside_a_wave_is_no_key(read_text, flag):
    assert_is_the_pulse(read_text(table("t,beat,ppg\n", TIMES_S, flag * 1, COUNTS)))


@pytest.mark.parametrize(
    "header", ["ECG_Time,ECG_Value,ABP_Time,ABP_Value\n", "t1,ecg,t2,abp\n", ""]
)
def test_each_column_keeps_its_own_time(tmp_path, header):
    (tmp_path / "a.csv").write_text(table(header, TIMES_S / 5, NOISE, TIMES_S, COUNTS))
    ecg, pressure = read_channels(tmp_path / "a.csv")
    assert ecg.rate_hz == 5 * RATE_HZ
    assert_is_the_pulse(pressure)


BEATS_S = np.cumsum(0.9 + NOISE[:300] / 20).round(3)
LEVELS = [np.rint(level + 3 * NOISE[:300]) for level in (120, 80, 66)]


@pytest.mark.parametrize(
    "text",
    [
        table("Time(sec),fiSYS(mmHg),fiDIA(mmHg),HR AP(bpm)\n", BEATS_S, *LEVELS),
        table("Time(sec);HR AP(bpm)\n", BEATS_S, LEVELS[2], separator=";"),
        table("Time(sec);reSYS(mmHg)\n", BEATS_S, LEVELS[0], separator=";"),
        table("Time (s),Systolic,Diastolic,Pulse pressure (mmHg)\n", BEATS_S, *LEVELS),
        table("SBP,DBP,HR\n", *LEVELS),
    ],
    ids=["nova", "one rate", "one level", "pulse pressure", "no time"],
)
def test_a_row_a_beat_is_called_that(read_text, text):
    with pytest.raises(RecordingError, match=r"a row a beat.*Export the waveform"):
        read_text(text)


def test_a_monitors_readings_are_called_that(read_text):
    with pytest.raises(RecordingError, match="a row a reading"):
        read_text(table("Time (min),ABPSys,ABPDia,HR\n", np.arange(300), *LEVELS))


def test_beats_that_were_asked_for_can_be_read_but_not_analysed(read_text):
    beats = read_text(table("Time(sec),fiSYS(mmHg),fiDIA,HR\n", BEATS_S, *LEVELS), "fiSYS")
    with pytest.raises(RecordingError, match=r"too slow for a pulse wave.*export the waveform"):
        analyze(beats)


def test_a_wave_beside_its_beats_is_read(read_text):
    systolic = ["" if n % 160 else 125 for n in range(len(TIMES_S))]
    text = table("Time(sec),fiSYS(mmHg),HR AP(bpm),fiAP\n", TIMES_S, systolic, systolic, COUNTS)
    assert_is_the_pulse(read_text(text))


def test_a_rate_too_slow_for_a_wave_is_refused(read_text):
    with pytest.raises(RecordingError, match="2 Hz is too slow for a pulse wave"):
        read_text(table("", COUNTS), rate_hz=2)


def test_a_rate_that_makes_the_pulse_inhuman_is_questioned(read_text):
    assert "375 a minute" in read_text(table("", COUNTS), rate_hz=1000).metadata["notes"][0]


def test_a_loggers_raw_column_is_read_beside_what_is_no_pulse(read_text):
    assert_is_the_pulse(read_text(table("time_s,temp,raw_value\n", TIMES_S, NOISE, COUNTS)))
    with pytest.raises(RecordingError, match="--channel"):
        read_text(table("time_s,ch2,raw_value\n", TIMES_S, NOISE, COUNTS))
