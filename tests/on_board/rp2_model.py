"""An RP2040's or RP2350's registers, DMA and what the drivers use of PIO, in place of `rp2`."""

import sys

import board_model
from board_model import adc_code, clock, wires

# Addresses and fields are from the Pico SDK's register headers.
_IS_RP2350 = "RP2350" in board_model.files.machine
_ADC, _ADC_REQUEST = (0x400A0000, 48) if _IS_RP2350 else (0x4004C000, 36)
_PIO_REQUEST, _PIO_FIFO = 4, 0x50200020
_RAM = 0x20000000
# A DMA control field's lowest bit on the RP2040 and on the RP2350, and its width.
_CONTROL_FIELDS = {
    "enable": (0, 0, 1),
    "size": (2, 2, 2),
    "inc_read": (4, 4, 1),
    "inc_write": (5, 6, 1),
    "ring_size": (6, 8, 4),
    "ring_sel": (10, 12, 1),
    "chain_to": (11, 13, 4),
    "treq_sel": (15, 17, 6),
}

channels = []
_buffers = []


def _packed(word, fields):
    for name, value in fields.items():
        shift, width = _CONTROL_FIELDS[name][_IS_RP2350], _CONTROL_FIELDS[name][2]
        word = word & ~((1 << width) - 1 << shift) | value << shift
    return word


class _Registers:
    def __init__(self, channel):
        self.channel = channel

    def __getitem__(self, span):
        assert span.start == 11, "only AL2_WRITE_ADDR_TRIG is modelled"
        return self.channel


class DMA:
    def __init__(self):
        self.channel = len(channels)
        self.registers = _Registers(self)
        self.busy = self.closed = False
        self.ctrl = self.triggers = 0
        channels.append(self)

    @property
    def write(self):
        return self.address

    @write.setter
    def write(self, buffer):
        self.address = _RAM + len(_buffers)
        _buffers.append(buffer)

    def pack_ctrl(self, **fields):
        """As before MicroPython 1.26, whose default chain_to is where the RP2040 has it."""
        defaults = {"size": 2, "inc_read": 1, "inc_write": 1, "enable": 1, "treq_sel": 63}
        return _packed(_packed(0, defaults) | self.channel << 11, fields)

    def field(self, name):
        rule = _CONTROL_FIELDS[name]
        return self.ctrl >> rule[_IS_RP2350] & (1 << rule[2]) - 1

    def config(self, *, read, write, count, ctrl, trigger=False):
        self.source, self.target, self.reload, self.ctrl = read, write, count, ctrl
        assert not self.field("ring_size"), "its addresses would wrap"
        self.request = self.field("treq_sel")
        if self.request != 63:
            assert [self.field(name) for name in ("size", "inc_read", "inc_write")] == [1, 0, 1]
        if trigger:
            self.trigger()

    def trigger(self):
        self.triggers += 1
        if not self.field("enable"):
            return
        self.busy, self.count, self.index = True, self.reload, 0
        if isinstance(self.target, DMA):
            assert self.count == 1
            self.target.target = _buffers[self.source[0] - _RAM]
            self.target.trigger()
            self.finish()

    def take(self, halfword):
        self.target[self.index] = halfword
        self.index += 1
        self.count -= 1
        if not self.count:
            self.finish()

    def finish(self):
        self.busy = False
        if self.field("chain_to") != self.channel:
            channels[self.field("chain_to")].trigger()

    def active(self, running):
        assert not running
        for other in channels:
            is_chained = other is not self and other.field("chain_to") == self.channel
            assert not (is_chained and other.field("enable")), "erratum E5 would start it again"
        self.busy = False

    def close(self):
        self.closed = True  # as in MicroPython 1.24, this does not stop it


def _request_dma(request, register, halfword):
    for channel in channels:
        if channel.busy and channel.request == request and channel.source == register:
            channel.take(halfword)


