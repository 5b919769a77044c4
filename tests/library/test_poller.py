"""Polled drivers on the Unix port, by a modelled clock whose ticks wrap 1.5 s in."""

import json
import textwrap

import numpy as np
import pytest

from helpers.sampled import Sampled
from pulsecore.limits import GAP, SAMPLE_LIMIT

BENCH = """
import json, math, random
from array import array
from board_model import clock
from pulseboard.sensors import PolledSensor
from pulseboard.sensors.poller import Poller
random.seed(1)

def level(seconds):
    return round(3e6 + 4000 * math.sin(2 * math.pi * 3 * seconds))

class AlwaysReady(PolledSensor):
    rate_hz, bits, calls = 80, 24, 0
    def reading(self):
        self.calls += 1
        return level(clock.seconds())

class Latest(AlwaysReady):
    true_hz, taken = 84, 0
    def reading(self):
        taken, self.taken = self.taken, int(clock.seconds() * self.true_hz)
        return None if taken == self.taken else level(self.taken / self.true_hz)

class Queued(Latest):
    def reading(self):
        if self.taken < int(self.released_s() * self.true_hz):
            self.taken += 1
            return level(self.taken / self.true_hz)
    def released_s(self):
        return clock.seconds()

class Packets(Queued):
    def released_s(self):
        return clock.seconds() * self.true_hz // 10 * 10 / self.true_hz + 1e-6

class Fast(Queued):
    rate_hz, true_hz = 4000, 4040

class Uneven(AlwaysReady):
    due_s = 0
    def reading(self):
        if clock.seconds() >= self.due_s:
            made_s, self.due_s = self.due_s, clock.seconds() + random.uniform(0.004, 0.018)
            return level(made_s)

class Blocking(Latest):
    def reading(self):
        while (value := super().reading()) is None:
            clock.sleep_us(200)
        return value

def start(driver):
    global sensor, samples, start_s, block
    sensor, samples, block = Poller(driver, 128), [], array("h", range(128))
    start_s, driver.calls = clock.seconds(), 0

def run(seconds):
    end_s = clock.seconds() + seconds
    while clock.seconds() < end_s:
        clock.sleep_ms(sensor.poll_ms)
        if sensor.poll():
            samples.extend(block[: sensor.read(block, 128)])
    samples.extend(block[: sensor.read(block, 128)])
"""


@pytest.fixture
def sample(micropython):
    def run(script):
        report = "\nprint(json.dumps([samples, sensor.health(), clock.seconds() - start_s]))"
        samples, health, seconds = json.loads(micropython(BENCH + textwrap.dedent(script) + report))
        return Sampled(np.array(samples), health, seconds)

    return run


def error_percent(got):
    """The worst distance from a 3 Hz sine that keeps its phase throughout, of its height."""
    present = got.samples != GAP
    middle = (got.samples[present].max() + got.samples[present].min()) // 2
    amplitude, worst = Sampled(got.samples - middle * present, {}, 0).fit_sine(3, 128)
    return 50 * worst / amplitude


@pytest.mark.parametrize(
    ("driver", "rate_hz", "most_error_percent"),
    [
        ("AlwaysReady", 80, 1.5),
        ("Latest", 84, 1),
        ("Queued", 84, 1),
        ("Packets", 84, 2),
        ("Fast", 4040, 1),
        ("Uneven", 80, 4),
        ("Blocking", 80, 8),
    ],
)
def test_readings_keep_true_time_however_they_come(sample, driver, rate_hz, most_error_percent):
    got = sample(f"start({driver}()); run(8)")
    assert (got.gaps, got.health["problem"], got.health["range_moves"]) == (0, None, 0)
    assert got.health["converter_rate_hz"] == pytest.approx(
        rate_hz, rel=0.06 if driver in ("Uneven", "Blocking") else 0.003
    )
    assert got.samples_behind_the_clock(128) == pytest.approx(
        0, abs=14 if driver == "Packets" else 3
    )
    assert error_percent(got) < most_error_percent


@pytest.mark.parametrize("driver", ["AlwaysReady", "Latest"])
@pytest.mark.parametrize("stall_ms", [100, 400, 5000])
def test_a_stall_of_the_board_becomes_gaps_that_keep_time(sample, driver, stall_ms):
    got = sample(f"start({driver}()); run(2); clock.sleep_ms({stall_ms}); run(2)")
    assert got.gaps == got.health["lost_samples"] == pytest.approx(0.128 * stall_ms + 4, abs=8)
    assert got.samples_behind_the_clock(128) == pytest.approx(0, abs=3)
    assert error_percent(got) < 12  # one sample's slip


def test_a_queue_outlasts_a_flash_erase(sample):
    got = sample("start(Queued()); run(2); clock.sleep_ms(400); run(2)")
    assert got.gaps == 0
    assert error_percent(got) < 1


def test_silence_is_named_and_delivered_as_gaps_while_it_lasts(sample):
    got = sample("start(Latest()); run(1); sensor.driver.reading = lambda: None; run(3)")
    assert got.gaps == pytest.approx(2.5 * 128, abs=20)
    assert "only None" in got.health["problem"]


def test_an_hx711_left_at_10_hz_is_named_and_gives_no_made_up_wave(sample):
    got = sample("Latest.true_hz = 10; start(Latest()); run(5)")
    assert "10 Hz, not 80" in got.health["problem"]
    assert got.gaps == len(got.samples) == pytest.approx(5 * 128, abs=16)


def test_a_span_fixes_the_range(sample):
    got = sample("Latest.span = (2_997_000, 3_000_400); start(Latest()); run(8)")
    assert got.samples.max() == SAMPLE_LIMIT
    assert got.samples.min() == -SAMPLE_LIMIT
    assert got.gaps == 0


def test_polling_allocates_nothing(sample):
    got = sample("""
        import micropython
        class Counting(PolledSensor):
            rate_hz, bits = 80, 24
            def reading(self):
                return 5
        start(Counting())
        now = [clock.ticks_us()]
        clock.ticks_us = lambda: now[0]
        micropython.heap_lock()
        for step in range(3000):
            now[0] = now[0] + (2_000_000 if step == 1000 else 3000) & 0x3FFFFFFF
            sensor.poll() and sensor.read(block, 128)
        micropython.heap_unlock()
    """)
    assert got.health["lost_samples"] == pytest.approx(256, abs=20)
