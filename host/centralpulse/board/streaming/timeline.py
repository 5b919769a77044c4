"""Stream frames laid on one unbroken sample count, across losses, wraps and restarts."""

from collections.abc import Iterator

import numpy as np

from centralpulse.board.streaming.events import Samples
from pulsecore.beat import Beat, unpack_beat
from pulsecore.limits import GAP, INDEX_MASK, index_distance

# However long a gap is, it comes as views of this.
_GAP = np.broadcast_to(np.int16(GAP), 1 << 18)


class Timeline:
    def __init__(self, waveforms: bool) -> None:
        self.samples = 0
        self.lost_samples = 0
        self.lost_beats = 0
        self._waveforms = waveforms
        self._next_index = 0
        self.next_beat = 0
        self.reported = 0  # every beat that began before this sample has come

    def begin_run(self, first_index: int) -> None:
        self._next_index = self.next_beat = first_index

    def place_samples(self, index: int, data: bytes) -> Iterator[Samples]:
        """A frame's samples, after a gap for any that never came. A repeated frame gives none."""
        missing = index_distance(self._next_index, index)
        if missing < 0:
            return
        pairs = np.frombuffer(data, dtype="<i2").reshape(-1, 2)
        yield from self.skip(missing)
        self._next_index = index + len(pairs) & INDEX_MASK
        if len(pairs):
            self.samples += len(pairs)
            yield Samples(self.samples - len(pairs), pairs[:, 0], pairs[:, 1])

    def place_beat(self, number: int, record: bytes) -> Beat | None:
        """The beat with its onset on this timeline, or None if it has come before."""
        beat = unpack_beat(record)
        if not beat.period_samples or not self.expect_beat(number):
            return None
        self.next_beat = number + 1 & INDEX_MASK
        onset_index = self.from_board(beat.onset_index)
        self.reported = onset_index + beat.period_samples
        return beat._replace(onset_index=onset_index)

    def from_board(self, index: int) -> int:
        return self.samples + index_distance(self._next_index, index)

    def to_board(self, index: int) -> int:
        """Not wrapped, since it may lie before the board's first sample."""
        return self._next_index + index - self.samples

    def beats_missing_before(self, number: int) -> int:
        return index_distance(self.next_beat, number)

    def expect_beat(self, number: int) -> bool:
        """Count every beat before this one that never came. False if it is itself an old one."""
        missing = self.beats_missing_before(number)
        if missing >= 0:
            self.lost_beats += missing
            self.next_beat = number
        return missing >= 0

    def skip(self, count: int) -> Iterator[Samples]:
        """Let `count` samples pass unseen. They are lost only if they were asked for."""
        if not self._waveforms:
            self.samples += count
            return
        for start in range(0, count, len(_GAP)):
            gap = _GAP[: count - start]
            self.lost_samples += len(gap)
            self.samples += len(gap)
            yield Samples(self.samples - len(gap), gap, gap)
