"""The link over USB, which it shares with the REPL."""

import select
import sys
import time

from pulseboard.ports.port import StreamPort, is_ready, poller_for
from pulsecore.native import const

_CTRL_C = const(3)
_FRAME_PATIENCE_MS = const(1000)


class UsbPort(StreamPort):
    """The REPL's own USB serial, whose reads and writes both block.

    Polling promises one byte to read, and room for one. The transmit queue drains a packet at a
    time, so if only whole packets go in, room for a byte is room for a packet.
    """

    packet_bytes = 64

    def __init__(self) -> None:
        super().__init__(sys.stdin.buffer, sys.stdout.buffer)
        self._writable = poller_for(self._sink, select.POLLOUT)
        self._byte = bytearray(1)
        self._in_frames = False
        self._zero_ms = time.ticks_ms()

    def read(self, buffer: bytearray) -> int:
        readable, read, byte = self._readable, self._source.readinto, self._byte
        count, room = 0, len(buffer)
        while count < room and is_ready(readable, 0):
            read(byte)
            buffer[count] = byte[0]
            count += 1
            # Every frame opens with a zero. A Ctrl-C with none before it is a terminal's.
            if byte[0] == 0:
                self._in_frames, self._zero_ms = True, time.ticks_ms()
            elif byte[0] == _CTRL_C and not self._in_frames:
                raise KeyboardInterrupt
        if self._in_frames and not count:
            self._in_frames = time.ticks_diff(time.ticks_ms(), self._zero_ms) < _FRAME_PATIENCE_MS
        return count

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        if not is_ready(self._writable, 0):
            return 0
        self._sink.write(buffer, start, self.packet_bytes)
        return self.packet_bytes

    def listen_for_interrupt(self, window_ms: int) -> None:
        """Wait for Ctrl-C until the window closes or a host starts sending frames.

        That takes only the frame's opening zero, which the frame can do without.
        """
        scrap = bytearray(1)
        opened_ms = time.ticks_ms()
        while not self._in_frames and time.ticks_diff(time.ticks_ms(), opened_ms) < window_ms:
            self.wait(window_ms // 10)
            self.read(scrap)
