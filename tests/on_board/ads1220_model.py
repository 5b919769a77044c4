"""An ADS1220 on the default pins of board_model, edge by edge (datasheet SBAS501)."""

from board_model import Wire, bridge, clock, wires

_CONVERSION_CLOCKS = (204768, 91120, 46128, 23664, 12464, 6896, 4144)


class Ads1220Model:
    def __init__(self):
        self.dout, self.cs, self.sclk, self.din, self.drdy = wires[16:21]
        self.cs.on_change, self.sclk.on_change = self.select, self.edge
        self.clock_hz = 4_096_000 * 0.983
        self.registers = bytearray(4)
        self.result = 0
        self.power(True)
        clock.parts.append(self)

    def power(self, on):
        self.powered = on
        for index in range(4):
            self.registers[index] = 0
        self.due_ns = None
        self.drdy.drive(1)

    def cut(self, wire):
        setattr(self, wire, Wire())

    def time_the_bus(self):
        """A dict that keeps the shortest time in ns between each pair of events from now on."""
        shortest_ns, last = {}, {"event": "deselect", "ns": 0, "reset_ns": None}

        def keep(name, ns):
            shortest_ns[name] = min(ns, shortest_ns.get(name, ns))

        def note(event, model, level):
            now_ns = clock.now_ns + clock.bus_ns
            if last["event"] != "deselect":
                keep(f"{last['event']} to {event}", now_ns - last["ns"])
            if event == "rise" and last["reset_ns"]:
                keep("reset to next command", now_ns - last["reset_ns"])
                last["reset_ns"] = None
            model(level)
            if event == "fall" and (self.bits, self.incoming) == (8, 0x06):
                last["reset_ns"] = now_ns
            last.update(event=event, ns=now_ns)

        self.cs.on_change = lambda level: note(
            "deselect" if level else "select", self.select, level
        )
        self.sclk.on_change = lambda level: note("rise" if level else "fall", self.edge, level)
        return shortest_ns

    def rate_hz(self):
        turbo = self.registers[1] & 0x18 == 0x10
        return self.clock_hz * (1 + turbo) / _CONVERSION_CLOCKS[self.registers[1] >> 5]

    def step(self):
        self.due_ns = None
        if self.registers[1] & 0x04:
            self.due_ns = clock.now_ns + round(1e9 / self.rate_hz())
        code = round(bridge.counts() * 4 * (1 << (self.registers[0] >> 1 & 7)))
        self.result = min(max(code, -0x800000), 0x7FFFFF) & 0xFFFFFF
        self.drdy.drive(1)
        self.drdy.drive(0)

    def select(self, level):
        self.outgoing, self.incoming, self.bits = self.result << 8, 0, 0
        self.to_write = 0

    def edge(self, level):
        if self.cs.level or not self.powered:
            return
        if level:
            self.drdy.drive(1)
            self.dout.drive(self.outgoing >> 31 & 1)
            self.outgoing = self.outgoing << 1 & 0xFFFFFFFF
            return
        self.incoming = (self.incoming << 1 | self.din.level) & 0xFF
        self.bits += 1
        if self.bits % 8 == 0:
            self.obey(self.incoming)

    def obey(self, byte):
        if self.to_write:
            self.registers[4 - self.to_write] = byte
            self.to_write -= 1
        elif byte == 0x43:
            self.to_write = 4
        elif byte == 0x23:
            self.outgoing = int.from_bytes(self.registers, "big")
        elif byte == 0x06:
            self.power(True)
        elif byte == 0x08:
            self.due_ns = clock.now_ns + 2_000_000
        elif byte == 0x02:
            self.due_ns = None
        else:
            assert byte == 0, "a command that is not modelled"
