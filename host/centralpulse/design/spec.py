"""What a user may choose about any design."""

from dataclasses import dataclass

from centralpulse.errors import FilterError
from pulsecore.limits import DEFAULT_RATE_HZ, MAX_RATE_HZ, MAX_TAPS, MIN_RATE_HZ

# An arterial path's impulse response has all but died away after this long.
DEFAULT_SPAN_S = 0.375
_MIN_BANDWIDTH_HZ = 2.0


@dataclass(frozen=True)
class Spec:
    """The rate, length and bandwidth of a filter. Each method has its own default for None.

    The filter follows its design up to `bandwidth_hz`, then rolls off to nothing over an octave.
    With `non_negative` no tap is below zero, so the output cannot dip before its foot.
    """

    rate_hz: int = DEFAULT_RATE_HZ
    tap_count: int | None = None
    bandwidth_hz: float | None = None
    name: str | None = None
    non_negative: bool | None = None

    def __post_init__(self) -> None:
        if not (MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ and float(self.rate_hz).is_integer()):
            raise FilterError(
                f"A filter cannot run at {self.rate_hz:g} Hz. "
                f"Choose a whole number from {MIN_RATE_HZ} to {MAX_RATE_HZ}."
            )
        object.__setattr__(self, "rate_hz", int(self.rate_hz))
        if self.tap_count is not None and not 2 <= self.tap_count <= MAX_TAPS:
            raise FilterError(f"A design cannot have {self.tap_count} taps. Use 2 to {MAX_TAPS}.")
        if self.bandwidth_hz is not None and not (
            _MIN_BANDWIDTH_HZ <= self.bandwidth_hz <= self.rate_hz / 2
        ):
            raise FilterError(
                f"A bandwidth of {self.bandwidth_hz:g} Hz is out of range. "
                f"Choose {_MIN_BANDWIDTH_HZ:g} to {self.rate_hz / 2:g} Hz."
            )

    def taps_spanning(self, span_s: float = DEFAULT_SPAN_S) -> int:
        """The tap count asked for, or else the one that covers `span_s`."""
        return self.tap_count or min(round(span_s * self.rate_hz), MAX_TAPS)


DEFAULT_SPEC = Spec()
