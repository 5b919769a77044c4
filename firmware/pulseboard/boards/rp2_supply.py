"""Power on an RP2040 or RP2350. Registers are from their datasheets, under "USB" and "ADC"."""

import os

import machine
from machine import Pin, mem32

from pulseboard.boards.supply import Supply
from pulseboard.ports.rp2_usb import latest_frame
from pulseboard.sensors.analogue import rp2_adc

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BOARD = os.uname().machine
_HAS_RADIO = " W " in _BOARD
_VBUS_PIN = 24  # on a Pico with no radio
# The lowest that MicroPython sets, and one that USB is specified for.
_SLOW_CLOCKS_MHZ = (18, 64)

_SIE_CTRL_SET, _SIE_CTRL_CLEAR = 0x5011204C, 0x5011304C
_PULL_DOWN, _PULL_UP = 1 << 15, 1 << 16


class Rp2Supply(Supply):
    def __init__(self, settings: "dict[str, Any]") -> None:
        super().__init__(settings)
        self.clocks_mhz = tuple(mhz for mhz in _SLOW_CLOCKS_MHZ if mhz < self.clock_mhz)
        self.clocks_mhz += (self.clock_mhz,)
        self._battery_pin = settings["battery_pin"]
        self._frame = latest_frame()
        if not self._usb_sense and "Pi Pico" in _BOARD and not _HAS_RADIO:
            self._usb_sense = Pin(_VBUS_PIN, Pin.IN)
        # This also moves the UARTs to a clock that stays the same, so do it before one is opened.
        machine.freq(self.clock_mhz * 1_000_000)

    def is_on_usb(self) -> bool:
        """A host's frames show it too, but only while the board is awake."""
        before, self._frame = self._frame, latest_frame()
        return self._frame != before or super().is_on_usb()

    def set_clock(self, mhz: int) -> None:
        if mhz != self.clock_mhz:
            machine.freq(mhz * 1_000_000)
            self.clock_mhz = mhz

    def power_down(self) -> None:
        super().power_down()
        if _HAS_RADIO:
            import network

            network.WLAN().deinit()  # the only call that cuts the radio chip's power
        # A pulled cable leaves USB configured, and lightsleep then keeps its clocks, at over twice
        # the current. With both lines low the controller sees a reset, and forgets its host.
        mem32[_SIE_CTRL_CLEAR], mem32[_SIE_CTRL_SET] = _PULL_UP, _PULL_DOWN

    def sleep(self, duration_ms: int) -> None:
        rp2_adc.switch_off()
        super().sleep(duration_ms)

    def power_up(self) -> None:
        self.clock_mhz = 0  # lightsleep has set the clocks its own way
        self.set_clock(self.clocks_mhz[-1])
        mem32[_SIE_CTRL_CLEAR], mem32[_SIE_CTRL_SET] = _PULL_DOWN, _PULL_UP
        super().power_up()

    def _read_u16(self) -> int:
        return rp2_adc.read_aside(self._battery_pin)
