"""A beat as a program wants it: named values in their units."""

from pulsecore.beat import reasons, unpack_beat


class Heartbeat:
    """`onset_s` counts from the first reading. `quality` is a running index from 0 to 100."""

    def __init__(self, record: bytearray, rate_hz: int) -> None:
        self.counts = beat = unpack_beat(record)
        self.good = not beat.flags
        self.reasons = reasons(beat.flags)
        self.quality: int = beat.quality
        self.onset_s: float = beat.onset_index / rate_hz
        self.heart_rate_bpm: float = 60 * rate_hz / beat.period_samples
