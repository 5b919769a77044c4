"""What a capture comes to. The arithmetic is that of a host's `summarise`."""

from pulseboard.display.readout import FROM_CUFF, cuff_age_note
from pulsecore.beat import IRREGULAR_RHYTHM, unpack_beat
from pulsecore.calibration import HeldLevels
from pulsecore.capture import LEAST_CLEAN_BEATS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pulseboard.display.screen import Screen
    from pulsecore.calibration import Calibration
    from pulsecore.capture import Capture


class Result:
    """`fields` is what the log keeps. Its pressures are None until a calibration holds."""

    def __init__(self, capture: "Capture") -> None:
        rate_hz = capture.rate_hz
        self._beats = beats = [unpack_beat(record) for record in capture.records()]
        even = [beat for beat in beats if not beat.findings & IRREGULAR_RHYTHM]
        self._irregular = 5 * (len(beats) - len(even)) > len(beats)
        periods = [beat.period_samples for beat in (beats if self._irregular else even)]
        rate_bpm = 60 * rate_hz * len(periods) / sum(periods)
        self._rate_bpm = round(rate_bpm)
        self._quality = sum(beat.quality for beat in beats) // len(beats)
        self.systolic: int | None = None
        self._diastolic: int | None = None
        self._cuff_minutes: int | None = None
        self.fields: dict[str, Any] = {
            "from_s": capture.first_index / rate_hz,
            "to_s": capture.end_index / rate_hz,
            "good_beats": len(beats),
            "heart_rate_bpm": rate_bpm,
            "rhythm": "irregular" if self._irregular else "regular",
        }

    def scale_by(self, calibration: "Calibration | None", minutes_ago: int) -> None:
        if not calibration:
            return
        held = calibration if isinstance(calibration, HeldLevels) else None
        totals, count = [0.0] * 6, 0
        for beat in self._beats:
            if held.in_force_at(beat.onset_index) if held else calibration.holds_for(beat):
                totals = [totals[n] + mmhg for n, mmhg in enumerate(calibration.pressures(beat))]
                count += 1
        if count < LEAST_CLEAN_BEATS:
            return
        mmhg = [total / count for total in totals]
        if held:  # the average beat meets the cuff, whatever the running one did
            foot, upper = held.diastolic_mmhg, mmhg[0 if held.by_systolic else 2]
            mmhg = [
                foot + (each - foot) * (held.upper_mmhg - foot) / (upper - foot) for each in mmhg
            ]
            self.fields["cuff_age_s"] = age_s = held.age_s(self._beats[-1].onset_index)
            self._cuff_minutes = age_s // 60 if age_s else -minutes_ago  # it may have come later
        self.systolic, self._diastolic = round(mmhg[3]), round(mmhg[4])
        self.fields["central_systolic_mmhg"], self.fields["central_diastolic_mmhg"] = mmhg[3:5]
        self.fields["levels"], self.fields["cuff"] = calibration.levels, calibration.cuff

    def draw(self, screen: "Screen", minutes_ago: int) -> None:
        note = "needs a cuff" if self.systolic is None else ""
        screen.show_reading(self._rate_bpm, self.systolic, self._diastolic, self._quality, note)
        if self._irregular:
            screen.mark_irregular()
        screen.show_row(4, "taken### min ago", minutes_ago)
        if self.systolic is None:
            screen.show_row(6, "hold: add cuff")
        elif self._cuff_minutes is not None:
            minutes = self._cuff_minutes + minutes_ago
            screen.show_row(5, FROM_CUFF)
            screen.show_row(6, cuff_age_note(minutes), minutes)
        screen.show_row(7, "tap: live")
