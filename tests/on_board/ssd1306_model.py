"""An SSD1306 on an I²C bus, after the datasheet's command tables. Stands in for `machine`."""

import errno
import random

TAKE_AN_ARGUMENT = (0x20, 0x81, 0x8D, 0xA8, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB)
# Pairs of commands whose lowest bit is the setting.
SWITCHES = {0x2E: "scroll", 0xA0: "mirror_x", 0xA4: "all_lit", 0xA6: "inverse", 0xAE: "on"}
PAGE_ADDRESSING = 2


class Ssd1306Model:
    def __init__(self, address=0x3C):
        self.address = address
        self.bytes_received = 0
        self.fail_after_bytes = None
        self.plug_in()

    def plug_in(self):
        """Power-on reset: dark, pump off, and memory full of noise."""
        self.plugged = True
        self.memory = bytearray(random.getrandbits(8) for _ in range(1024))
        self.page = self.column = self.start_line = 0
        self.switches = dict.fromkeys(SWITCHES.values(), False)
        self.mirror_y = False
        self.registers = {0x20: 2, 0x81: 0x7F, 0x8D: 0x10, 0xA8: 63, 0xD3: 0, 0xDA: 0x12}
        self.pending = []

    def Pin(self, number):
        return number

    def I2C(self, bus, sda, scl, freq):
        if (bus, sda % 4, scl % 4) not in ((0, 0, 1), (1, 2, 3)):
            raise ValueError("bad SCL pin")
        assert freq <= 400_000
        return self

    def writeto(self, address, message):
        if not self.plugged or address != self.address:
            raise OSError(errno.EIO)
        control = None
        for byte in message:
            self.bytes_received += 1
            if self.bytes_received == self.fail_after_bytes:
                raise OSError(errno.ETIMEDOUT)
            if control is None:
                assert byte & 0x3F == 0
                control = byte
                continue
            (self.take_pixels if control & 0x40 else self.take_command)(byte)
            if control & 0x80:
                control = None

    def take_pixels(self, byte):
        assert self.registers[0x20] == PAGE_ADDRESSING
        self.memory[self.page * 128 + self.column] = byte
        self.column = (self.column + 1) % 128

    def take_command(self, byte):
        if self.pending:
            self.registers[self.pending.pop()] = byte
        elif byte in TAKE_AN_ARGUMENT:
            self.pending.append(byte)
        elif byte & 0xFE in SWITCHES:
            self.switches[SWITCHES[byte & 0xFE]] = bool(byte & 1)
        elif byte <= 0x0F:
            self.column = self.column & 0xF0 | byte
        elif byte <= 0x17:
            self.column = self.column & 0x0F | (byte & 7) << 4
        elif 0x40 <= byte <= 0x7F:
            self.start_line = byte & 0x3F
        elif 0xB0 <= byte <= 0xB7:
            self.page = byte & 7
        elif byte in (0xC0, 0xC8):
            self.mirror_y = byte == 0xC8
        else:
            raise AssertionError(f"unknown command {byte:02x}")

    def glass(self):
        """What a person sees: 64 strings of 128 pixels, or None when dark."""
        if not (self.plugged and self.switches["on"] and self.registers[0x8D] == 0x14):
            return None
        assert (self.registers[0xA8], self.registers[0xDA]) == (63, 0x12), "not this panel's wiring"
        assert not any(self.switches[name] for name in ("scroll", "all_lit", "inverse"))
        # Modules mount the glass half a turn round from the chip's own order.
        columns = range(128) if self.switches["mirror_x"] else range(127, -1, -1)
        rows = range(64) if self.mirror_y else range(63, -1, -1)
        rows = [(y + self.start_line + self.registers[0xD3]) % 64 for y in rows]
        return [
            "".join(".#"[self.memory[y // 8 * 128 + x] >> y % 8 & 1] for x in columns) for y in rows
        ]
