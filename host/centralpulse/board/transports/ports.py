"""From what the user calls a port to an open pyserial one."""

import errno
import os

import serial
from serial.tools.list_ports import comports

from centralpulse.board import virtual
from centralpulse.errors import BoardError, CentralPulseError
from pulsecore.messages import UART_BAUD

PORT_VARIABLE = "CENTRALPULSE_PORT"

# Raspberry Pi's MicroPython product, and every product under MicroPython's own vendor ID.
_PICO = (0x2E8A, 0x0005)
_MICROPYTHON_VENDOR = 0xF055
_WRITE_TIMEOUT_S = 5


def find_port(port: str | None = None) -> str:
    """`port`, else $CENTRALPULSE_PORT, else the one board attached. Never a simulated one."""
    if chosen := port or os.environ.get(PORT_VARIABLE):
        return chosen
    boards = sorted(
        found.device
        for found in comports()
        if (found.vid, found.pid) == _PICO or found.vid == _MICROPYTHON_VENDOR
    )
    if not boards:
        raise BoardError(
            "No board is attached. Plug one in, name it with --port, or try one with --port sim."
        )
    if len(boards) > 1:
        raise CentralPulseError(f"Boards are attached at {', '.join(boards)}. Choose with --port.")
    return boards[0]


def serial_url(port: str) -> str:
    """What to give pyserial, or a tool built on it, to reach the port."""
    return virtual.url(port) if virtual.is_virtual(port) else port


def open_serial(port: str) -> serial.SerialBase:
    """Open the port for this program alone, with reads that never wait."""
    try:
        return serial.serial_for_url(
            serial_url(port), UART_BAUD, timeout=0, write_timeout=_WRITE_TIMEOUT_S, exclusive=True
        )
    except (OSError, ValueError) as error:
        raise BoardError(_explain(port, error)) from error


def _explain(port: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    # Windows reports a port in use as "access denied", and pyserial keeps only the text.
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return f"{port} is in use by another program. Close that one first."
    if code == errno.EACCES:
        return f"No permission to open {port}. On Linux, join the group that owns it (dialout)."
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return f"There is no port {port}. Check the cable and the name, or try --port sim."
    return f"Cannot open {port} as a serial port ({error}). Check --port."
