"""What a sensor driver delivered, on a model or on the emulator, and measures of it."""

from dataclasses import dataclass

import numpy as np

from pulsecore.limits import GAP


@dataclass
class Sampled:
    samples: np.ndarray
    health: dict
    seconds: float

    @property
    def gaps(self):
        return int(np.sum(self.samples == GAP))

    def samples_behind_the_clock(self, rate_hz):
        return self.seconds * rate_hz - len(self.samples)

    def fit_sine(self, frequency_hz, rate_hz):
        """The amplitude of the best sine through the samples, and their worst error from it."""
        (present,) = np.nonzero(self.samples != GAP)
        angle = 2 * np.pi * frequency_hz * present / rate_hz
        basis = np.column_stack([np.sin(angle), np.cos(angle)])
        weights = np.linalg.lstsq(basis, self.samples[present])[0]
        return np.hypot(*weights), np.abs(self.samples[present] - basis @ weights).max()
