import json
import textwrap

import numpy as np
import pytest

from helpers.sampled import Sampled

PRELUDE = """
from sensor_bench import Bench, bridge, chip, clock, play_sine
from board_model import become
from pulseboard.sensors.sensor import SensorError
play_sine(1)
"""


@pytest.fixture
def on_models(micropython):
    """Run a script beside the chip models, with a 1 Hz sine at the sensors."""
    return lambda script: micropython(PRELUDE + textwrap.dedent(script))


@pytest.fixture
def sample(on_models):
    """Run a script that makes a `bench`, and return what its driver delivered."""

    def run(script):
        report = json.loads(on_models(textwrap.dedent(script) + "\nbench.report()"))
        return Sampled(np.array(report["samples"]), report["health"], report["seconds"])

    return run


@pytest.fixture
def refusal(on_models):
    """The SensorError that a one-line script raises."""
    return lambda line: on_models(f"try:\n {line}\nexcept SensorError as error:\n print(error)")
