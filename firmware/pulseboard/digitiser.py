"""Readings of any width and pace in; samples at the filter's rate out.

    readings -> sums of a few -> Ranger: 16-bit codes -> lines between them -> Resampler

The lines are read off on an even grid, at two or four points a sample, so readings may be slower
than the filter, or uneven. Lines cut corners by the same droop as the resampler's window, and the
same three taps undo it.
"""

from array import array

from pulseboard.ranger import Ranger
from pulseboard.resampler import Resampler
from pulsecore.limits import GAP
from pulsecore.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

MIN_READING_RATE_HZ = const(50)
_MAX_READING_RATE_HZ = const(8000)
_MAX_BITS = const(32)
# A ranged pulse is 256 counts high at the least, unless it is a few steps of its converter.
NOISE_FLOOR_COUNTS = const(32)

_GRID_PERIOD = const(1_000_000)  # so that a time in µs, times `grid_rate_hz`, is in these units
_LOW_RAIL = const(1)
_HIGH_RAIL = const(0xFFFF)


def check_readings(rate_hz: float, bits: int) -> None:
    if not MIN_READING_RATE_HZ <= rate_hz <= _MAX_READING_RATE_HZ:
        limits = f"{MIN_READING_RATE_HZ} to {_MAX_READING_RATE_HZ} Hz"
        raise ValueError(f"the readings' rate_hz must be {limits}, not {rate_hz}")
    if type(bits) is not int or not 2 <= bits <= _MAX_BITS:
        raise ValueError(f"readings must have 2 to {_MAX_BITS} bits, not {bits}")


class Digitiser:
    """`put` readings in and `read` samples out. What waits unread when a loss comes is lost too.

    `drain` is called before that can happen, and when half of `ring_ms` is waiting.
    """

    def __init__(
        self,
        rate_hz: int,
        reading_rate_hz: float,
        bits: int,
        signed: bool,
        ring_ms: int,
        drain: "Callable[[], None]",
    ) -> None:
        check_readings(reading_rate_hz, bits)
        self._points = 2 if reading_rate_hz <= 2 * rate_hz else 4  # of the grid, to a sample
        self.grid_rate_hz = self._points * rate_hz
        self.group = -int(-reading_rate_hz // self.grid_rate_hz)
        self._bits = bits
        self._lowest = -1 << bits - 1 if signed else 0
        self._highest = self._lowest + (1 << bits) - 1
        self._drain = drain
        self.ranger: Any = Ranger(self.group)
        self._ring = array("H", range(self.grid_rate_hz * ring_ms // 1000))
        self._resampler = Resampler(self._ring, 16, False, _LOW_RAIL)
        self._resampler.set_ratio(1, self._points)

        self.origin: Any = None  # taken off each reading, so that sums stay small integers
        self._total = self._summed = self._time = self._rail = 0
        self._older = self._middle = self._middle_time = self._line_start = 0
        self._next_point = self._written = self._arrived = self._lost_points = self._gaps_owed = 0

    def put(self, readings: "Iterable[int | None]", interval: int) -> None:
        """Each came `interval` after the one before: seconds × 10⁶ × `grid_rate_hz`."""
        lowest, highest = self._lowest, self._highest
        for reading in readings:
            if type(reading) is not int or not lowest < reading < highest:
                if reading is None:
                    self.lose(interval)
                    continue
                reading = self._at_the_edge(reading)
                lowest, highest = self._lowest, self._highest
            if self.origin is None:
                self.origin = reading
            self._total += reading - self.origin
            self._time += interval
            self._summed += 1
            if self._summed == self.group:
                self._end_group()

    def lose(self, interval: int) -> None:
        """This much time passed, and no reading accounts for it."""
        self._drain()
        self._next_point -= interval + self._time + self._middle_time
        skipped = max(-self._next_point // _GRID_PERIOD + 1, 0)
        self._next_point += skipped * _GRID_PERIOD
        self._total = self._summed = self._time = self._middle = self._middle_time = 0
        self._drop_waiting(skipped)

    def read(self, block: "array[int]", count: int, limit: int) -> int:
        """Extend `block` from `count` samples towards `limit`, and return how many it holds."""
        while self._gaps_owed and count < limit:
            block[count] = GAP
            count += 1
            self._gaps_owed -= 1
        arrived, self._arrived = self._arrived, 0
        return self._resampler.run(arrived, block, count, limit)

    def _at_the_edge(self, reading: "Any") -> int:
        """A reading that is at a rail, shows the converter to be unsigned, or is none at all."""
        whole = int(reading) if hasattr(reading, "__index__") else reading
        if type(whole) is not int or not self._lowest <= whole < 1 << self._bits:
            raise ValueError(f"{reading!r} is not a whole number of {self._bits} bits")
        if whole > self._highest:
            self._lowest, self._highest = 0, (1 << self._bits) - 1
        if whole == self._lowest:
            self._rail = _LOW_RAIL
        elif whole == self._highest:
            self._rail = _HIGH_RAIL
        return whole

    def _end_group(self) -> None:
        time, rail = self._time, self._rail
        code = self.ranger.code(self._total, time // self.grid_rate_hz)
        self._total = self._summed = self._time = self._rail = 0
        if not code:
            self.lose(time)
            return
        if self._middle:
            self._draw_to(38 * self._middle - 3 * (self._older + code) + 16 >> 5, rail)
            self._older = self._middle
        else:
            self._older = self._line_start = code
        self._middle, self._middle_time = code, time

    def _draw_to(self, code: int, rail: int) -> None:
        ring, start = self._ring, self._line_start
        at, time = self._next_point, self._middle_time
        self._line_start = code = max(_LOW_RAIL, min(code, _HIGH_RAIL))
        while at <= time:
            fraction = at // (time + 4096 >> 12)  # of 12 bits, so the product is a small integer
            ring[self._written] = rail or start + ((code - start) * fraction >> 12)
            self._written = (self._written + 1) % len(ring)
            self._arrived += 1
            at += _GRID_PERIOD
        self._next_point = at - time
        waiting = self._arrived + self._resampler.waiting()
        if waiting >= len(ring):
            self._drop_waiting(0)
        elif 2 * waiting >= len(ring):
            self._drain()

    def _drop_waiting(self, more_points: int) -> None:
        points = self._lost_points + self._resampler.waiting() + self._arrived + more_points
        self._arrived, self._lost_points = 0, points % self._points
        self._gaps_owed += points // self._points + self._resampler.restart(self._written)
