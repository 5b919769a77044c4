"""The detector's loops over samples, in the viper subset. They find upstrokes, and pick none.

`centralpulse.analysis.beats.scan` is the same arithmetic in numpy; the tests hold the two equal.
"""

from array import array

from pulsecore.beat import CLIPPED, HAS_GAP
from pulsecore.limits import GAP, INDEX_MASK, MAX_BLOCK_SAMPLES, SAMPLE_LIMIT
from pulsecore.native import const, micropython, ptr8, ptr16, ptr32
from pulsecore.spans import Spans

# The foot is where a line this many times shallower than the upstroke touches the wave from below.
FOOT_TILT = const(6)

ZERO = const(0x8000)  # levels are stored with this added, so that reading needs no sign
ONSET = const(0x80)  # shares the ring of marks with CLIPPED and HAS_GAP


class Scanner:
    """Rings holding the last few seconds, one entry a tick.

    Ticks are written at `now`, and the search for upstrokes has reached `upstroke`. Both count
    from the first sample, and wrap at INDEX_MASK.
    """

    def __init__(self, spans: Spans, least_steepness: int) -> None:
        measured = max(spans.delay, 2 * spans.window) + spans.longest_beat
        needed = measured + spans.lag + MAX_BLOCK_SAMPLES // spans.stride
        size = 256
        while size < needed + 2:
            size *= 2
        self._spans = spans
        self._least_steepness = least_steepness
        self.mask = size - 1
        # Before the first sample lies a long gap at level zero.
        self.levels = array("H", (ZERO for _ in range(size)))
        self.central = array("H", self.levels)
        self._steepness = array("I", (0 for _ in range(size)))
        self.marks = bytearray(HAS_GAP for _ in range(size))
        self._held = ZERO
        self._gap_ticks = spans.long_gap
        self._blind_ticks = spans.blind
        self._slope = 0
        self._summed = self._level_sum = self._central_sum = self._mark = 0
        self._foot = 0

        self.now = 0
        self.upstroke = (-spans.ahead - 1) & INDEX_MASK
        self.foot_level = self.top_level = self.rise_ticks = 0
        self.overshadowed = False  # the wave was higher just before than at this top

    @micropython.viper
    def take(self, samples: ptr16, filtered: ptr16, count: int):  # type: ignore[no-untyped-def]  # noqa: ANN201
        """Average a block into ticks, and work out the steepness at each."""
        levels = ptr16(self.levels)
        central = ptr16(self.central)
        steepness = ptr32(self._steepness)
        marks = ptr8(self.marks)
        mask = int(self.mask)
        stride = int(self._spans.stride)
        window = int(self._spans.window)
        long_gap = int(self._spans.long_gap)
        gap = int(GAP) + ZERO
        limit = int(SAMPLE_LIMIT)
        has_gap = int(HAS_GAP)
        now = int(self.now)
        held = int(self._held)
        slope = int(self._slope)
        gap_ticks = int(self._gap_ticks)
        blind_ticks = int(self._blind_ticks)
        summed = int(self._summed)
        level_sum = int(self._level_sum)
        central_sum = int(self._central_sum)
        mark = int(self._mark)

        for i in range(count):
            level = (samples[i] & 0xFFFF) ^ ZERO
            if level == gap:
                mark |= has_gap
            else:
                held = level
                if level >= ZERO + limit or level <= ZERO - limit:
                    mark |= int(CLIPPED)
            level_sum += held
            central_sum += (filtered[i] & 0xFFFF) ^ ZERO
            summed += 1
            if summed < stride:
                continue

            if stride > 1:
                level_sum //= stride
                central_sum //= stride
            at = now & mask
            levels[at] = level_sum
            central[at] = central_sum
            marks[at] = mark
            slope += level_sum - 2 * levels[(at - window) & mask] + levels[(at - 2 * window) & mask]
            if not mark & has_gap:
                gap_ticks = 0
            elif gap_ticks < long_gap:
                gap_ticks += 1
            if gap_ticks == long_gap:
                blind_ticks = int(self._spans.blind)
            elif blind_ticks:
                blind_ticks -= 1
            steepness[at] = 0
            if slope > 0 and blind_ticks == 0:
                steepness[at] = slope
            now += 1
            summed = level_sum = central_sum = mark = 0

        self.now = now & int(INDEX_MASK)
        self._held = held
        self._slope = slope
        self._gap_ticks = gap_ticks
        self._blind_ticks = blind_ticks
        self._summed = summed
        self._level_sum = level_sum
        self._central_sum = central_sum
        self._mark = mark

    @micropython.viper
    def next_upstroke(self) -> int:
        """Move `upstroke` to the next peak of steepness and return that; 0 if there is none yet."""
        steepness = ptr32(self._steepness)
        mask = int(self.mask)
        wrap = int(INDEX_MASK)
        least = int(self._least_steepness)
        ahead = int(self._spans.ahead)
        last = (int(self.now) - ahead - 1) & wrap
        tick = int(self.upstroke)
        found = 0
        while tick != last and found == 0:
            tick = (tick + 1) & wrap
            peak = steepness[tick & mask]
            if peak < least:
                continue
            step = 1
            while step <= ahead and steepness[(tick + step) & mask] <= peak:
                step += 1
            if step <= ahead:
                continue
            behind = int(self._spans.behind)
            step = 1
            while step <= behind and steepness[(tick - step) & mask] < peak:
                step += 1
            if step > behind:
                found = peak
        self.upstroke = tick
        return found

    @micropython.viper
    def size_upstroke(self, steepness: int) -> int:
        """Find the foot and the top of the upstroke just found, and return its size."""
        levels = ptr16(self.levels)
        mask = int(self.mask)
        window = int(self._spans.window)
        upstroke = int(self.upstroke)
        steepest = upstroke - window
        weight = FOOT_TILT * window * window
        foot = top = crest = jump = 0
        lowest = 0x3FFFFFFF
        for back in range(int(self._spans.foot) + 1):
            at = (steepest - back) & mask
            tilted = levels[at] * weight + back * steepness
            if tilted < lowest:
                lowest = tilted
                foot = at
            if levels[at] > crest:
                crest = levels[at]
        for tick in range(steepest, upstroke + int(self._spans.ahead) + 1):
            if levels[tick & mask] > top:
                top = levels[tick & mask]
        for tick in range(steepest - window, upstroke):
            step = levels[(tick + 1) & mask] - levels[tick & mask]
            if step > jump:
                jump = step
        self._foot = foot
        self.foot_level = levels[foot] - ZERO
        self.top_level = top - ZERO
        self.overshadowed = crest > top

        slope = steepness // window
        rise = top - levels[foot]
        self.rise_ticks = rise * window // slope
        size = slope + rise * 3 // 4
        # Spikes and steps rise in one jump, and count for less.
        abruptness = jump * window * 2 // 5
        if abruptness > slope:
            size = size * slope // abruptness
        return int(size) + 1

    def mark_onset(self) -> None:
        """Begin a beat at the foot of the upstroke just sized."""
        self.marks[self._foot] |= ONSET
