"""The Bluetooth SIG's Heart Rate and Battery services, which anyone in range may read.

There is no Blood Pressure service: a health app would file a central pressure as an arm's.
"""

import time

from pulseboard.wireless.radio import NOTIFY, READ
from pulsecore.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulseboard.wireless.radio import Radio, Service

_MEASUREMENT = const(0x2A37)  # flags u8 | beats a minute u8
_LEVEL = const(0x2A19)  # percent u8
_HEART_RATE: "Service" = (0x180D, ((_MEASUREMENT, NOTIFY),))
_BATTERY: "Service" = (0x180F, ((_LEVEL, READ | NOTIFY),))

_NO_CONTACT = const(0b100)
_IN_CONTACT = const(0b110)
_PERIOD_MS = const(1000)


class Phones:
    def __init__(self, radio: "Radio", has_battery: bool) -> None:
        radio.services += [_HEART_RATE, _BATTERY] if has_battery else [_HEART_RATE]
        self._radio = radio
        self._told_ms = time.ticks_ms()
        self._percent: int | None = None

    def is_due(self) -> bool:
        waited_ms = time.ticks_diff(time.ticks_ms(), self._told_ms)
        return self._radio.is_on and not 0 <= waited_ms < _PERIOD_MS

    def tell(self, heart_rate_bpm: "int | None", battery_percent: "int | None") -> None:
        """With no rate to trust, a phone hears that the sensor has lost contact."""
        radio, self._told_ms = self._radio, time.ticks_ms()
        if connection := radio.connection:
            contact = _IN_CONTACT if heart_rate_bpm else _NO_CONTACT
            radio.notify(connection, _MEASUREMENT, bytes((contact, min(heart_rate_bpm or 0, 255))))
        if battery_percent is not None:
            radio.set_value(_LEVEL, bytes((battery_percent,)))
            if connection and battery_percent != self._percent:
                radio.notify(connection, _LEVEL, bytes((battery_percent,)))
        self._percent = battery_percent
