"""A resistor and a capacitor behind a PWM pin. Plain enough to run on MicroPython too."""

from math import exp


class RcNetwork:
    """Levels are shares of the supply. The mean follows the duty, and the ripple is added to it."""

    def __init__(self, ohms: float, farads: float) -> None:
        self.ohms, self.farads = ohms, farads
        self._duty = self._mean = self._time_s = 0.0

    def drive(self, duty: float, time_s: float) -> None:
        """From `time_s` on, the pin is high for this share of each period."""
        self._settle(time_s)
        self._duty = duty

    def level(self, time_s: float, period_s: float) -> float:
        """Across the capacitor. Periods begin at time zero, with the pin high."""
        self._settle(time_s)
        duty, phase = self._duty, time_s / period_s % 1
        decay = period_s / (self.ohms * self.farads)
        # In the steady state, each period's charge and discharge end where they began.
        highest = (1 - exp(-duty * decay)) / (1 - exp(-decay))
        lowest = highest * exp((duty - 1) * decay)
        if phase < duty:
            steady = 1 - (1 - lowest) * exp(-phase * decay)
        else:
            steady = highest * exp((duty - phase) * decay)
        return self._mean + steady - duty

    def _settle(self, time_s: float) -> None:
        left = exp((self._time_s - time_s) / (self.ohms * self.farads))
        self._mean = self._duty + (self._mean - self._duty) * left
        self._time_s = time_s
