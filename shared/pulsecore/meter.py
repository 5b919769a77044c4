"""The detector's loops over a finished beat, in the viper subset. They measure, and judge nothing.

`centralpulse.analysis.beats.scan` is the same arithmetic in numpy; the tests hold the two equal.
"""

from pulsecore.limits import INDEX_MASK
from pulsecore.native import const, micropython, ptr8, ptr16
from pulsecore.scanner import ONSET, ZERO, Scanner
from pulsecore.spans import Spans

SHAPE_POINTS = const(16)
SHAPE_SCALE = const(255)
NEIGHBOURS = const(4)


class Meter:
    """Follows `spans.lag` behind a scanner, closing and measuring each beat that it marked.

    Beside the levels, in counts: `drift` is the next foot less this one, `roughness` the mean
    second difference, `rise` and `fall` the largest changes over a window, and `flat_top` the
    ticks spent at the peak.
    """

    def __init__(self, spans: Spans, scanner: Scanner) -> None:
        self._spans = spans
        self._rings = scanner
        self._settled = -spans.lag & INDEX_MASK
        self._open_ticks = 0
        self._shapes = bytearray((NEIGHBOURS + 1) * SHAPE_POINTS)
        self._shape_slot = 0

        self.onset = self.systolic = self.diastolic = self.mean = 0
        self.central_systolic = self.central_diastolic = self.central_mean = 0
        self.drift = self.roughness = self.rise = self.fall = self.flat_top = 0

    @micropython.viper
    def next_beat(self) -> int:
        """Close the next beat, set `onset` and return its length; 0 if there is none yet."""
        marks = ptr8(self._rings.marks)
        mask = int(self._rings.mask)
        wrap = int(INDEX_MASK)
        longest = int(self._spans.longest_beat)
        last = (int(self._rings.now) - int(self._spans.lag)) & wrap
        onset_mark = int(ONSET)
        tick = int(self._settled)
        open_ticks = int(self._open_ticks)
        period = 0
        while tick != last and period == 0:
            if marks[tick & mask] & onset_mark:
                period = open_ticks
                open_ticks = 1
            elif open_ticks == longest:
                period = open_ticks
                open_ticks = 0
            elif open_ticks:
                open_ticks += 1
            tick = (tick + 1) & wrap
        self._settled = tick
        self._open_ticks = open_ticks
        self.onset = (tick - 1 - period) & wrap
        return period

    @micropython.viper
    def measure(self, period: int) -> int:
        """Set the levels and slopes of the beat just closed. Return its CLIPPED and HAS_GAP."""
        levels = ptr16(self._rings.levels)
        central = ptr16(self._rings.central)
        marks = ptr8(self._rings.marks)
        mask = int(self._rings.mask)
        onset = int(self.onset)
        delay = int(self._spans.delay)
        window = int(self._spans.window)
        zero = int(ZERO)
        high = central_high = total = central_total = bends = rise = fall = mark = 0
        low = central_low = 0xFFFF

        for tick in range(onset, onset + period):
            level = levels[tick & mask]
            total += level
            if level > high:
                high = level
            bend = levels[(tick - 1) & mask] - 2 * level + levels[(tick + 1) & mask]
            bends += bend if bend > 0 else 0 - bend
            change = levels[(tick + window) & mask] - level
            if change > rise:
                rise = change
            if 0 - change > fall:
                fall = 0 - change
            level = central[(tick + delay) & mask]
            central_total += level
            if level > central_high:
                central_high = level
        # The trough comes just before the foot, so it is sought a window earlier.
        for tick in range(onset - window, onset + period - window):
            if levels[tick & mask] < low:
                low = levels[tick & mask]
            if central[(tick + delay) & mask] < central_low:
                central_low = central[(tick + delay) & mask]
        near_top = high - ((high - low) >> 7)
        flat_top = 0
        for tick in range(onset, onset + period):
            if levels[tick & mask] >= near_top:
                flat_top += 1
        # The filter spreads a bad sample over about its delay on either side.
        for tick in range(onset - delay, onset + period + delay):
            mark |= marks[tick & mask]

        self.systolic = high - zero
        self.diastolic = low - zero
        self.mean = (total + (period >> 1)) // period - zero
        self.central_systolic = central_high - zero
        self.central_diastolic = central_low - zero
        self.central_mean = (central_total + (period >> 1)) // period - zero
        self.drift = levels[(onset + period) & mask] - levels[onset & mask]
        self.roughness = bends // period
        self.rise = rise
        self.fall = fall
        self.flat_top = flat_top
        return mark & (int(ONSET) - 1)

    @micropython.viper
    def compare_shape(self, period: int) -> int:
        """Keep the beat's outline; return how unlike the nearest recent one it is, in %."""
        levels = ptr16(self._rings.levels)
        shapes = ptr8(self._shapes)
        mask = int(self._rings.mask)
        onset = int(self.onset)
        low = int(self.diastolic) + int(ZERO)
        span = int(self.systolic) - int(self.diastolic) + 1
        slot = int(self._shape_slot)
        own = slot * SHAPE_POINTS
        for point in range(SHAPE_POINTS):
            level = levels[(onset + point * period // SHAPE_POINTS) & mask]
            shapes[own + point] = (level - low) * SHAPE_SCALE // span if level > low else 0

        nearest = SHAPE_POINTS * SHAPE_SCALE
        for other in range(NEIGHBOURS + 1):
            distance = 0
            for point in range(SHAPE_POINTS):
                apart = shapes[own + point] - shapes[other * SHAPE_POINTS + point]
                distance += apart if apart > 0 else 0 - apart
            if other != slot and distance < nearest:
                nearest = distance
        self._shape_slot = (slot + 1) % (NEIGHBOURS + 1)
        return nearest * 100 // (SHAPE_POINTS * SHAPE_SCALE)
