"""A push button from a pin to ground.

The main loop looks only every 120 ms, which a tap can fall between. So an interrupt counts the
changes, taking each burst of contact bounce for one.
"""

import time

from machine import Pin

from pulsecore.native import const

TAP = const(1)
HOLD = const(2)

_BOUNCE_MS = const(25)
_HOLD_MS = const(700)


class Button:
    def __init__(self, pin: "int | str") -> None:
        self._pin = Pin(pin, Pin.IN, Pin.PULL_UP)
        self._changes = self._changes_seen = self._taps = 0
        self._edge_ms = time.ticks_ms()
        # One that is down at start-up, or stuck, does nothing until it has been let go.
        self._is_down = self._is_spent = not self._pin.value()
        self._pin.irq(self._on_edge, Pin.IRQ_FALLING | Pin.IRQ_RISING)

    def poll(self) -> int:
        """TAP once for each short press, HOLD as soon as one has grown long, and otherwise 0."""
        changes, is_down = self._changes, not self._pin.value()
        still_ms = time.ticks_diff(time.ticks_ms(), self._edge_ms)
        if not 0 <= still_ms <= _BOUNCE_MS:
            # Interrupts are lost while flash is erased, so the level has the last word.
            new = max(changes - self._changes_seen, int(is_down != self._is_down))
            releases = (new + int(self._is_down) - int(is_down)) // 2
            self._changes_seen, self._is_down = changes, is_down
            if releases:
                self._taps += releases - int(self._is_spent)
                self._is_spent = False
        if self._taps:
            self._taps -= 1
            return TAP
        if is_down and self._is_down and not self._is_spent and still_ms >= _HOLD_MS:
            self._is_spent = True
            return HOLD
        return 0

    def close(self) -> None:
        self._pin.irq(None)

    def _on_edge(self, _: Pin) -> None:
        now_ms = time.ticks_ms()
        if not 0 <= time.ticks_diff(now_ms, self._edge_ms) <= _BOUNCE_MS:
            self._changes += 1
        self._edge_ms = now_ms
