"""From a sensor's counts to mmHg, and the watch on whether that still holds.

`Calibration` is one straight line. `HeldLevels` draws a new line for every beat, which keeps the
running average beat at a cuff's two pressures. docs/beats.md says which suits what.
"""

from pulsecore.beat import (
    DIASTOLIC_AT,
    FLAGS_AT,
    HAS_GAP,
    SYSTOLIC_AT,
    TRUSTED,
    Beat,
    is_good,
    level_at,
    onset_of,
)
from pulsecore.limits import DEFAULT_RATE_HZ, MAX_RATE_HZ, SAMPLE_LIMIT, index_distance
from pulsecore.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Record = bytes | bytearray | memoryview

# What sets the levels.
CUFF = "cuff"
SENSOR = "sensor"
SOURCE = "source"

STALE_AFTER_BEATS = 5
STALE_AFTER_SILENCE_S = 5
DEFAULT_LIFETIME_S = 30 * 60
MAX_LIFETIME_S = 24 * 3600  # at the highest rate, this is still within half the indices' range
NO_PULSE_S = 60

# Every beat that began this long ago has been reported, so the clock never overtakes a beat.
_REPORTED_WITHIN_S = const(4)
_LARGEST = const(1_000_000)  # far beyond any real gain, offset or level


class Calibration:
    """`mmHg = offset_mmhg + mmhg_per_count · counts`, while the pulse stays where the cuff met it.

    `diastolic_counts` and `height_counts` are the lowest and highest that a beat's diastolic level
    and pulse height may be. A source already in mmHg has neither, and never goes stale.
    In a recording, it holds from the sample `from_index` until `stale_from_index`.
    """

    def __init__(
        self,
        mmhg_per_count: float,
        offset_mmhg: float,
        diastolic_counts: "tuple[int, int] | None" = None,
        height_counts: "tuple[int, int] | None" = None,
        stale: bool = False,
        stale_from_index: "int | None" = None,
        cuff: "str | None" = None,
    ) -> None:
        self.mmhg_per_count = mmhg_per_count
        self.offset_mmhg = offset_mmhg
        self.diastolic_counts = diastolic_counts
        self.height_counts = height_counts
        self.stale = stale
        self.from_index: int | None = None
        self.stale_from_index = stale_from_index
        self.cuff = cuff
        self.levels = SENSOR if diastolic_counts else SOURCE
        self._run = 0

    def to_mmhg(self, counts: "Any") -> "Any":
        """Convert a number or, on the host, an array."""
        return self.offset_mmhg + self.mmhg_per_count * counts

    def pressures(self, beat: Beat) -> "list[float]":
        """Systolic, diastolic and mean pressure at the sensor, and then in the aorta."""
        return [self.to_mmhg(counts) for counts in beat[2:8]]

    def holds_for(self, beat: Beat) -> bool:
        """Whether this beat's levels may be given in mmHg."""
        return self.in_force_at(beat.onset_index) and self.covers(beat.systolic, beat.diastolic)

    def in_force_at(self, index: int) -> bool:
        if self.from_index is not None and index < self.from_index:
            return False
        return not self.stale and (self.stale_from_index is None or index < self.stale_from_index)

    def covers(self, systolic: int, diastolic: int) -> bool:
        """Whether a beat with these levels lies where the calibration was made."""
        levels, heights = self.diastolic_counts, self.height_counts
        if levels is None or heights is None:
            return True
        return levels[0] <= diastolic <= levels[1] and (
            heights[0] <= systolic - diastolic <= heights[1]
        )

    def watch(self, record: "Record") -> bool:
        """Follow each packed beat. True at the one that makes the calibration stale."""
        if self.stale or record[FLAGS_AT] & HAS_GAP:
            return False
        if self.covers(level_at(record, SYSTOLIC_AT), level_at(record, DIASTOLIC_AT)):
            self._run = 0
        else:
            self._run += 1
            self.stale = self._run >= STALE_AFTER_BEATS
        return self.stale

    def watch_silence(self, seconds_without_a_beat: int, index: int = 0) -> bool:
        """Follow a wait for the next beat, now at `index`. True at the moment it goes stale."""
        if self.stale or self.diastolic_counts is None:
            return False
        self.stale = seconds_without_a_beat >= STALE_AFTER_SILENCE_S
        return self.stale

    def to_dict(self) -> "dict[str, Any]":
        return {
            "levels": self.levels,
            "cuff": self.cuff,
            "mmhg_per_count": self.mmhg_per_count,
            "offset_mmhg": self.offset_mmhg,
            "diastolic_counts": self.diastolic_counts and list(self.diastolic_counts),
            "height_counts": self.height_counts and list(self.height_counts),
            "stale": self.stale,
            "from_index": self.from_index,
            "stale_from_index": self.stale_from_index,
        }

    @classmethod
    def from_dict(cls, fields: "Any") -> "Calibration":
        """The inverse of `to_dict`, for fields that nobody has checked. Raises ValueError."""
        if not isinstance(fields, dict):
            raise ValueError("a calibration is a set of named fields")
        calibration = _held(fields) if fields.get("levels") == CUFF else _line(fields)
        calibration.stale = _typed(fields, "stale", bool) or False
        calibration.from_index = _typed(fields, "from_index", int)
        calibration.stale_from_index = _typed(fields, "stale_from_index", int)
        return calibration


