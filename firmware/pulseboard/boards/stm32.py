"""An STM32 board, whose pins have names and no numbers."""

from pulseboard.boards.microcontroller import Microcontroller
from pulseboard.ports.usb import UsbPort

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Stm32(Microcontroller):
    # A0 is an analogue input whether it means the header's pin or the chip's.
    defaults: "dict[str, Any]" = dict(Microcontroller.defaults, adc_pin="A0", led_pin="LED_GREEN")

    def _open_usb(self) -> UsbPort:
        return UsbPort(may_hang=False)  # its own USB stack polls truthfully