class Registers:
    """The ADC's, the watchdog's and USB's frame counter. Any other address is a KeyError."""

    CS, FCS, FIFO, DIV = _ADC, _ADC + 0x08, _ADC + 0x0C, _ADC + 0x10
    SOF_RD = 0x50110048

    def __init__(self):
        watchdog = 0x400D8000 if _IS_RP2350 else 0x40058000
        self.values = dict.fromkeys((self.CS, self.FCS, self.DIV, watchdog + 0x1C), 0)
        self.values[watchdog + 0x3000] = 0
        self.frame_number = lambda: 0
        self.due_ns = None
        clock.parts.append(self)

    def __getitem__(self, address):
        if address == self.SOF_RD:
            return self.frame_number()
        return self.values[address] | 1 << 8  # always ready, and the FIFO always drained

    def __setitem__(self, address, value):
        assert address in self.values
        self.values[address] = value
        self.start_ns, self.conversions = clock.now_ns, 0
        self.due_ns = clock.now_ns if self.values[self.CS] & 0b1001 == 0b1001 else None

    def select_channel(self, channel):
        self.values[self.CS] = self.values[self.CS] & ~0xF000 | channel << 12

    def step(self):
        if self.values[self.FCS] == 0x01000009:
            pin = board_model.adc_pins()[self.values[self.CS] >> 12 & 15]
            _request_dma(_ADC_REQUEST, self.FIFO, adc_code(pin))
        self.conversions += 1
        clocks_256ths = self.conversions * (256 + (self.values[self.DIV] & 0xFFFFFF))
        self.due_ns = self.start_ns + clocks_256ths * 1000 // (256 * 48)


board_model.mem32 = Registers()


class _Instruction:
    def __init__(self, program, name, operands):
        self.name, self.operands = name, operands
        program.append(self)

    def side(self, level):
        self.clock_level = level


def asm_pio(*, set_init, sideset_init, autopush, push_thresh):
    assert (set_init, sideset_init, autopush, push_thresh) == (1, 0, True, 16)

    def assemble(function):
        program, labels = [], {}
        names = function.__globals__
        for name in ("wait", "set", "nop", "in_", "jmp"):
            names[name] = lambda *operands, name=name: _Instruction(program, name, operands)
        for name in ("pin", "pins", "x", "x_dec"):
            names[name] = name
        names["label"] = lambda name: labels.update({name: len(program)})
        function()
        return program, labels

    return assemble


class PIO:
    OUT_LOW, OUT_HIGH = 0, 1

    def __init__(self, number):
        pass

    def remove_program(self, program):
        pass


class StateMachine:
    """Runs its program in no time, from one unmet `wait` to the next."""

    def __init__(self, number):
        assert number == 0
        self.running = False

    def init(self, program, *, freq, in_base, set_base, sideset_base):
        self.program, self.labels = program
        self.in_base, self.set_wire, self.side_wire = (
            in_base.number,
            set_base.wire,
            sideset_base.wire,
        )
        self.set_wire.owned_by_pio = self.side_wire.owned_by_pio = True
        self.cycle_ns = 1_000_000_000 // freq
        self.counter = self.x = self.shifted = self.shifted_bits = 0

    def active(self, running):
        self.running = running
        self.due_ns = clock.now_ns if running else None
        if self not in clock.parts:
            clock.parts.append(self)

    def wake(self, level):
        if self.running:
            self.due_ns = clock.now_ns

    def step(self):
        while self.execute(self.program[self.counter]):
            self.counter = (self.counter + 1) % len(self.program)
        self.due_ns = None

    def execute(self, instruction):
        name, operands = instruction.name, instruction.operands
        if name == "wait":
            wire = wires[(self.in_base + operands[2]) % 32]
            wire.on_change = self.wake
            if wire.level != operands[0]:
                return False
        elif name == "set" and operands[0] == "x":
            self.x = operands[1]
        elif name == "set":
            self.set_wire.drive(operands[1])
        elif name == "jmp" and self.x:
            self.x -= 1
            self.counter = self.labels[operands[1]] - 1
        elif name == "in_":
            self.shifted = self.shifted << 1 | wires[self.in_base].level
            self.shifted_bits += 1
            if self.shifted_bits == 16:
                _request_dma(_PIO_REQUEST, _PIO_FIFO, self.shifted)
                self.shifted = self.shifted_bits = 0
        self.side_wire.drive(instruction.clock_level)
        clock.bus_ns += self.cycle_ns
        return True


sys.modules["rp2"] = sys.modules[__name__]
