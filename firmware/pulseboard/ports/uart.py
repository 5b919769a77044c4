"""The link of a board set to UART. It goes on listening to USB, so that it cannot be locked out."""

import select
import sys

from machine import UART, Pin

from pulseboard.ports.port import Port, StreamPort
from pulseboard.ports.usb import UsbPort
from pulsecore.messages import UART_BAUD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Holds the longest frame, since nothing paces a UART.
_BUFFER_BYTES = 2048


class UartBesideUsb(Port):
    """Speaks to whichever side it last heard."""

    packet_bytes = UsbPort.packet_bytes

    def __init__(self, settings: "dict[str, Any]", usb: UsbPort) -> None:
        uart = UART(
            settings["uart_bus"],
            baudrate=UART_BAUD,
            tx=Pin(settings["uart_tx_pin"]),
            rx=Pin(settings["uart_rx_pin"]),
            txbuf=_BUFFER_BYTES,
            rxbuf=_BUFFER_BYTES,
            timeout=0,
        )
        self._sides = (usb, StreamPort(uart, uart))
        self._last_heard: Port = usb
        self._either = select.poll()
        self._either.register(sys.stdin.buffer, select.POLLIN)
        self._either.register(uart, select.POLLIN)

    def read(self, buffer: bytearray) -> int:
        for side in self._sides:
            if count := side.read(buffer):
                self._last_heard = side
                return count
        return 0

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        return self._last_heard.write(buffer, start, count)

    def wait(self, timeout_ms: int) -> None:
        self._either.ipoll(timeout_ms)
