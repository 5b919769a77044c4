"""A Honeywell MPR sensor behind board_model's `machine.I2C`."""

import board_model
from board_model import bridge, clock


class MprlsModel:
    def __init__(self):
        self.status, self.plugged_in = 0x40, True
        self.result = self.ready_ns = 0
        board_model.I2C = lambda bus, sda, scl, freq: self

    def writeto(self, address, command):
        self.acknowledge(address)
        assert command == b"\xaa\x00\x00"
        self.ready_ns, self.result = clock.now_ns + 5_000_000, round(bridge.counts())

    def readfrom_into(self, address, reply):
        self.acknowledge(address)
        busy = clock.now_ns < self.ready_ns
        reply[0] = self.status | 0x20 * busy
        reply[1:] = (0 if busy else self.result).to_bytes(3, "big")

    def acknowledge(self, address):
        clock.sleep_us(120)
        if address != 0x18 or not self.plugged_in:
            raise OSError(5)
