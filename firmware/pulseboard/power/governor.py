"""Choosing the lowest clock that loses nothing."""

from pulsecore.native import const

_WINDOW_MS = const(3000)
# Half of the time is left free, for a flash erase, a collection or a display's whole frame.
_HEADROOM = const(2)


class Governor:
    """`clock_mhz` is the lowest of `clocks_mhz`, which rise, with room for the work last seen.

    It starts at the highest. A clock at which a sample was lost is not chosen again.
    """

    def __init__(self, clocks_mhz: "tuple[int, ...]") -> None:
        self.clock_mhz = clocks_mhz[-1]
        self._clocks_mhz = clocks_mhz
        self._elapsed_ms = self._kilocycles = 0

    def observe(self, elapsed_ms: int, busy_us: int, at_mhz: int, lost_samples: bool) -> None:
        if lost_samples and at_mhz < self._clocks_mhz[-1]:
            self._clocks_mhz = tuple(mhz for mhz in self._clocks_mhz if mhz > at_mhz)
            self.clock_mhz = max(self.clock_mhz, self._clocks_mhz[0])
        self._elapsed_ms += elapsed_ms
        self._kilocycles += busy_us * at_mhz // 1000
        if self._elapsed_ms >= _WINDOW_MS:
            needed_mhz = _HEADROOM * self._kilocycles // self._elapsed_ms
            self._elapsed_ms = self._kilocycles = 0
            for mhz in self._clocks_mhz:
                self.clock_mhz = mhz
                if mhz > needed_mhz:
                    break
