"""examples/own_device and the manual's programs, on the Unix port against models of the chips."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import centralpulse as cp

ROOT = Path(__file__).parents[2]
WRIST = """
from array import array
from board_model import bridge, clock
wave = array("d", open("wave", "rb").read())
bridge.signal = lambda seconds: {offset} + 3000 * wave[int(seconds * 1000)]
"""


@pytest.fixture(scope="module")
def person():
    return cp.simulate_pulse(40, 1000, seed=3)


@pytest.fixture
def on_a_wrist(with_filter, tmp_path, person):
    def run(script, offset=-2_000_000):
        shutil.copytree(ROOT / "examples/own_device", tmp_path, dirs_exist_ok=True)
        ((person.radial.samples - 80) / 40).tofile(tmp_path / "wave")
        return with_filter(script, prelude=WRIST.format(offset=offset))

    return run


def test_the_main_program_gives_central_pressure_from_an_hx711(on_a_wrist, person):
    printed = on_a_wrist("""
        from hx711_model import Hx711Model
        Hx711Model()
        try:
            import main
        except IndexError:  # the end of the wave
            pass
    """)
    rates_bpm, pressures = np.array(re.findall(r"(\d+) bpm, central (\d+)", printed), float).T
    assert len(pressures) >= len(person.onsets_s) - 16
    # The chip's clock is 4 % fast, which would take 3 off the rate.
    assert rates_bpm.mean() == pytest.approx(60 / np.diff(person.onsets_s).mean(), abs=0.7)
    assert pressures.mean() == pytest.approx(
        cp.analyze(person.radial).central.average.indices.systolic_mmhg, abs=1
    )


@pytest.mark.parametrize("code", [-0x800000, -1, 0, 0x2AAAAA, 0x7FFFFF])
def test_the_hx711_driver_reads_each_result_once_at_a_gain_of_128(on_a_wrist, code):
    printed = on_a_wrist(f"""
        from hx711_model import Hx711Model
        from hx711 import Hx711
        chip, driver, bridge.signal = Hx711Model(), Hx711(), lambda seconds: {code}
        for _ in range(2):
            clock.sleep_ms(60)
            print(driver.reading(), driver.reading())
    """)
    assert printed.split() == [str(code), "None"] * 2


def test_the_i2c_driver_gives_beats_and_outlives_a_loose_wire(on_a_wrist, person):
    printed = on_a_wrist(
        """
        from mprls_model import MprlsModel
        chip = MprlsModel()
        from mprls import Mprls
        from pulseboard.pipeline import Pipeline
        from pulseboard.sensors.poller import Poller
        from radial import FILTER
        sensor, pipeline = Poller(Mprls(), 128), Pipeline(FILTER)
        while clock.seconds() < 20:
            chip.plugged_in = not 5 < clock.seconds() < 6
            chip.status = 0x41 if 6 < clock.seconds() < 7 else 0x40
            try:
                for beat in pipeline.pull(sensor):
                    print(beat.good and beat.heart_rate_bpm)
            except Exception as error:
                print(repr(error))
            clock.sleep_ms(sensor.poll_ms)
        print(sensor.health()["problem"])
        """,
        offset=9_000_000,
    )
    *lines, problem = printed.splitlines()
    assert {"OSError(5,)", 'SensorError("the sensor\'s status is 0x41",)'} < set(lines)
    assert np.array(lines[-10:], float) == pytest.approx(70, abs=7)
    assert problem == "None"
