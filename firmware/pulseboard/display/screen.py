"""What the display shows. Once made, it draws without allocating.

┌────────────────┐
│ 118/76     cBP │  central systolic and diastolic, at twice the size
│            mmHg│
│ 72bpm 3.9V Q95%│  rate, battery and quality
│note            │  16 characters
│ ╱╲_  ╱╲_   ╱╲_ │  the last four seconds of the central wave
└────────────────┘
"""

from framebuf import MONO_VLSB, FrameBuffer

from pulseboard.display.ssd1306 import HEIGHT, RUN_BYTES, WIDTH, Ssd1306
from pulseboard.display.trace import Trace
from pulsecore.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_LETTER = const(8)  # the side of a character in framebuf's font
_NOTE_TOP = const(2 * _LETTER)
_RATE_TOP = const(3 * _LETTER)
_TRACE_TOP = const(4 * _LETTER)
_UNIT_LEFT = const(3 * _LETTER + 3)
_BATTERY_LEFT = const(56)
_BATTERY_WIDTH = const(27)
# Enough for all the text, which goes first, so no refresh leaves old digits beside new ones.
_RUNS_PER_REFRESH = _TRACE_TOP // 8 * WIDTH // RUN_BYTES
_REFRESHES_PER_RETRY = const(16)

_SYMBOLS = tuple("0123456789- /")
_DASH = const(10)
_SPACE = const(11)
_SLASH = const(12)
_PLACES = (100, 10, 1)


