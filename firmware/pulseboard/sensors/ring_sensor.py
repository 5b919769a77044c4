"""What the hardware-paced sensors share: a ring of readings, audited against the board's clock."""

import time
from array import array

from pulseboard.resampler import Resampler
from pulseboard.sensors.sensor import RING_MS, Sensor
from pulsecore.limits import GAP, INDEX_MASK
from pulsecore.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The ring is longer than the backlog allowed, so that its writer never overtakes a read.
_MAX_BACKLOG_MS = const(1050)
_PROBLEM_SHOWN_MS = const(5000)

_OVERRUN = "Samples were lost, because the sensor went unread for over a second."
_CLIPPING = "The signal is clipping. Press more lightly, or lower the gain."


class RingSensor(Sensor):
    """A converter whose readings something else writes round `ring`.

    A subclass starts that writer, calls `_start`, and tells its progress in `_position`. Readings
    that the clock cannot account for are dropped, and their time is delivered as GAPs.
    """

    bits = 16
    signed = False
    rail_margin = 0
    dropout_problem = "The converter is not keeping its pace."

    def __init__(self, rate_hz: int, nominal_reading_rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._length = nominal_reading_rate_hz * RING_MS // 1000
        self.ring = array("H", range(self._length))  # sized with no second buffer
        self._resampler = Resampler(self.ring, self.bits, self.signed, self.rail_margin)
        self._set_pace(nominal_reading_rate_hz, 1000)
        self._gaps_owed = self._gap_thousandths = 0
        self._lost = self._clipped = self._overruns = self._dropouts = 0
        self._problem = ""
        self._problem_ms = 0
        self._in_dropout = False

    def read(self, block: "array[int]", limit: int) -> int:
        arrived = self._audit()
        count = 0
        while self._gaps_owed and count < limit:
            block[count] = GAP
            count += 1
            self._gaps_owed -= 1
        count = self._resampler.run(arrived, block, count, limit)
        if (clipped := self._resampler.clipped()) != self._clipped:
            self._clipped = clipped
            self._report(_CLIPPING)
        return count

    def health(self) -> "dict[str, Any]":
        return {
            "converter_rate_hz": self._pace_readings * 1000 / self._pace_ms,
            "lost_samples": self._lost,
            "clipped_samples": self._clipped,
            "overruns": self._overruns,
            "dropouts": self._dropouts,
            "problem": self._problem if self._problem_ms > 0 else None,
        }

    def _position(self) -> int:
        """Where in the ring the next reading will go."""
        raise NotImplementedError

    def _on_arrival(self, readings: int, elapsed_ms: int) -> None:
        """Readings came as they should."""

    def _on_silence(self, elapsed_ms: int) -> None:
        """None came."""

    def _start(self) -> None:
        """Deliver what is written from now on."""
        self._seen_position, self._seen_ms = self._position(), time.ticks_ms()
        self._resampler.restart(self._seen_position)

    def _set_pace(self, readings: int, elapsed_ms: int) -> None:
        """The converter makes `readings` in `elapsed_ms`."""
        self._pace_readings, self._pace_ms = readings, elapsed_ms
        self._period_us = elapsed_ms * 1000 // readings
        self._resampler.set_ratio(self._rate_hz * elapsed_ms, readings * 1000)

    def _audit(self) -> int:
        """How many sound readings have arrived since the last call."""
        position, now_ms = self._position(), time.ticks_ms()
        elapsed_ms = time.ticks_diff(now_ms, self._seen_ms)
        arrived = (position - self._seen_position) % self._length
        period_us = self._period_us
        # Either end is known to a reading and a tick, and the pace to under 1 %.
        slack_ms = period_us // 500 + 3 + (elapsed_ms >> 7)
        on_pace = abs(elapsed_ms - arrived * period_us // 1000) <= slack_ms
        if on_pace and not arrived:
            return 0
        self._seen_ms, self._seen_position = now_ms, position
        if self._problem_ms > 0:
            self._problem_ms -= elapsed_ms

        unread_ms = elapsed_ms + self._resampler.waiting() * period_us // 1000
        if unread_ms > _MAX_BACKLOG_MS:
            self._overruns += 1
            self._lose(unread_ms, _OVERRUN)
        elif on_pace:
            self._in_dropout = False
            self._on_arrival(arrived, elapsed_ms)
            return arrived
        else:
            self._dropouts += not self._in_dropout
            self._in_dropout = True
            self._lose(unread_ms, self.dropout_problem)
            if not arrived:
                self._on_silence(elapsed_ms)
        return 0

    def _lose(self, lost_ms: int, problem: str) -> None:
        # Whole seconds apart, to stay within small integers.
        thousandths = lost_ms % 1000 * self._rate_hz + self._gap_thousandths
        self._gap_thousandths = thousandths % 1000
        lost = lost_ms // 1000 * self._rate_hz + thousandths // 1000
        lost += self._resampler.restart(self._seen_position)
        self._gaps_owed += lost
        self._lost = self._lost + lost & INDEX_MASK
        self._report(problem)

    def _report(self, problem: str) -> None:
        self._problem, self._problem_ms = problem, _PROBLEM_SHOWN_MS
