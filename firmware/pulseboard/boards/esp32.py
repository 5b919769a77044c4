"""Espressif's boards, on their own USB or behind a USB-to-serial bridge."""

import os

from pulseboard.boards.microcontroller import Microcontroller
from pulseboard.ports.usb import UsbPort

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Boards spell it "ESP32S3", "ESP32-S3-FN8", "ESP32-PICO-D4" and so on. This is "S3", or "PI".
_SERIES = os.uname().machine.replace("-", "").rpartition("ESP32")[2][:2]
_IS_ORIGINAL = not _SERIES[1:].isdigit()


class Esp32(Microcontroller):
    # Its input holds 260 bytes, and a bridge cannot be told to wait. The rest is for receipts.
    input_bytes = 240
    # On the later chips GPIO 26 has no ADC, and may belong to the flash.
    defaults: "dict[str, Any]" = dict(Microcontroller.defaults, adc_pin=26 if _IS_ORIGINAL else 1)

    def _open_usb(self) -> UsbPort:
        return UsbPort(may_hang=_SERIES in ("S2", "S3", "P4"))  # these run TinyUSB
