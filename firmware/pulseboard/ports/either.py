"""A second link beside USB, which goes on listening so that a board cannot be locked out."""

from pulseboard.ports.port import Port


class EitherPort(Port):
    """Speaks to whichever side it last heard."""

    def __init__(self, usb: Port, other: Port) -> None:
        self.packet_bytes = usb.packet_bytes
        self._sides = (usb, other)
        self._last_heard = usb

    def read(self, buffer: bytearray) -> int:
        for side in self._sides:
            if count := side.read(buffer):
                self._last_heard = side
                return count
        return 0

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        return self._last_heard.write(buffer, start, count)
