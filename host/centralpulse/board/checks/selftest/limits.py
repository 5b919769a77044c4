"""Each check's limit, and what to look at when a board is outside it."""

from dataclasses import dataclass, replace
from math import inf, isfinite
from typing import Self

from centralpulse.board.checks.selftest.results import Check


@dataclass(frozen=True)
class Limit:
    name: str
    unit: str
    advice: str
    least: float = -inf
    most: float = inf
    decimals: int = 0

    def times(self, scale: float) -> Self:
        """For a limit that is a share of something which differs between boards."""
        return replace(self, least=self.least * scale, most=self.most * scale)

    def judge(self, value: float, detail: str = "", advice: str = "") -> Check:
        within = self.least <= value <= self.most
        return Check(
            self.name,
            "passed" if within else "failed",
            value,
            self.unit,
            f"{self._number(value)} {self.unit}" if isfinite(value) else "no reading",
            self._words(),
            detail,
            "" if within else advice or self.advice,
        )

    def leave_out(self, reason: str) -> Check:
        return Check(self.name, "left out", unit=self.unit, detail=reason)

    def _number(self, value: float) -> str:
        return f"{value:z.{self.decimals}f}"

    def _words(self) -> str:
        least, most = (
            f"{round(end, self.decimals):g}" if isfinite(end) else ""
            for end in (self.least, self.most)
        )
        if self.least == -self.most:
            return f"±{most}"
        if least and most:
            return f"{least} to {most}"
        return f"at least {least}" if least else f"at most {most}" if self.most else "0"


ARITHMETIC = Limit(
    "arithmetic", "mismatches", "Run `centralpulse verify`, and try another --kernel.", most=0
)
REPLAYED_PULSE = Limit(
    "replayed pulse",
    "mmHg",
    "The fault is after the converter. Run `centralpulse verify`.",
    most=0.5,
    decimals=2,
)
WIRING = Limit(
    "loop wiring",
    "% of a step",
    "Disconnect the amplifier from the ADC pin, and check the resistor and the capacitor.",
    least=90,
    most=110,
)
SENSOR = Limit(
    "sensor",
    "bad samples",
    "Check the sensor's wiring and supply. If it clips with nothing pressing, lower its gain.",
    most=0,
)
STATUS = Limit("status", "problems", "See `centralpulse status`.", most=0)
CLOCK = Limit(
    "clock",
    "%",
    "The board's clock disagrees with this computer's, so heart rates will be wrong by as much. "
    "Check its crystal, and that MicroPython was built for this board.",
    least=-1,
    most=1,
    decimals=2,
)
SAMPLE_RATE = Limit(  # as a share of the filter's rate
    "sample rate",
    "Hz",
    "Check the converter's clock, and that no other code changes machine.freq or uses the ADC.",
    least=0.995,
    most=1.005,
    decimals=2,
)
NOISE = Limit(  # as a share of the smallest pulse that the driver accepts
    "noise",
    "counts RMS",
    "Leave the sensor still and off the skin. Shorten the wires, return them to the analogue "
    "ground, and try another supply.",
    most=0.25,
    decimals=1,
)
TIME_CONSTANT = Limit(  # as a share of the parts'
    "loop time constant",
    "ms",
    "Check the capacitor and the resistor, or name yours with --capacitor and --resistor.",
    least=0.7,
    most=1.3,
    decimals=1,
)
# The RP2040's own converter has about 8.7, and averaging does not remove its distortion.
EFFECTIVE_BITS = Limit(
    "effective bits",
    "bits",
    "If the noise is low, this is distortion. Check the ADC's reference, and use a film capacitor.",
    least=8,
    decimals=1,
)
_ONLY_THE_LOOP = "Check that nothing but the loop is on the ADC pin."
GAIN = Limit("gain to 15 Hz", "%", _ONLY_THE_LOOP, least=-5, most=5, decimals=1)
PHASE = Limit("phase to 15 Hz", "degrees", _ONLY_THE_LOOP, least=-2, most=2, decimals=1)
FLASH_WRITES = Limit(
    "flash writes",
    "samples lost",
    "The beat log will cost samples with this driver. Run `centralpulse install --set log=off`.",
    most=0,
)
LOAD = Limit(
    "processor load",
    "%",
    "Use a shorter filter, a lower rate or a faster kernel, or turn the display off.",
    most=50,
    decimals=1,
)
END_TO_END = Limit(
    "end-to-end error",
    "mmHg",
    "Put right the checks above. If they pass, look for hum or a loose wire.",
    most=1,
    decimals=2,
)

# In this order, a fault is first named by the check that is nearest to its cause.
ALL = (
    ARITHMETIC,
    REPLAYED_PULSE,
    WIRING,
    SENSOR,
    STATUS,
    CLOCK,
    SAMPLE_RATE,
    TIME_CONSTANT,
    NOISE,
    EFFECTIVE_BITS,
    GAIN,
    PHASE,
    FLASH_WRITES,
    LOAD,
    END_TO_END,
)
NEED_THE_LOOP = (WIRING, TIME_CONSTANT, EFFECTIVE_BITS, GAIN, PHASE, END_TO_END)
