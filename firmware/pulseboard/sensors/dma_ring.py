"""Two DMA channels of an RP2040 or RP2350 that fill a ring for ever, unaided by the processor.

The DMA's own address wrapping needs a buffer aligned to its size, which would double its cost on
this heap, and its count would run out within days. Here the first channel makes one lap and chains
to the second, which points it back at the start (RP2040 datasheet, section 2.5).
"""

from array import array

from rp2 import DMA

from pulsecore.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_HALFWORDS = const(1)
_WRITE_ADDRESS_TRIGGER = const(11)  # AL2_WRITE_ADDR_TRIG, among a channel's registers


class DmaRing:
    """Copies 16 bits from `register` into `ring` at each data request of number `request`."""

    def __init__(self, ring: "array[int]", register: int, request: int) -> None:
        self._ring = ring
        self._length = len(ring)
        copier: Any = DMA()  # the stubs lack a channel's attributes
        rewinder: Any = DMA()
        self._copier, self._rewinder = copier, rewinder
        copier.write = ring
        self._ring_address = array("I", [copier.write])
        rewinder.config(
            read=self._ring_address,
            write=copier.registers[_WRITE_ADDRESS_TRIGGER:],
            count=1,
            ctrl=_control(rewinder, rewinder, inc_write=False),
        )
        control = _control(copier, rewinder, size=_HALFWORDS, treq_sel=request)
        copier.config(read=register, write=ring, count=self._length, ctrl=control, trigger=True)

    def position(self) -> int:
        """Where the next reading will go."""
        left: int = self._copier.count
        return (self._length - left) % self._length

    def close(self) -> None:
        """Stop both channels. In MicroPython 1.24 neither `DMA.close` nor a soft reset does."""
        channels = (self._rewinder, self._copier)
        for channel in channels:  # both, before either is aborted: erratum RP2350-E5
            channel.ctrl = _control(channel, channel, enable=False)
        for channel in channels:
            channel.active(False)
            channel.close()


def _control(channel: "Any", successor: "Any", **fields: int) -> int:
    """A channel that is its own `successor` chains to none.

    On an RP2350, MicroPython before 1.26 puts that default in the wrong bits: the channel chains
    to another's, and its addresses may wrap. So those fields are always given.
    """
    control: int = channel.pack_ctrl(
        chain_to=successor.channel, ring_size=0, ring_sel=False, inc_read=False, **fields
    )
    return control
