"""A Honeywell MPR series pressure sensor on I²C, as for an air bladder over the artery."""

from machine import I2C, Pin

from pulseboard.sensors import PolledSensor, SensorError

ADDRESS = 0x18
MEASURE = b"\xaa\x00\x00"
BUSY, BAD_MEMORY, SATURATED = 0x20, 0x04, 0x01  # in the status byte


class Mprls(PolledSensor):
    rate_hz = 150  # a measurement takes about 5 ms, and the next begins once it is read
    bits = 24
    signed = False

    def __init__(self):
        self.bus = I2C(1, sda=Pin(18), scl=Pin(19), freq=400_000)
        self.reply = bytearray(4)
        self.measuring = False

    def reading(self):
        if not self.measuring:
            self.bus.writeto(ADDRESS, MEASURE)
        self.measuring = False  # so that a bus error starts afresh
        self.bus.readfrom_into(ADDRESS, self.reply)
        status, high, middle, low = self.reply
        self.measuring = status & BUSY
        if status & (BAD_MEMORY | SATURATED):
            raise SensorError(f"the sensor's status is {status:#x}")
        return None if self.measuring else high << 16 | middle << 8 | low