class HeldLevels(Calibration):
    """The cuff gives the levels and the sensor only the shape, so it follows no change of pressure.

    `upper_mmhg` is systolic or else mean pressure. The reading was taken at the sample
    `taken_index`, which a host's clock called `taken`. It goes stale after `lifetime_s`, or once a
    pulse has been absent for a minute. It is `suspended` by a restart, which hides its age.
    `to_mmhg` is the line of the last beat given to `follow`, and NaN before the first.
    """

    def __init__(
        self,
        upper_mmhg: float,
        diastolic_mmhg: float,
        by_systolic: bool = True,
        lifetime_s: int = DEFAULT_LIFETIME_S,
        rate_hz: int = DEFAULT_RATE_HZ,
        taken_index: int = 0,
        taken: "str | None" = None,
    ) -> None:
        if not 0 < diastolic_mmhg < upper_mmhg <= 300:
            raise ValueError("a calibration's two pressures lie from 0 to 300, the higher first")
        if not (0 < lifetime_s <= MAX_LIFETIME_S and 0 < rate_hz <= MAX_RATE_HZ):
            raise ValueError("a calibration lasts from a second to a day, at a filter's rate")
        unknown, anywhere = float("nan"), (-SAMPLE_LIMIT, SAMPLE_LIMIT)
        cuff = cuff_text(upper_mmhg, diastolic_mmhg, by_systolic)
        super().__init__(unknown, unknown, anywhere, (0, 2 * SAMPLE_LIMIT), cuff=cuff)
        self.levels = CUFF
        self.upper_mmhg, self.diastolic_mmhg = upper_mmhg, diastolic_mmhg
        self.by_systolic, self.lifetime_s, self.rate_hz = by_systolic, lifetime_s, rate_hz
        self.taken_index, self.taken = taken_index, taken
        self.suspended = False
        self.pulse_index: int | None = None  # None until the sensor has found the artery

    def age_s(self, index: int) -> int:
        return max(index_distance(self.taken_index, index), 0) // self.rate_hz

    def carry_over(self, last_index: int, first_index: int, rate_hz: int, idle_s: int) -> None:
        """Count on in a new run. The time between adds to the age, and not to a pulse's absence."""

        def moved(index: int) -> int:
            return first_index - index_distance(index, last_index) * rate_hz // self.rate_hz

        self.taken_index = moved(self.taken_index) - min(idle_s, self.lifetime_s) * rate_hz
        if self.pulse_index is not None:
            self.pulse_index = moved(self.pulse_index)
        self.rate_hz, self.from_index = rate_hz, None

    def gain(self, beat: Beat) -> float:
        """The mmHg in each count of this beat."""
        usual_rise = beat.usual_systolic_rise if self.by_systolic else beat.usual_mean_rise
        return float((self.upper_mmhg - self.diastolic_mmhg) / (usual_rise or 1))

    def pressures(self, beat: Beat) -> "list[float]":
        gain, mean = self.gain(beat), beat.mean_rise
        central = beat.central_systolic_rise, beat.central_diastolic_rise, mean
        return [self.diastolic_mmhg + gain * n for n in (beat.systolic_rise, 0, mean) + central]

    def follow(self, beat: Beat) -> None:
        self.mmhg_per_count = self.gain(beat)
        self.offset_mmhg = self.diastolic_mmhg - self.mmhg_per_count * (beat.mean - beat.mean_rise)

    def holds_for(self, beat: Beat) -> bool:
        return bool(beat.findings & TRUSTED) and self.in_force_at(beat.onset_index)

    def in_force_at(self, index: int) -> bool:
        return super().in_force_at(index) and self.age_s(index) < self.lifetime_s

    def watch(self, record: "Record") -> bool:
        return self.watch_beat(onset_of(record), is_good(record))

    def watch_beat(self, onset_index: int, good: bool) -> bool:
        if self._ends_at(onset_index):
            return True
        # Noise passes for one beat now and then, and hardly ever for two.
        if good and self._run:
            self.pulse_index = onset_index
        self._run = good
        return False

    def watch_silence(self, seconds_without_a_beat: int, index: int = 0) -> bool:
        return self._ends_at(index - _REPORTED_WITHIN_S * self.rate_hz)

    def to_dict(self) -> "dict[str, Any]":
        fields = super().to_dict()
        if not self.mmhg_per_count > 0:
            fields["mmhg_per_count"] = fields["offset_mmhg"] = None
        for name in _HELD_FIELDS:
            fields[name] = getattr(self, name)
        return fields

    def _ends_at(self, index: int) -> bool:
        if self.stale:
            return False
        pulse = index if self.pulse_index is None else self.pulse_index
        self.stale = (
            self.age_s(index) >= self.lifetime_s
            or index_distance(pulse, index) >= NO_PULSE_S * self.rate_hz
        )
        return self.stale


