"""Why a beat is not good, in the screen's 16 characters. Nothing here allocates."""

from pulsecore import beat
from pulsecore.native import const

_NO_CONTACT = "no contact"
_MOVEMENT = "movement"
# The first that applies: a moved, clipped or faint pulse also has an odd shape.
_WORDS = (
    (beat.HAS_GAP, "samples missing"),
    (beat.HUM, "mains hum"),
    (beat.INVERTED, "off the artery"),
    (beat.MOVEMENT, _MOVEMENT),
    (beat.CLIPPED, "clipped: ease up"),
    (beat.TOO_SMALL | beat.NOISY, "pulse too faint"),
    (beat.ODD_SHAPE, "hold still"),
    (beat.IMPLAUSIBLE, "not like a pulse"),
    (beat.IRREGULAR, "irregular rhythm"),
)
_LAST_SEVEN = const(0x7F)


class Complaint:
    """Sees each beat among the latest seven, as `analysis.beats.quality` does on a host."""

    def __init__(self) -> None:
        self._faint = self._in_step = self._moved = 0  # a bit a beat
        self._period = 0

    def about(self, flags: int, period: int) -> str:
        """Take every beat in turn. A good one gets no words."""
        self._faint = _shifted(self._faint, flags & (beat.NOISY | beat.TOO_SMALL) > 0)
        self._in_step = _shifted(self._in_step, 8 * abs(period - self._period) < period)
        self._moved = _shifted(self._moved, flags & beat.MOVEMENT > 0)
        self._period = period
        if not flags:
            return ""
        if not flags & beat.HAS_GAP:
            # A pulse keeps time even under noise, and what is found in noise alone does not.
            if _count(self._faint) >= 4 and _count(self._in_step) < 4:
                return _NO_CONTACT
            if _count(self._moved) >= 2 and not flags & (beat.HUM | beat.INVERTED):
                return _MOVEMENT
        for flag, words in _WORDS:
            if flags & flag:
                return words
        return "finding a pulse"


def _shifted(bits: int, newest: bool) -> int:
    return (bits << 1 | int(newest)) & _LAST_SEVEN


def _count(bits: int) -> int:
    count = 0
    while bits:
        count, bits = count + 1, bits & bits - 1
    return count
