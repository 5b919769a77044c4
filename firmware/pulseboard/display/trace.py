"""A wave swept from left to right, as on a bedside monitor: few pixels change at a time."""

from array import array

from pulsecore.limits import INT16_MAX, INT16_MIN
from pulsecore.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from framebuf import FrameBuffer

_COLUMNS_PER_S = const(32)
_BLANK_COLUMNS_AHEAD = const(5)
# Two seconds hold a whole beat at any rate from 30 a minute.
_COLUMNS_PER_RESCALE = const(2 * _COLUMNS_PER_S)
# Keeps an idle sensor's noise from being stretched into something like a pulse.
_MIN_SPAN_COUNTS = const(64)


class Trace:
    """Fills the width of `canvas` from row `top` for `height` rows, and finds its own scale.

    The mean of the last two seconds is taken out, or a tonometer's drift would leave the strip.
    """

    def __init__(
        self, canvas: "FrameBuffer", width: int, top: int, height: int, rate_hz: int
    ) -> None:
        self._canvas = canvas
        self._width = width
        self._top = top
        self._height = height
        self._samples_per_column = (rate_hz + _COLUMNS_PER_S // 2) // _COLUMNS_PER_S
        self._next_index = 0
        self._x = self._recent_sum = 0
        self._recent = array("h", bytes(2 * _COLUMNS_PER_RESCALE))
        self._y = top + height // 2
        self._lowest = INT16_MIN
        self._highest = INT16_MAX
        self._rescale()

    def add_samples(self, samples: "array[int]", count: int) -> None:
        index = self._next_index
        while index < count:
            self._add_column(samples[index])
            index += self._samples_per_column
        self._next_index = index - count

    def _add_column(self, counts: int) -> None:
        slot = self._x % _COLUMNS_PER_RESCALE
        self._recent_sum += counts - self._recent[slot]
        self._recent[slot] = counts
        counts -= self._recent_sum // _COLUMNS_PER_RESCALE
        if counts < self._lowest:
            self._lowest = counts
        if counts > self._highest:
            self._highest = counts

        last_row = self._height - 1
        row = (self._ceiling_counts - counts) * last_row // self._span_counts
        x, y = self._x, self._top + (0 if row < 0 else last_row if row > last_row else row)
        canvas = self._canvas
        canvas.vline((x + _BLANK_COLUMNS_AHEAD) % self._width, self._top, self._height, 0)
        canvas.line(x - 1, self._y, x, y, 1)

        self._x = (x + 1) % self._width
        self._y = y
        if self._x % _COLUMNS_PER_RESCALE == 0:
            self._rescale()

    def _rescale(self) -> None:
        """Fit the samples since the last call, with a margin, and start watching afresh."""
        self._span_counts = max((self._highest - self._lowest) * 5 // 4, _MIN_SPAN_COUNTS)
        self._ceiling_counts = (self._highest + self._lowest + self._span_counts) // 2
        self._lowest = INT16_MAX
        self._highest = INT16_MIN