_HELD_FIELDS = (
    "upper_mmhg",
    "diastolic_mmhg",
    "by_systolic",
    "lifetime_s",
    "rate_hz",
    "taken_index",
    "taken",
    "suspended",
)


def fixed_calibration(counts_per_mmhg: int) -> Calibration:
    """For a source that is already in mmHg."""
    return Calibration(1 / counts_per_mmhg, 0.0)


def cuff_text(upper_mmhg: float, diastolic_mmhg: float, by_systolic: bool) -> str:
    return ("{:g}/{:g}" if by_systolic else "mean={:g},dia={:g}").format(upper_mmhg, diastolic_mmhg)


def _line(fields: "dict[str, Any]") -> Calibration:
    gain, offset = _number(fields, "mmhg_per_count"), _number(fields, "offset_mmhg")
    levels, heights = _bounds(fields, "diastolic_counts"), _bounds(fields, "height_counts")
    if gain <= 0:
        raise ValueError("a calibration's mmhg_per_count must be positive")
    if (levels is None) != (heights is None):
        raise ValueError("a calibration bounds both level and height, or neither")
    return Calibration(gain, offset, levels, heights, cuff=_typed(fields, "cuff", str))


def _held(fields: "dict[str, Any]") -> Calibration:
    held = HeldLevels(
        _number(fields, "upper_mmhg"),
        _number(fields, "diastolic_mmhg"),
        _typed(fields, "by_systolic", bool) is not False,
        _typed(fields, "lifetime_s", int) or DEFAULT_LIFETIME_S,
        _typed(fields, "rate_hz", int) or 0,
        _typed(fields, "taken_index", int) or 0,
        _typed(fields, "taken", str),
    )
    held.suspended = _typed(fields, "suspended", bool) or False
    if fields.get("mmhg_per_count") is not None:
        held.mmhg_per_count = _number(fields, "mmhg_per_count")
        held.offset_mmhg = _number(fields, "offset_mmhg")
    return held


def _typed(fields: "dict[str, Any]", name: str, kind: type) -> "Any":
    value: Any = fields.get(name)
    if value is not None and (type(value) is not kind or len(str(value)) > 40):
        raise ValueError(f"a calibration's {name} is of the wrong type, or too long")
    return value


def _number(fields: "dict[str, Any]", name: str) -> float:
    value: Any = fields.get(name)
    if isinstance(value, bool) or not isinstance(value, (int, float)) or not abs(value) < _LARGEST:
        raise ValueError(f"a calibration's {name} must be a number of a sensible size")
    return float(value)


def _bounds(fields: "dict[str, Any]", name: str) -> "tuple[int, int] | None":
    pair = fields.get(name)
    if pair is None:
        return None
    if (
        not isinstance(pair, list)
        or [type(bound) for bound in pair] != [int, int]
        or not -_LARGEST < pair[0] <= pair[1] < _LARGEST
    ):
        raise ValueError(f"a calibration's {name} must be two whole numbers, the lower first")
    return pair[0], pair[1]
