"""A whole device: an HX711 and a force sensor in, central pressure out. Not for medical use."""

import time

from hx711 import Hx711
from radial import FILTER  # centralpulse export radial --format micropython

from pulseboard.pipeline import Pipeline
from pulseboard.sensors.poller import Poller

sensor = Poller(Hx711(), FILTER.rate_hz)
pipeline = Pipeline(FILTER, noise_floor_counts=sensor.noise_floor_counts)
pipeline.calibrate(120, 80)  # put your own cuff reading here

while True:
    for beat in pipeline.pull(sensor):
        if beat.central_systolic_mmhg:
            print(f"{beat.heart_rate_bpm:.0f} bpm, central {beat.central_systolic_mmhg:.0f} mmHg")
        else:
            print(*beat.reasons or ["no pressure yet, or the cuff reading has ended"], sep=", ")
    time.sleep_ms(sensor.poll_ms)
