"""The REPL's USB serial port as MicroPython and TinyUSB keep it, in place of stdin and stdout."""

import sys

import board_model
from board_model import clock, system

POLLIN, POLLOUT = 1, 4
_QUEUE_BYTES = 256


class Hang(BaseException):
    """Where MicroPython up to 1.26 spins for ever, and later ones stand still for half a second."""


class UsbSerial:
    def __init__(self):
        self.buffer = self
        self.to_board, self.queue, self.to_host = b"", b"", b""
        self.host_reads = True
        self._asleep_since_ns = None
        self.most_bytes_a_write = _QUEUE_BYTES

    def suspend(self):
        self._asleep_since_ns = clock.now_ns

    def resume(self):
        self._asleep_since_ns = None

    def is_suspended(self):
        return bool(self._asleep_since_ns) and clock.now_ns - self._asleep_since_ns >= 3_000_000

    def frame_number(self):
        clock.sleep_us(20)
        return (self._asleep_since_ns or clock.now_ns) // 1_000_000 % 2048

    def is_ready(self, event):
        if self.host_reads and not self._asleep_since_ns:
            self.to_host, self.queue = self.to_host + self.queue, b""
        if event == POLLIN:
            return bool(self.to_board)
        return self.is_suspended() or len(self.queue) < _QUEUE_BYTES

    def readinto(self, byte):
        byte[0], self.to_board = self.to_board[0], self.to_board[1:]

    def write(self, buffer, start, count):
        count = min(count, self.most_bytes_a_write)
        if len(self.queue) + count > _QUEUE_BYTES:
            raise Hang
        self.queue += buffer[start : start + count]
        return count


class poll:
    def register(self, stream, event):
        self.stream, self.event = stream, event

    def ipoll(self, timeout_ms):
        if self.stream.is_ready(self.event):
            return [self.stream]
        clock.sleep_ms(timeout_ms)
        return []


usb = system.stdin = system.stdout = UsbSerial()
if board_model.mem32:
    board_model.mem32.frame_number = usb.frame_number
sys.modules["select"] = sys.modules[__name__]
