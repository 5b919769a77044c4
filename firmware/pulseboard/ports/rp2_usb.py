"""USB on an RP2040 or RP2350, whose controller shows whether the host is awake.

A host begins a numbered frame every millisecond, and three with none are a suspend (USB 2.0,
section 7.1.7.6). A pulled cable looks the same.
"""

import time

from machine import mem32

from pulseboard.ports.usb import UsbPort
from pulsecore.native import const

_SOF_RD = const(0x50110048)  # the latest frame's number, on both chips
_FRAME_MASK = const(0x7FF)
_FRAME_US = const(1000)
_PATIENCE_US = const(2000)


class Rp2UsbPort(UsbPort):
    def __init__(self) -> None:
        super().__init__()
        self._frame = 0
        self._frame_us = time.ticks_us()  # when that frame began
        self._suspended = False

    def needs_receipts(self) -> bool:
        # Some builds have their REPL on a UART too, and may never see a frame.
        if self._may_hang and latest_frame():
            self._may_hang = False
        return self._may_hang

    def _host_is_there(self) -> bool:
        if self._may_hang and self.needs_receipts():
            return self._window_bytes > 0
        frame = latest_frame()
        if self._suspended and frame == self._frame:
            return False
        # While the frames keep time with the clock, there is no need to wait for the next.
        passed_us = (frame - self._frame & _FRAME_MASK) * _FRAME_US
        self._frame, self._frame_us = frame, time.ticks_add(self._frame_us, passed_us)
        on_time = 0 <= time.ticks_diff(time.ticks_us(), self._frame_us) < _PATIENCE_US
        self._suspended = not ((on_time and not self._suspended) or self._await_frame())
        return not self._suspended

    def _await_frame(self) -> bool:
        start_us = time.ticks_us()
        while True:
            self._frame_us = time.ticks_us()
            frame = latest_frame()
            if frame != self._frame:
                self._frame = frame
                # An interruption here could have hidden a suspend that came after that frame.
                return time.ticks_diff(time.ticks_us(), start_us) < _PATIENCE_US
            if time.ticks_diff(self._frame_us, start_us) > _PATIENCE_US:
                return False


def latest_frame() -> int:
    return int(mem32[_SOF_RD]) & _FRAME_MASK
