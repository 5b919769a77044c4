"""Sleep, the clock and the battery's pin, on a real MicroPython's own calls and registers."""

import numpy as np
import pytest

from centralpulse import example_pulse
from centralpulse.board import download_log
from emulated import instrument_bench as bench

POWER_PIN = 22


# The longer capture has the battery read while the ADC is running for the sensor.
@pytest.mark.parametrize(("sensor", "capture_s"), [("adc", 32), ("ads1220", 15)])
def test_a_slow_capture_a_sleep_and_a_return_to_usb(image, tmp_path, sensor, capture_s):
    settings = {"battery": "lipo", "interval_s": 70, "capture_s": capture_s, "power_switch": True}
    pico = bench.power_up(image, tmp_path, sensor=sensor, **settings)
    pico.analogue_pin.battery_v = 3.9
    bench.play(pico, example_pulse(60))
    pico.run(5)
    pico.serial.suspend()
    pico.run(8)
    assert pico.set_clock_mhz == 18
    pico.run(capture_s - 9)
    assert pico.set_clock_mhz == 18  # as it would not be, had a sample been lost

    pico.run(4)
    before, conversions = pico.cycles, pico.ads1220.conversions
    pico.run(68 - pico.time_s)
    asleep = pico.cycles - before
    assert asleep.busy < 0.001 * asleep.total
    assert not pico.chip.gpio[POWER_PIN].output_value
    assert not pico.chip.adc.enabled
    assert pico.ads1220.conversions == conversions

    pico.analogue_pin.battery_v = 3.4
    pico.run(8)
    assert pico.chip.gpio[POWER_PIN].output_value
    pico.serial.replug()
    pico.run(5)
    assert pico.set_clock_mhz == 125
    board = bench.connect(pico)
    status = board.status()
    assert (status["gap_samples"], status["last_error"], pico.resets) == (0, None, 0)
    assert status["power"]["battery_mv"] == pytest.approx(3400, abs=10)
    assert status["power"]["battery_low"]
    beats = download_log(board)
    assert not any("gap" in beat["reasons"] for beat in beats if 2 < beat["onset_s"] < 69)
    good_s = np.array([beat["onset_s"] for beat in beats if beat["good"]])
    assert (good_s < capture_s).sum() >= capture_s // 2 - 2
    assert not ((good_s > capture_s + 1) & (good_s < 69)).any()
    assert (good_s > 69).any()
