"""From each packed beat to the screen's numbers and note.

A board's floats allocate, so a calibration is turned into whole numbers once, when it changes.
"""

from pulseboard.display.complaint import Complaint
from pulsecore import beat
from pulsecore.beat import level_at
from pulsecore.calibration import HeldLevels
from pulsecore.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulseboard.display.screen import Screen
    from pulsecore.calibration import Calibration

FROM_CUFF = "levels from cuff"
IRREGULAR = "irregular rhythm"
_TURN_S = const(3)  # two notes share one row
_IRREGULAR_FOR_BEATS = const(4)
_LARGEST_GAIN = const(1 << 14)  # times any difference of counts, it stays within 30 bits


class Readout:
    """It follows the beats even while another view has the screen, and `is_shown` is off."""

    def __init__(self, screen: "Screen") -> None:
        self.is_shown = True
        self.rate_bpm: int | None = None
        self.quality: int | None = None
        self.complaint = ""
        self._screen = screen
        self._complaints = Complaint()
        self._systolic: int | None = None
        self._diastolic: int | None = None
        self._note, self._minutes, self._irregular_beats = "", 0, 0
        self._calibration: Calibration | None = None
        # In 0.01 mmHg. A line's gain is for 2**_shift counts, which are counted from _anchor.
        self._base = self._gain = self._shift = self._anchor = 0

    def show_beat(self, record: bytearray, rate_hz: int, calibration: "Calibration | None") -> None:
        period = level_at(record, beat.PERIOD_AT)
        self._note = self.complaint = self._complaints.about(
            level_at(record, beat.FLAGS_AT), period
        )
        self.quality = record[beat.QUALITY_AT]
        self.rate_bpm = self._systolic = self._diastolic = None
        if record[beat.FINDINGS_AT] & beat.IRREGULAR_RHYTHM:
            self._irregular_beats = _IRREGULAR_FOR_BEATS
        elif self._irregular_beats:
            self._irregular_beats -= 1
        if not self.complaint:
            self.rate_bpm = (60 * rate_hz + period // 2) // period
            self._note = self._take_levels(record, calibration)
            if beat.onset_of(record) // (_TURN_S * rate_hz) & 1:
                if self._irregular_beats:
                    self._note = IRREGULAR
                elif self._systolic is not None and isinstance(calibration, HeldLevels):
                    self._note = FROM_CUFF
        self.draw()

    def show_note(self, note: str) -> None:
        if note != self.complaint or self.quality is not None:
            self.rate_bpm = self.quality = self._systolic = self._diastolic = None
            self._note = self.complaint = note
            self._irregular_beats = 0
            self.draw()

    def draw(self) -> None:
        if self.is_shown:
            screen = self._screen
            screen.show_reading(
                self.rate_bpm,
                self._systolic,
                self._diastolic,
                self.quality,
                self._note,
                self._minutes,
            )
            if self._irregular_beats and self.rate_bpm:
                screen.mark_irregular()

    def _take_levels(self, record: bytearray, calibration: "Calibration | None") -> str:
        """Returns what a good beat's levels are, or why it has none."""
        if not calibration:
            return "needs a cuff"
        onset_index = beat.onset_of(record)
        if not calibration.in_force_at(onset_index):
            return "cuff is stale"
        if calibration is not self._calibration:
            self._adopt(calibration)
        if not isinstance(calibration, HeldLevels):
            systolic = level_at(record, beat.SYSTOLIC_AT)
            if not calibration.covers(systolic, level_at(record, beat.DIASTOLIC_AT)):
                return "cuff is stale"
            self._scale(record, beat.CENTRAL_SYSTOLIC_AT, self._anchor, 1 << self._shift)
            return ""
        if not record[beat.FINDINGS_AT] & beat.TRUSTED:
            return "hold still"
        usual_at = (
            beat.USUAL_SYSTOLIC_RISE_AT if calibration.by_systolic else beat.USUAL_MEAN_RISE_AT
        )
        self._scale(record, beat.CENTRAL_SYSTOLIC_RISE_AT, 0, level_at(record, usual_at) or 1)
        self._minutes = calibration.age_s(onset_index) // 60
        return cuff_age_note(self._minutes)

    def _scale(self, record: bytearray, systolic_at: int, anchor: int, per_counts: int) -> None:
        """In a record, a diastolic level follows its systolic one."""
        base, gain = self._base + 50, self._gain
        systolic, diastolic = level_at(record, systolic_at), level_at(record, systolic_at + 2)
        self._systolic = (base + gain * (systolic - anchor) // per_counts) // 100
        self._diastolic = (base + gain * (diastolic - anchor) // per_counts) // 100

    def _adopt(self, calibration: "Calibration") -> None:
        self._calibration = calibration
        if isinstance(calibration, HeldLevels):
            self._base = round(100 * calibration.diastolic_mmhg)
            self._gain = round(100 * calibration.upper_mmhg) - self._base
            return
        gain, self._shift = 100 * calibration.mmhg_per_count, 0
        while 2 * gain < _LARGEST_GAIN and self._shift < 24:
            gain, self._shift = 2 * gain, self._shift + 1
        self._anchor = calibration.diastolic_counts[0] if calibration.diastolic_counts else 0
        self._base, self._gain = round(100 * calibration.to_mmhg(self._anchor)), round(gain)


def cuff_age_note(minutes: int) -> str:
    return "cuff ### min old" if minutes < 1000 else "cuff over 16 h"
