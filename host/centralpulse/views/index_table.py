"""An analysis in words and rounded numbers, for the terminal and the report alike."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from centralpulse.analysis import Analysis
from centralpulse.analysis.wave.contour import DescendingLimb
from centralpulse.analysis.wave.indices import UNCALIBRATED, needs_calibration

ABSENT = "–"


@dataclass(frozen=True)
class Measure:
    """How a quantity is shown: `factor` takes it to `unit`."""

    label: str
    unit: str
    decimals: int
    factor: int = 1

    def value(self, value: float | None) -> str:
        return number(value and value * self.factor, self.decimals)

    def half_width(self, width: float | None) -> str:
        """Rounded up, so that it never reads as exact."""
        if width is None:
            return ""
        steps = max(math.ceil(width * self.factor * 10**self.decimals), 1)
        return f"±{number(steps / 10**self.decimals, self.decimals)}"


INDICES = {
    "systolic_mmhg": Measure("Systolic pressure", "mmHg", 1),
    "diastolic_mmhg": Measure("Diastolic pressure", "mmHg", 1),
    "mean_mmhg": Measure("Mean pressure", "mmHg", 1),
    "pulse_pressure_mmhg": Measure("Pulse pressure", "mmHg", 1),
    "end_systolic_mmhg": Measure("End-systolic pressure", "mmHg", 1),
    "augmentation_pressure_mmhg": Measure("Augmentation pressure", "mmHg", 1),
    "augmentation_index_percent": Measure("Augmentation index", "%", 0),
    "augmentation_index_75_percent": Measure("Aug. index at 75/min", "%", 0),
    "shoulder_index": Measure("Shoulder index", "ratio", 2),
    "first_shoulder_s": Measure("Time to first shoulder", "ms", 0, factor=1000),
    "second_shoulder_s": Measure("Time to second shoulder", "ms", 0, factor=1000),
    "incisura_s": Measure("Time to incisura", "ms", 0, factor=1000),
    "ejection_s": Measure("Ejection duration", "ms", 0, factor=1000),
    "subendocardial_viability_percent": Measure("Subendocardial viability", "%", 0),
    "max_dp_dt_mmhg_s": Measure("Maximum dP/dt", "mmHg/s", 0),
}
MAIN_INDICES = (
    "systolic_mmhg",
    "diastolic_mmhg",
    "mean_mmhg",
    "pulse_pressure_mmhg",
    "augmentation_pressure_mmhg",
    "augmentation_index_percent",
    "augmentation_index_75_percent",
    "ejection_s",
)
AMPLIFICATION = Measure("Amplification", "ratio", 2)
HEART_RATE = Measure("Heart rate", "/min", 0)


@dataclass(frozen=True)
class Row:
    label: str
    peripheral: str
    central: str
    remark: str
    peripheral_width: str = ""
    central_width: str = ""


def number(value: float | None, decimals: int = 0) -> str:
    return ABSENT if value is None else f"{value:z.{decimals}f}"


def signed(value: float | None, decimals: int = 0) -> str:
    return ABSENT if value is None else f"{value:+z.{decimals}f}"


def pressure(levels: Mapping[str, float | None]) -> str:
    """Systolic over diastolic, from one site of a summary."""
    if levels["systolic_mmhg"] is None:
        return ABSENT
    return f"{number(levels['systolic_mmhg'])}/{number(levels['diastolic_mmhg'])}"


def index_rows(analysis: Analysis, names: Collection[str] = INDICES) -> list[Row]:
    """The averaged beats' indices and their amplification, each with its unit as the remark."""
    if analysis.central.average is None:
        return []
    rows = []
    for name in names:
        if analysis.calibrated or not needs_calibration(name):
            measure = INDICES[name]
            left, right = (measure.value(analysis.index(site, name)) for site in analysis.sites)
            widths = (measure.half_width(analysis.half_width(at, name)) for at in analysis.sites)
            rows.append(Row(measure.label, left, right, measure.unit, *widths))
    spread, ratio = analysis.repeatability, AMPLIFICATION
    width = ratio.half_width(spread.amplification if spread else None)
    return [*rows, Row(ratio.label, ratio.value(analysis.amplification), "", ratio.unit, width)]


def missing_indices(analysis: Analysis, names: Collection[str] = INDICES) -> list[str]:
    """A sentence for each reason that an index in `index_rows` is absent."""
    labels: dict[tuple[str, str], list[str]] = {}
    for site_name, site in analysis.sites.items():
        missing = site.average.indices.missing if site.average else {}
        for name in names:
            if missing.get(name, UNCALIBRATED) != UNCALIBRATED:
                label = INDICES[name].label.lower()
                labels.setdefault((site_name, missing[name]), []).append(label)
    return [
        f"No {site_name} {', '.join(lost)}: {reason}."
        for (site_name, reason), lost in labels.items()
    ]


def kautz_rows(analysis: Analysis) -> list[Row]:
    """The Kautz coordinates, each with its published range as the remark."""
    if not (limbs := _limbs(analysis)):
        return []
    left, right = (limb.kautz for limb in limbs)
    ranges = [f"{low:g} to {high:g}" for low, high in left.normal_ranges or ()]
    rows = [
        Row(f"c{k + 1}", number(one, 3), number(other, 3), ranges[k] if ranges else "")
        for k, (one, other) in enumerate(zip(left.coordinates, right.coordinates, strict=True))
    ]
    errors_ms = (number(1000 * kautz.integrated_square_error_s, 2) for kautz in (left, right))
    return [*rows, Row("∫ error², ms", next(errors_ms), next(errors_ms), "")]


def exponential_rows(analysis: Analysis) -> list[Row]:
    """The seven parameters, each with its unit as the remark; absent if undetermined."""
    if not (limbs := _limbs(analysis)):
        return []
    level = analysis.unit
    units = (level, level, "/s", level, "/s", "rad/s", "rad")
    fits = [limb.exponentials for limb in limbs]
    left, right = ([number(None if f.at_limit else alpha, 2) for alpha in f.alphas] for f in fits)
    rows = [Row(f"α{k + 1}", left[k], right[k], unit) for k, unit in enumerate(units)]
    return [*rows, Row("RMS error", number(fits[0].rmse, 2), number(fits[1].rmse, 2), level)]


def _limbs(analysis: Analysis) -> list[DescendingLimb]:
    limbs = [s.average.limb for s in analysis.sites.values() if s.average and s.average.limb]
    return limbs if len(limbs) == len(analysis.sites) else []
