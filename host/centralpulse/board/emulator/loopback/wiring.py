"""A loop from a PWM pin to the ADC. While that pin plays, it takes the amplifier's place."""

from functools import partial
from typing import Any

from rp2040py.peripherals.dma import DREQChannel

from centralpulse.board.checks.selftest.loop import SUGGESTED_LOOP
from centralpulse.board.checks.selftest.waves import RANGE_COUNTS
from centralpulse.board.emulator.loopback.rc_network import RcNetwork

_FUNCTION_PWM = 4
_CSR_ENABLE = 1
_CC = 0x0C
# Faster slices are averaged: their edges would be most of the emulator's work.
_SHORTEST_TIMED_PERIOD_S = 1e-4


class Loopback:
    """Change `pin` or `network` to build it wrongly. With `pin` None, the wire is missing."""

    def __init__(self, chip: Any) -> None:
        self.pin: int | None = SUGGESTED_LOOP.pin
        self.network = RcNetwork(SUGGESTED_LOOP.ohms, SUGGESTED_LOOP.farads)
        self._chip = chip
        chip.pwm.channel_interrupt = self._on_wrap
        for channel in chip.pwm.channels:
            channel.write_register = partial(self._write, channel, channel.write_register)

    def counts(self) -> float | None:
        """At the ADC pin, or None while the loop is not being driven."""
        if not (channel := self._driving()):
            return None
        return (self.network.level(self._time_s, self._period_s(channel)) - 0.5) * RANGE_COUNTS

    @property
    def _time_s(self) -> float:
        return float(self._chip.clock.nanos) / 1e9

    def _driving(self) -> Any:
        if self.pin is None or self._chip.gpio[self.pin].function_select != _FUNCTION_PWM:
            return None
        channels = self._chip.pwm.channels
        channel = channels[self.pin // 2 % len(channels)]
        return channel if channel.csr & _CSR_ENABLE else None

    def _period_s(self, channel: Any) -> float:
        return float((channel.top + 1) * channel.timer.prescaler / channel.timer.frequency)

    def _write(self, channel: Any, write: Any, offset: int, value: int) -> None:
        write(offset, value)
        if offset != _CC:
            timed = self._period_s(channel) >= _SHORTEST_TIMED_PERIOD_S
            for alarm in (channel.alarm_a, channel.alarm_b, channel.alarm_bottom):
                alarm.enable = timed
        if self.pin is not None and channel is self._driving():
            level = channel.cc >> 16 * (self.pin % 2) & 0xFFFF
            self.network.drive(min(level / (channel.top + 1), 1), self._time_s)

    def _on_wrap(self, index: int) -> None:
        """One transfer a wrap. rp2040py leaves the request raised, so its DMA would never pause."""
        for channel in self._chip.dma.channels:
            if channel.active and channel.treq == DREQChannel.DREQ_PWM_WRAP0 + index:
                channel.transfer()
