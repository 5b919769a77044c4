"""A cuff reading, and the calibration that it gives a tonometer."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median_low

from centralpulse.analysis.beats.quality import too_few_good_beats
from centralpulse.errors import CentralPulseError, CheckFailedError
from pulsecore.beat import Beat
from pulsecore.calibration import Calibration

# How far a beat may stray from the calibrated ones before its pressures are withheld.
BASELINE_TOLERANCE_MMHG = 15
HEIGHT_TOLERANCE_RATIO = 1.5

_FORMS = "Give systolic/diastolic as 126/65, or mean and diastolic as mean=85,dia=65."
_NUMBER = r"(\d{1,4}(?:\.\d+)?)"
_NAMES = {
    **dict.fromkeys(("sys", "systolic"), "systolic_mmhg"),
    **dict.fromkeys(("dia", "diastolic"), "diastolic_mmhg"),
    **dict.fromkeys(("map", "mean"), "mean_mmhg"),
}


@dataclass(frozen=True, kw_only=True)
class Cuff:
    """Diastolic pressure with either systolic or mean. An implausible one cannot be constructed."""

    diastolic_mmhg: float
    systolic_mmhg: float | None = None
    mean_mmhg: float | None = None

    def __post_init__(self) -> None:
        if (self.systolic_mmhg is None) == (self.mean_mmhg is None):
            raise CentralPulseError(f"A cuff reading has a systolic or a mean pressure. {_FORMS}")
        name, highest, least_rise = ("systolic", 300, 10) if self.by_systolic else ("mean", 250, 4)
        if self.upper_mmhg < self.diastolic_mmhg + least_rise:
            fault = f"{name} must be at least {least_rise} mmHg above diastolic"
        elif not 20 <= self.diastolic_mmhg <= 200:
            fault = "diastolic must be from 20 to 200 mmHg"
        elif not self.upper_mmhg <= highest:
            fault = f"{name} must be at most {highest} mmHg"
        else:
            return
        raise CentralPulseError(f"The cuff reading {self} is implausible: {fault}. {_FORMS}")

    def __str__(self) -> str:
        if self.by_systolic:
            return f"{self.upper_mmhg:g}/{self.diastolic_mmhg:g}"
        return f"mean={self.upper_mmhg:g},dia={self.diastolic_mmhg:g}"

    @property
    def by_systolic(self) -> bool:
        return self.systolic_mmhg is not None

    @property
    def upper_mmhg(self) -> float:
        """Whichever of systolic and mean was given."""
        return self.systolic_mmhg or self.mean_mmhg or 0.0


def parse_cuff(text: str) -> Cuff:
    """Read `126/65` as systolic over diastolic, or named values such as `mean=85,dia=65`."""
    plain = text.lower().strip().removesuffix("mmhg").strip()
    if match := re.fullmatch(rf"{_NUMBER}\s*/\s*{_NUMBER}", plain):
        return Cuff(systolic_mmhg=float(match[1]), diastolic_mmhg=float(match[2]))
    named = rf"({'|'.join(_NAMES)})\s*[=:]?\s*{_NUMBER}"
    if match := re.fullmatch(rf"{named}[\s,/;]+{named}", plain):
        values = {_NAMES[match[1]]: float(match[2]), _NAMES[match[3]]: float(match[4])}
        if len(values) == 2 and "diastolic_mmhg" in values:
            return Cuff(**values)
    raise CentralPulseError(f"Cannot read {text!r} as a cuff reading. {_FORMS}")


def calibrate(beats: Sequence[Beat], cuff: Cuff) -> Calibration:
    """The line that takes the average good beat to the cuff's two pressures.

    Beats far from the typical level or height were held differently: they are left out here, and
    the calibration does not cover them.
    """
    good = [beat for beat in beats if not beat.flags]
    _require_enough(good, beats)

    def rise(beat: Beat) -> int:
        return int((beat.systolic if cuff.by_systolic else beat.mean) - beat.diastolic)

    rise_mmhg = cuff.upper_mmhg - cuff.diastolic_mmhg
    level = median_low(beat.diastolic for beat in good)
    near = sorted(good, key=lambda beat: abs(beat.diastolic - level))[: (len(good) + 1) // 2]
    height = median_low(beat.systolic - beat.diastolic for beat in near)
    slack = round(BASELINE_TOLERANCE_MMHG * median_low(map(rise, near)) / rise_mmhg)
    levels = level - slack, level + slack
    heights = round(height / HEIGHT_TOLERANCE_RATIO), round(height * HEIGHT_TOLERANCE_RATIO)

    steady = list(filter(Calibration(1.0, 0.0, levels, heights).holds_for, good))
    _require_enough(steady, beats)
    gain = rise_mmhg / fmean(map(rise, steady))
    offset = cuff.diastolic_mmhg - gain * fmean(beat.diastolic for beat in steady)
    return Calibration(gain, offset, levels, heights)


def _require_enough(usable: Sequence[Beat], beats: Sequence[Beat]) -> None:
    if problem := too_few_good_beats(len(usable), beats):
        raise CheckFailedError(f"Cannot calibrate. {problem}")
