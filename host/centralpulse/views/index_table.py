"""An analysis in words and rounded numbers, for the terminal and the report alike."""

from dataclasses import dataclass

from centralpulse.analysis import Analysis
from centralpulse.analysis.wave.contour import DescendingLimb
from centralpulse.analysis.wave.indices import UNCALIBRATED

ABSENT = "–"

# The index, its label, its unit as shown, the factor to that unit, and its decimals.
_INDICES = (
    ("systolic_mmhg", "Systolic pressure", "mmHg", 1, 1),
    ("diastolic_mmhg", "Diastolic pressure", "mmHg", 1, 1),
    ("mean_mmhg", "Mean pressure", "mmHg", 1, 1),
    ("pulse_pressure_mmhg", "Pulse pressure", "mmHg", 1, 1),
    ("end_systolic_mmhg", "End-systolic pressure", "mmHg", 1, 1),
    ("augmentation_pressure_mmhg", "Augmentation pressure", "mmHg", 1, 1),
    ("augmentation_index_percent", "Augmentation index", "%", 1, 0),
    ("augmentation_index_75_percent", "Aug. index at 75/min", "%", 1, 0),
    ("shoulder_index", "Shoulder index", "ratio", 1, 2),
    ("first_shoulder_s", "Time to first shoulder", "ms", 1000, 0),
    ("second_shoulder_s", "Time to second shoulder", "ms", 1000, 0),
    ("incisura_s", "Time to incisura", "ms", 1000, 0),
    ("ejection_s", "Ejection duration", "ms", 1000, 0),
    ("subendocardial_viability_percent", "Subendocardial viability", "%", 1, 0),
    ("max_dp_dt_mmhg_s", "Maximum dP/dt", "mmHg/s", 1, 0),
)


@dataclass(frozen=True)
class Row:
    label: str
    peripheral: str
    central: str
    remark: str


def number(value: float | None, decimals: int = 0) -> str:
    return ABSENT if value is None else f"{value:z.{decimals}f}"


def index_rows(analysis: Analysis) -> list[Row]:
    """The averaged beats' indices, each with its unit as the remark."""
    peripheral, central = analysis.peripheral.average, analysis.central.average
    if peripheral is None or central is None:
        return []
    rows = []
    for name, label, unit, factor, decimals in _INDICES:
        if central.indices.missing.get(name) != UNCALIBRATED:
            values = getattr(peripheral.indices, name), getattr(central.indices, name)
            left, right = (number(value and value * factor, decimals) for value in values)
            rows.append(Row(label, left, right, unit))
    return rows


def missing_indices(analysis: Analysis) -> list[str]:
    """A sentence for each reason that an index in `index_rows` is absent."""
    labels: dict[tuple[str, str], list[str]] = {}
    for site_name, site in analysis.sites.items():
        missing = site.average.indices.missing if site.average else {}
        for name, label, *_ in _INDICES:
            if missing.get(name, UNCALIBRATED) != UNCALIBRATED:
                labels.setdefault((site_name, missing[name]), []).append(label.lower())
    return [
        f"No {site_name} {', '.join(names)}: {reason}."
        for (site_name, reason), names in labels.items()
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