class Screen:
    def __init__(self, panel: Ssd1306, rate_hz: int) -> None:
        self._panel = panel
        self._canvas = FrameBuffer(panel.frame, WIDTH, HEIGHT, MONO_VLSB)
        self._trace = Trace(self._canvas, WIDTH, _TRACE_TOP + 1, HEIGHT - _TRACE_TOP - 1, rate_hz)
        self._is_tracing = True
        self._large_symbols = [_doubled(symbol) for symbol in _SYMBOLS]
        self._refreshes_until_retry = 0
        self._decivolts, self._battery_is_low = 0, False
        self.show_reading(None, None, None, None, "")

    def add_samples(self, central: "array[int]", count: int) -> None:
        if self._is_tracing:
            self._trace.add_samples(central, count)

    def allow_trace(self, allowed: bool) -> None:
        """Without the trace, the lower four rows are blank and free for text."""
        if not (allowed and self._is_tracing):
            self._canvas.fill_rect(0, _TRACE_TOP, WIDTH, HEIGHT - _TRACE_TOP, 0)
        self._is_tracing = allowed

    def show_reading(
        self,
        rate_bpm: "int | None",
        systolic_mmhg: "int | None",
        diastolic_mmhg: "int | None",
        quality: "int | None",
        note: str,
        number_in_note: int = 0,
    ) -> None:
        """Replace all the text. A value that is None, or not 0 to 999, shows as dashes."""
        canvas = self._canvas
        canvas.fill_rect(0, 0, WIDTH, _TRACE_TOP, 0)
        if not (_is_showable(systolic_mmhg) and _is_showable(diastolic_mmhg)):
            systolic_mmhg = diastolic_mmhg = None

        x = self._draw_large_number(systolic_mmhg, 0)
        x = self._draw_large(_SLASH, x)
        self._draw_large_number(diastolic_mmhg, x)
        canvas.text("mm", WIDTH - 2 * _LETTER, -1)
        canvas.text("Hg", WIDTH - 2 * _LETTER, _LETTER - 1)
        self.show_row(_NOTE_TOP // _LETTER, note or "central pressure", number_in_note)

        self._draw_small_number(rate_bpm, 0, _RATE_TOP)
        canvas.text("bpm", _UNIT_LEFT, _RATE_TOP)
        canvas.text("Q   %", WIDTH - 5 * _LETTER, _RATE_TOP)
        self._draw_small_number(quality, WIDTH - 4 * _LETTER, _RATE_TOP)
        self._draw_battery()

    def show_battery(self, millivolts: "int | None", is_low: bool) -> None:
        """Part of every reading from the next on, dark on light if it is low."""
        self._decivolts, self._battery_is_low = min((millivolts or 0) // 100, 99), is_low

    def wake(self) -> None:
        self._refreshes_until_retry = 1

    def refresh(self) -> None:
        """Send a bounded share of what changed. An unplugged display is tried now and then."""
        try:
            if self._refreshes_until_retry:
                self._refreshes_until_retry -= 1
                if self._refreshes_until_retry:
                    return
                self._panel.start()
            self._panel.send_changes(_RUNS_PER_REFRESH)
        except OSError:
            self._refreshes_until_retry = _REFRESHES_PER_RETRY
            self.close()

    def close(self) -> None:
        """Go dark, if the chip can be reached: left alone, it shows its last number for ever."""
        try:
            self._panel.switch_off()
        except OSError:
            pass

    def mark_irregular(self) -> None:
        """Until the next reading, the rate's unit gives way to a dark-on-light "irr"."""
        self._canvas.fill_rect(_UNIT_LEFT, _RATE_TOP, 3 * _LETTER, _LETTER, 1)
        self._canvas.text("irr", _UNIT_LEFT, _RATE_TOP, 0)

    def show_row(self, row: int, text: str, number: int = 0) -> None:
        """Replace one of the eight rows. The number takes the place of any ### in the text."""
        canvas, x, y = self._canvas, text.find("###") * _LETTER, row * _LETTER
        canvas.fill_rect(0, y, WIDTH, _LETTER, 0)
        canvas.text(text, 0, y)
        if x >= 0:
            canvas.fill_rect(x, y, 3 * _LETTER, _LETTER, 0)
            self._draw_small_number(number, x, y)

    def show_bar(self, row: int, percent: int) -> None:
        self.show_row(row, "")
        self._canvas.rect(0, row * _LETTER + 1, WIDTH, _LETTER - 2, 1)
        self._canvas.fill_rect(0, row * _LETTER + 1, WIDTH * percent // 100, _LETTER - 2, 1)

    def show_digits(self, systolic: int, diastolic: int, underlined: int) -> None:
        """In place of a reading: two numbers with all three digits, of which one is underlined."""
        self._canvas.fill_rect(0, 0, WIDTH, _TRACE_TOP, 0)
        self._draw_large(_SLASH, 6 * _LETTER)
        for digit in range(6):
            x = 2 * _LETTER * (digit + digit // 3)
            self._draw_large((diastolic if digit // 3 else systolic) // _PLACES[digit % 3] % 10, x)
            if digit == underlined:
                self._canvas.fill_rect(x + 1, _NOTE_TOP, 2 * _LETTER - 2, 3, 1)

    def _draw_battery(self) -> None:
        canvas, x, paper = self._canvas, _BATTERY_LEFT, int(self._battery_is_low)
        canvas.fill_rect(x, _RATE_TOP, _BATTERY_WIDTH, _LETTER, paper)
        if self._decivolts:
            canvas.text(_SYMBOLS[self._decivolts // 10], x, _RATE_TOP, 1 - paper)
            canvas.text(".", x + 6, _RATE_TOP, 1 - paper)
            canvas.text(_SYMBOLS[self._decivolts % 10], x + 11, _RATE_TOP, 1 - paper)
            canvas.text("V", x + 19, _RATE_TOP, 1 - paper)

    def _draw_large_number(self, value: "int | None", x: int) -> int:
        for place in _PLACES:
            symbol = _symbol_at(value, place)
            if symbol != _SPACE:
                x = self._draw_large(symbol, x)
        return x

    def _draw_large(self, symbol: int, x: int) -> int:
        self._canvas.blit(self._large_symbols[symbol], x, 0)
        return x + 2 * _LETTER

    def _draw_small_number(self, value: "int | None", x: int, y: int) -> None:
        for place in _PLACES:
            self._canvas.text(_SYMBOLS[_symbol_at(value, place)], x, y)
            x += _LETTER


def _is_showable(value: "int | None") -> bool:
    return value is not None and 0 <= value <= 999


def _symbol_at(value: "int | None", place: int) -> int:
    """Which of the symbols stands in the hundreds, tens or units."""
    if value is None or not _is_showable(value):
        return _DASH
    return _SPACE if place > 1 and value < place else value // place % 10


def _doubled(symbol: str) -> FrameBuffer:
    small = FrameBuffer(bytearray(_LETTER), _LETTER, _LETTER, MONO_VLSB)
    large = FrameBuffer(bytearray(4 * _LETTER), 2 * _LETTER, 2 * _LETTER, MONO_VLSB)
    small.text(symbol, 0, 0)
    for x in range(_LETTER):
        for y in range(_LETTER):
            if small.pixel(x, y):
                large.fill_rect(2 * x, 2 * y, 2, 2, 1)
    return large
