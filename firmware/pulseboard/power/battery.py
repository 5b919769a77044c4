"""What a battery's voltage says of its charge."""

from pulsecore.native import const

# Typical millivolts under a light load, at 0, 20, … 100 %. Cells differ, so a percentage is rough.
_CURVES_MV = {
    "lipo": (3300, 3700, 3780, 3870, 4000, 4200),
    "aa": (3000, 3500, 3700, 3900, 4150, 4650),  # three alkaline cells
}
_STEP_PERCENT = const(20)
_LOW_PERCENT = const(10)
# Below this, whatever is powering the board is not the battery.
_ABSENT_MV = const(2000)


class Battery:
    """`millivolts` and `percent` are None while there is no battery to be seen."""

    def __init__(self, kind: str) -> None:
        self.millivolts: int | None = None
        self.percent: int | None = None
        self.is_low = self.is_flat = False
        self._curve_mv = _CURVES_MV[kind]
        self._was_empty = False

    def update(self, millivolts: int) -> None:
        present = millivolts >= _ABSENT_MV
        self.millivolts = millivolts if present else None
        self.percent = self._percent_at(millivolts) if present else None
        self.is_low = self.percent is not None and self.percent < _LOW_PERCENT
        # One reading may catch a dip, and a flat cell recovers a little once it is left alone.
        is_empty = present and millivolts <= self._curve_mv[0]
        self.is_flat = self.is_low if self.is_flat else is_empty and self._was_empty
        self._was_empty = is_empty

    def _percent_at(self, millivolts: int) -> int:
        for step in range(len(self._curve_mv) - 1):
            low_mv, high_mv = self._curve_mv[step], self._curve_mv[step + 1]
            if millivolts < high_mv:
                within = _STEP_PERCENT * max(millivolts - low_mv, 0) // (high_mv - low_mv)
                return _STEP_PERCENT * step + within
        return 100
