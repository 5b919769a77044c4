"""Garbage collection that leaves the main loop quick.

MicroPython takes the frame of a larger function from the heap, and searches for its place from the
lowest hole. After a collection, that search can be a third of the loop's work.
"""

import gc

from pulsecore.native import const

_BLOCK_BYTES = const(16)
_ROOMY_BLOCKS = const(64)
_MOST_PLUGS = const(2000)

has_holes = True


def collect() -> None:
    global has_holes
    gc.collect()
    has_holes = True


def plug_holes() -> None:
    """Fill them with scraps, which the next collection frees. Call it with no large frame open."""
    global has_holes
    has_holes = False
    adjoining = last = 0
    for _ in range(_MOST_PLUGS):
        address = id((last,))
        adjoining = adjoining + 1 if address - last == _BLOCK_BYTES else 0
        if adjoining == _ROOMY_BLOCKS:
            return
        last = address
