"""The nRF port's own kind of Timer, made to behave like every other port's."""

import machine
from micropython import schedule

from pulsecore.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_FREE_TIMER = const(2)  # Bluetooth may have 0, and software PWM 1


class NrfTimer:
    def init(self, *, mode: int, freq: int, callback: "Callable[[Any], None]") -> None:
        self._callback, self._is_due = callback, False
        self._run = self._run_callback  # bound once, as binding allocates

        # The port takes neither a method nor a closure, and calls it in the interrupt itself,
        # where a large function's frame would come from the heap.
        def interrupt(timer: "Any", owner: "NrfTimer" = self) -> None:
            if not owner._is_due:
                owner._is_due = True
                schedule(owner._run, timer)

        self._interrupt = interrupt  # the port's own reference does not keep it from collection
        new_timer: Any = machine.Timer  # the stubs are another port's
        self._timer = new_timer(
            _FREE_TIMER, period=1_000_000 // freq, mode=mode, callback=interrupt
        )
        self._timer.start()

    def deinit(self) -> None:
        self._timer.deinit()

    def _run_callback(self, timer: "Any") -> None:
        self._is_due = False
        self._callback(timer)
