"""What the wearer sees with no host: a blink on each good beat, and the optional screen."""

from pulseboard import unload
from pulsecore.beat import INVERTED, is_good, reasons, unpack_beat
from pulsecore.calibration import HeldLevels
from pulsecore.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from pulseboard.display.screen import Screen
    from pulsecore.beat import Beat
    from pulsecore.calibration import Calibration

_NOTE_CHARACTERS = const(16)


class Panel:
    def __init__(self, led: "Any", settings: "dict[str, Any]", rate_hz: int) -> None:
        self.screen = open_screen(settings, rate_hz) if settings["display"] else None
        self._led = led
        self._lit = False
        self._note: str | None = None

    def show_samples(self, central: "array[int]", count: int) -> None:
        if self.screen:
            self.screen.add_samples(central, count)

    def show_beat(self, record: bytearray, rate_hz: int, calibration: "Calibration | None") -> None:
        if self._led and is_good(record):
            self._led.value(1)
            self._lit = True
        if not self.screen:
            return
        beat = unpack_beat(record)
        self._note = None
        rate_bpm = systolic = diastolic = None
        if beat.flags:
            note = reasons(beat.flags)[0]
            if beat.flags & INVERTED:
                note = "sensor inverted"
            elif len(note) > _NOTE_CHARACTERS:
                note = "hold still"
        else:
            rate_bpm = (60 * rate_hz + beat.period_samples // 2) // beat.period_samples
            note = _levels_note(beat, calibration)
            if calibration and calibration.holds_for(beat):
                systolic, diastolic = map(round, calibration.pressures(beat)[3:5])
        self.screen.show_reading(rate_bpm, systolic, diastolic, beat.quality, note)

    def show_note(self, note: str) -> None:
        """Take the numbers down, and say why."""
        if self.screen and note != self._note:
            self._note = note
            self.screen.show_reading(None, None, None, None, note)

    def refresh(self) -> None:
        """Call once a step, before new beats: a blink lasts until the next call."""
        if self._lit:
            self._led.value(0)
            self._lit = False
        if self.screen:
            self.screen.refresh()

    def close(self) -> None:
        if self._led:
            self._led.value(0)
        if self.screen:
            self.screen.close()


def _levels_note(beat: "Beat", calibration: "Calibration | None") -> str:
    """What a good beat's levels are, or why it has none."""
    if not calibration:
        return "needs a cuff"
    if not isinstance(calibration, HeldLevels):
        return "" if calibration.holds_for(beat) else "cuff is stale"
    if not calibration.in_force_at(beat.onset_index):
        return "cuff is stale"
    if not calibration.holds_for(beat):
        return "hold still"
    return f"cuff {calibration.age_s(beat.onset_index) // 60} min old"


def open_screen(settings: "dict[str, Any]", rate_hz: int) -> "Screen | None":
    """The screen on the configured I²C pins, or None if no SSD1306 answers there."""
    from pulseboard.display.ssd1306 import find_ssd1306, open_bus

    try:
        panel = find_ssd1306(open_bus(settings))
    except (ImportError, OSError, TypeError, ValueError):  # no such bus, or not on these pins
        panel = None
    if panel is None:
        unload("pulseboard.display.ssd1306")
        return None

    from pulseboard.display.screen import Screen

    return Screen(panel, rate_hz)
