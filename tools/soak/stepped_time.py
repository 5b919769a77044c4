"""MicroPython's `time`, with a board's 30-bit ticks. It starts near their wrap, and is stepped."""

_PERIOD_MS = 1 << 30
_FIRST_TICK_MS = _PERIOD_MS - 20_000

elapsed_ms = 0


def advance(milliseconds: int) -> None:
    global elapsed_ms
    elapsed_ms += milliseconds


def ticks_ms() -> int:
    return (_FIRST_TICK_MS + elapsed_ms) % _PERIOD_MS


def ticks_diff(end: int, start: int) -> int:
    return (end - start + _PERIOD_MS // 2) % _PERIOD_MS - _PERIOD_MS // 2


def ticks_us() -> int:
    return 1000 * elapsed_ms % _PERIOD_MS


def ticks_add(ticks: int, delta: int) -> int:
    return (ticks + delta) % _PERIOD_MS
