"""Avia Semiconductor's HX711, reading a bridge on channel A. Tie its RATE pin high for 80 Hz."""

from machine import Pin, disable_irq, enable_irq

from pulseboard.sensors import PolledSensor


class Hx711(PolledSensor):
    rate_hz = 80
    bits = 24

    def __init__(self):
        self.data = Pin(16, Pin.IN, Pin.PULL_UP)  # DOUT, which falls when a result is ready
        self.clock = Pin(18, Pin.OUT, value=0)  # PD_SCK

    def reading(self):
        if self.data():
            return None
        value = 0
        for _ in range(24):
            value = value << 1 | self.next_bit()
        self.next_bit()  # a 25th pulse keeps the gain at 128
        return (value ^ 0x800000) - 0x800000

    def next_bit(self):
        state = disable_irq()  # a pulse of over 60 µs would power the chip down
        self.clock(1)
        self.clock(0)
        enable_irq(state)
        return self.data()
