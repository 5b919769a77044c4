import json
import textwrap
from dataclasses import dataclass

import numpy as np
import pytest

import centralpulse as cp
from centralpulse.fixedpoint import export_filter
from pulsecore.limits import GAP

PRELUDE = """
import json
from array import array
from pulseboard.pipeline import Pipeline
from radial import FILTER
"""
FEEDING = """
readings, waves, beats = array("q", open("readings", "rb").read()), ([], []), []
def keep(pipeline, count):
    waves[0].extend(pipeline.peripheral[:count])
    waves[1].extend(pipeline.central[:count])
pipeline = Pipeline(FILTER, {rate_hz}, {bits}, on_samples=keep)
{before}
for at in range(0, len(readings), {chunk}):
    beats += pipeline.feed([None if r == {lost} else r for r in readings[at : at + {chunk}]])
named = [{{k: v for k, v in beat.__dict__.items() if k != "counts"}} for beat in beats]
print(json.dumps([waves, named]))
"""
LOST = 1 << 40


@dataclass
class Fed:
    peripheral: np.ndarray
    central: np.ndarray
    beats: list

    def good(self, name="onset_s"):
        return np.array([beat[name] for beat in self.beats if beat["good"]], float)

    @property
    def gaps(self):
        return np.flatnonzero(self.peripheral == GAP)


@pytest.fixture
def with_filter(micropython, tmp_path):
    """Run a script on MicroPython that has `Pipeline`, and an exported `FILTER`."""

    def run(script, fir="radial", prelude=PRELUDE):
        export_filter(cp.load_filter(fir), tmp_path / "radial.py", "micropython", overwrite=True)
        return micropython(prelude + textwrap.dedent(script))

    return run


@pytest.fixture
def feed(with_filter, tmp_path):
    """Feed readings, NaN for a lost one, and return what came out."""

    def run(readings, rate_hz, bits=24, *, chunk=64, before="", fir="radial"):
        np.rint(np.nan_to_num(readings, nan=LOST)).astype(np.int64).tofile(tmp_path / "readings")
        script = FEEDING.format(rate_hz=rate_hz, bits=bits, chunk=chunk, before=before, lost=LOST)
        waves, beats = json.loads(with_filter(script, fir))
        return Fed(*np.array(waves), beats)

    return run
