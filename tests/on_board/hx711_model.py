"""An HX711 on GPIO 16 and 18 of board_model, edge by edge. Its clock is 4 % fast."""

import board_model
from board_model import bridge, clock, wires

board_model.disable_irq = lambda: 1
board_model.enable_irq = lambda state: None


class Hx711Model:
    def __init__(self):
        self.dout, self.rate_hz = wires[16], 83.2
        wires[18].on_change = self.edge
        self.result, self.pulses, self.gain = 0, 25, 128
        self.due_ns = clock.now_ns + 50_000_000
        self.dout.drive(1)
        clock.parts.append(self)

    def step(self):
        self.due_ns += round(1e9 / self.rate_hz)
        self.gain = {25: 128, 26: 0, 27: 64}.get(self.pulses, self.gain)  # 26 is channel B
        code = round(bridge.counts() * self.gain / 128)
        self.result, self.pulses = min(max(code, -0x800000), 0x7FFFFF), 0
        self.dout.drive(0)

    def edge(self, level):
        if level:
            self.pulses += 1
            self.dout.drive(self.result >> 24 - self.pulses & 1 if self.pulses <= 24 else 1)
