"""What every port offers, and the plainest one."""

import select

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Port:
    # Writes come in whole multiples of this many bytes.
    packet_bytes = 1

    def read(self, buffer: bytearray) -> int:
        """Move waiting bytes into `buffer`. Raises KeyboardInterrupt to end the firmware."""
        raise NotImplementedError

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        """Send as much as goes at once, and return how much that was."""
        raise NotImplementedError

    def wait(self, timeout_ms: int) -> None:
        """Sleep until bytes arrive or the time is up."""

    def is_wireless(self) -> bool:
        """Whether the last bytes read came over the air."""
        return False


class StreamPort(Port):
    """A UART, or any other pair of non-blocking streams."""

    def __init__(self, source: "Any", sink: "Any") -> None:
        self._read, self._write = source.readinto, sink.write
        self._readable = poller_for(source, select.POLLIN)

    def read(self, buffer: bytearray) -> int:
        if not is_ready(self._readable, 0):
            return 0
        count = self._read(buffer)
        if count == 0:
            raise KeyboardInterrupt  # end of file: nobody will ever write again
        return count or 0

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        return self._write(buffer, start, count) or 0

    def wait(self, timeout_ms: int) -> None:
        is_ready(self._readable, timeout_ms)


def poller_for(stream: "Any", event: int) -> "Any":
    poller = select.poll()
    poller.register(stream, event)
    return poller


def is_ready(poller: "Any", timeout_ms: int) -> bool:
    for _ in poller.ipoll(timeout_ms):  # unlike poll(), this allocates nothing
        return True
    return False
