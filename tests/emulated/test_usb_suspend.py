"""A host that sleeps, or a cable that is pulled, in the middle of a stream."""

import pytest

from centralpulse import example_pulse
from centralpulse.board import Stream, download_log
from centralpulse.board.emulator import CLOCK_HZ, EmulatedPico, write_files
from emulated import instrument_bench as bench

LED_PIN = 25
AWAY_S = 10  # longer than the watchdog waits
# Puts the way of boards that have no frame counter to MicroPython's real USB stack.
BY_RECEIPTS = {
    "pulseboard/ports/rp2_usb.py": b"from pulseboard.ports.usb import UsbPort as Rp2UsbPort"
}


@pytest.fixture(scope="module", params=[{}, BY_RECEIPTS], ids=["frames", "receipts"])
def streaming(request, image, tmp_path_factory):
    folder = tmp_path_factory.mktemp("suspend")
    bench.power_up(image, folder)
    write_files(image, folder, request.param)
    pico = EmulatedPico(image, folder)
    bench.play(pico, example_pulse(60))
    pico.run(4)
    board = bench.connect(pico)
    assert board.status()["needs_receipts"] == bool(request.param)
    with Stream(board) as stream:
        follow(pico, stream, 4)
        yield pico, stream
        beats = board.status()["beats"]
    assert len(download_log(board)) >= beats


def follow(pico, stream, seconds):
    end_s = pico.time_s + seconds
    while pico.time_s < end_s:
        stream.poll()


@pytest.mark.parametrize(
    ("unread_s", "comes_back"), [(0, "resume"), (1, "resume"), (0, "replug")], ids=str
)
def test_the_board_carries_on_and_the_gap_is_counted(streaming, unread_s, comes_back):
    pico, stream = streaming
    timeline, led_edges = stream.timeline, pico.probe(LED_PIN)
    start_s, samples, lost = pico.time_s, timeline.samples, timeline.lost_samples
    pico.serial.set_reading(False)  # for long enough, this fills the board's queue beforehand
    pico.run(unread_s)
    pico.serial.suspend()
    pico.serial.set_reading(True)
    before = pico.cycles
    pico.run(AWAY_S)
    away = pico.cycles - before
    getattr(pico.serial, comes_back)()
    print(f"busy {away.busy / away.total:.1%} of the time away, {len(led_edges) // 2} blinks")
    assert pico.resets == 0
    assert away.busy < 0.06 * away.total
    assert (pico.cycles - led_edges[-1]).total < 2 * CLOCK_HZ

    pico.run(0.2)
    status = stream.board.status()
    follow(pico, stream, 1)
    assert (status["sensor"]["lost_samples"], status["last_error"]) == (0, None)
    assert timeline.samples - samples == pytest.approx((pico.time_s - start_s) * 128, abs=32)
    # A replug empties the queue, and a block under way at each end. It ends when the host speaks.
    replug_samples = 0.2 * 128 + 32 if comes_back == "replug" else 0
    assert 0 < timeline.lost_samples - lost < (AWAY_S + unread_s) * 128 + replug_samples
