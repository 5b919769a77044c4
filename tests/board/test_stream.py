import time

import numpy as np
import pytest

import centralpulse as cp
from centralpulse.analysis import analyze, board_beats, calibrate, digitise, parse_cuff
from centralpulse.board import CalibrationChanged, Stream, StreamedBeat, StreamRecorder
from centralpulse.fixedpoint import hold_gaps, reference_output
from helpers.virtual_boards import run_out, tonometer
from pulsecore.limits import INDEX_MASK


@pytest.mark.parametrize("block_samples", [3, 128])
def test_gaps_clipping_and_the_wrap_give_the_host_s_beats(board, block_samples):
    samples = cp.example_pulse(25).samples
    samples[:3] = samples[900:1000] = np.nan
    samples[2000:2100] = 900
    recording = cp.Recording(samples, 128)
    stream = Stream(
        board, recording, fast=True, block_samples=block_samples, first_index=INDEX_MASK - 5
    )
    (peripheral, central), beats = run_out(stream)
    source = digitise(recording, 128)
    np.testing.assert_array_equal(peripheral, source.counts)
    np.testing.assert_array_equal(central, reference_output(stream.fir, hold_gaps(source.counts)))
    assert beats == board_beats(source, stream.fir)
    assert stream.timeline.lost_samples == stream.timeline.lost_beats == 0


def test_waves_can_be_switched_off(board):
    recording = cp.example_pulse(30)
    waves, beats = run_out(Stream(board, recording, fast=True, waveforms=False))
    assert waves.size == 0
    assert beats == board_beats(digitise(recording, 128), cp.load_filter())


def test_a_replay_is_not_faster_than_real_time_unless_asked(board):
    began_s = time.monotonic()
    waves, _ = run_out(Stream(board, cp.example_pulse(30), seconds=1))
    assert waves.shape == (2, 128)
    assert time.monotonic() - began_s > 0.9


def test_a_looped_replay_repeats(board):
    recording = cp.example_pulse(3)
    waves, _ = run_out(Stream(board, recording, fast=True, loop=True, seconds=20))
    np.testing.assert_array_equal(waves[0], np.resize(digitise(recording, 128).counts, 20 * 128))


def test_lifting_the_sensor_makes_the_calibration_stale_from_then_on(board, tmp_path):
    held = tonometer(30).samples
    recording = cp.Recording(np.r_[held, np.full(8 * 128, held.min()), held], 128, unit="V")
    calibration = calibrate(list(cp.find_beats(recording))[:15], parse_cuff("120/80"))
    stream = Stream(board, recording, fast=True)
    with StreamRecorder(stream, tmp_path / "lifted.edf") as recorder:
        stream.set_calibration(calibration)
        events = list(stream)
        for event in events:
            recorder.add(event)
    lines = [event.to_dict() for event in events if isinstance(event, StreamedBeat)]
    assert {line["calibration"] for line in lines if 5 < line["onset_s"] < 28} == {"valid"}
    assert {line["central"]["systolic_mmhg"] for line in lines if line["onset_s"] > 39} == {None}
    assert [e.calibration.stale for e in events if isinstance(e, CalibrationChanged)] == [0, 1]
    assert Stream(board, recording, fast=True).calibration.stale

    summary = analyze(cp.read(tmp_path / "lifted.edf")).to_dict()
    assert summary["peripheral"]["systolic_mmhg"] == pytest.approx(120, abs=1)
    assert summary["averaged_beats"] < 25


def test_a_flow_filter_verifies_and_gives_no_pressures(board):
    flow = cp.quantise([3.0, 5.0, -1.0], kind="flow")
    board.flash(flow)
    assert board.read_filter().output_scale == flow.output_scale
    assert board.assert_bit_exact(samples=1000).beat_case is None
    assert board.beats(cp.example_pulse(10)) == []
