"""The emulated board: a processor, its flash and USB port, and the sensors wired to it."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.execute_batch import execute_batch
from rp2040py.peripherals.dma import DREQChannel
from rp2040py.peripherals.i2c import R_TX_EMPTY
from rp2040py.rp2040 import RP2040
from rp2040py.simulator import Simulator
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from centralpulse.board.emulator.ads1220 import Ads1220
from centralpulse.board.emulator.analogue_pin import AnaloguePin
from centralpulse.board.emulator.flash import Flash
from centralpulse.board.emulator.image import Image
from centralpulse.board.emulator.loopback.wiring import Loopback
from centralpulse.board.emulator.signal import Signal
from centralpulse.board.emulator.usb_serial import UsbSerial
from centralpulse.errors import BoardError

CLOCK_HZ = 125_000_000
_CYCLE_NS = 1e9 / CLOCK_HZ
_PIO_STEP_NS = 1000
_WATCHDOG_CTRL = 0
_CRYSTAL_MHZ = 12
_PLL_SYS, _PLL_FEEDBACK, _PLL_DIVIDERS = 0x40028000, 0x8, 0xC


@dataclass(frozen=True)
class Cycles:
    """Processor cycles, by how they were spent. Subtract two readings to measure a stretch."""

    busy: int
    sleeping: int
    stalled: int  # waiting for the flash chip

    def __sub__(self, earlier: "Cycles") -> "Cycles":
        return Cycles(
            self.busy - earlier.busy,
            self.sleeping - earlier.sleeping,
            self.stalled - earlier.stalled,
        )

    @property
    def total(self) -> int:
        return self.busy + self.sleeping + self.stalled


class EmulatedPico:
    """A Pico that moves only inside `run`, so that the same calls give the same cycles every time.

    Its files are kept in `folder`, or for as long as the object lives if there is none.
    """

    def __init__(self, image: Image, folder: Path | None = None) -> None:
        self.chip = RP2040()
        self.chip.logger = ConsoleLogger(LogLevel.ERROR, False)
        self.chip.load_bootrom(BOOTROM_B1)
        self._clock = self.chip.clock
        self._simulator = Simulator(rp2040=self.chip)
        self._alarm_clock = self._clock.create_alarm(self._pause)
        self._pio_pacer = self._clock.create_alarm(self._keep_pio_moving)
        self._busy_before_reset = self._stalled = 0
        self._reset_due = False
        self.resets = 0
        self.chip.watchdog.on_watchdog_trigger = self._request_reset
        self.chip.on_break = self._crash
        for uart in self.chip.uart:
            uart.check_interrupts = partial(self._check_uart, uart)
        for bus in self.chip.i2c:
            bus.on_connect = partial(_leave_unanswered, bus)

        self._pll = {_PLL_FEEDBACK: 125, _PLL_DIVIDERS: 6 << 16 | 2 << 12}
        self.chip.peripherals[_PLL_SYS >> 12].write_uint32 = self._pll.__setitem__

        self.flash = Flash(self.chip, image, folder, self._stall)
        self.serial = UsbSerial(self.chip.usb_ctrl)
        self.loopback = Loopback(self.chip)
        self.analogue_pin = AnaloguePin(self.chip, self._counts_at_adc)
        self.ads1220 = Ads1220(self.chip, self._counts_now, self._keep_pio_moving)
        self.play(Signal([0], 1))
        self.chip.leave_reset()

    @property
    def time_s(self) -> float:
        """Emulated time since power-up."""
        return float(self._clock.nanos) / 1e9

    @property
    def cycles(self) -> Cycles:
        """Cycles since power-up."""
        busy = self._busy_before_reset + self.chip.core.cycles
        return Cycles(busy, round(self.time_s * CLOCK_HZ) - busy - self._stalled, self._stalled)

    @property
    def set_clock_mhz(self) -> int:
        """What the program has set the clock to. The emulator runs at CLOCK_HZ all the same."""
        dividers = self._pll[_PLL_DIVIDERS]
        divisor = (dividers >> 16 & 7) * (dividers >> 12 & 7)
        return _CRYSTAL_MHZ * self._pll[_PLL_FEEDBACK] // divisor

    def play(self, signal: Signal) -> None:
        """Drive both sensors with `signal`, from its start."""
        self._signal, self._signal_start_s = signal, self.time_s

    def plug_sensors(self, plugged_in: bool) -> None:
        """Connect or remove both sensors."""
        self.analogue_pin.plugged_in = plugged_in
        self.ads1220.plug(plugged_in)

    def probe(self, pin: int) -> list[Cycles]:
        """A list that gains a reading whenever the board changes GPIO `pin`."""
        edges: list[Cycles] = []
        self.chip.gpio[pin].add_listener(lambda *_: edges.append(self.cycles))
        return edges

    def run(self, seconds: float) -> None:
        """Let `seconds` of emulated time pass. Sleep is skipped over, and so costs little."""
        end_ns = self._clock.nanos + seconds * 1e9
        while (left_ns := end_ns - self._clock.nanos) >= 1:
            self._alarm_clock.schedule(left_ns)
            self._simulator.stopped = False
            execute_batch(self._simulator, 1)
            if self._reset_due:
                self._reset()

    def _pause(self) -> None:
        self._simulator.stopped = True

    def _counts_now(self) -> float:
        return self._signal.at(self.time_s - self._signal_start_s)

    def _counts_at_adc(self) -> float:
        from_loop = self.loopback.counts()
        return self._counts_now() if from_loop is None else from_loop

    def _keep_pio_moving(self) -> None:
        """While the core sleeps, rp2040py runs one PIO instruction an alarm. So supply alarms."""
        for pio in self.chip.pio:
            for machine in pio.machines:
                if machine.enabled and not machine.waiting:
                    self._pio_pacer.schedule(_PIO_STEP_NS)
                    return

    def _stall(self, seconds: float) -> None:
        """Hold the core and its interrupts, while timers, converters, PIO and DMA run on."""
        self._stalled += round(seconds * CLOCK_HZ)
        left_ns = seconds * 1e9
        while left_ns > 0 and not self._reset_due:
            step_ns = left_ns
            if self._clock.has_scheduled_alarm:
                step_ns = min(step_ns, self._clock.nanos_to_next_alarm)
            self._clock.tick(step_ns)
            for pio in self.chip.pio:
                pio.advance(round(step_ns / _CYCLE_NS))
            left_ns -= step_ns
        self._stalled -= round(left_ns / _CYCLE_NS)

    def _check_uart(self, uart: Any) -> None:
        """rp2040py's own raises the transmit interrupt again the moment it is cleared, for ever."""
        self.chip.set_interrupt(uart.irq, bool(uart._interrupt_status & uart._interrupt_mask))

    def _request_reset(self) -> None:
        self._reset_due = True
        self._pause()

    def _reset(self) -> None:
        self._reset_due = False
        self.resets += 1
        self._busy_before_reset += self.chip.core.cycles
        self.chip.enter_reset(from_watchdog=True)
        # rp2040py leaves these three running, which the chip does not.
        self.chip.watchdog.write_uint32(_WATCHDOG_CTRL, 0)
        self.chip.dma.clear_dreq(DREQChannel.DREQ_ADC)
        for channel in self.chip.dma.channels:
            channel.abort()
        self.serial.disconnect()
        self.chip.leave_reset()

    def _crash(self, _code: int) -> None:
        raise BoardError(f"The emulated processor halted at {self.chip.core.pc:#010x}.")


def _leave_unanswered(bus: Any, _address: int, _mode: int) -> None:
    """An empty I2C bus. rp2040py omits the flag that the SDK waits on, so each try timed out."""
    bus.complete_connect(False)
    bus.int_raw |= R_TX_EMPTY
