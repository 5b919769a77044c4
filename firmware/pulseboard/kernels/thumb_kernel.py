"""The FIR in Thumb assembly, using only what a Cortex-M0+ has (ARMv6-M).

A load costs two cycles there and a multiply or an add one, so the plain loop spends six on a tap.
Computing two outputs at once uses every tap and sample twice, and loading two words at once takes
three cycles. That makes it three and a half.

All that the routine keeps is one array of words, whose first four count bytes:

    | span | skip | used | room | taps, oldest first | spent  | history | this block | ...
                                '------- span -------'- used -'- span --'

A leading zero makes the number of taps even. The history creeps along until `used` would pass
`room`, and only then is moved back. With an odd count of samples the last pair's second sum reads
one word past the block, and is thrown away.
"""

# The assembler resolves mnemonics, registers and labels itself, and takes no annotations.
# ruff: noqa: F821
# mypy: disable-error-code="call-overload, name-defined, no-untyped-call, no-untyped-def"

import sys
from array import array

import micropython
from uctypes import addressof

from pulseboard.kernels.kernel import Kernel
from pulsecore.limits import MAX_BLOCK_SAMPLES
from pulsecore.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CORTEX_M = range(4, 9)  # armv6m to armv7emdp, as .mpy files number them

if (getattr(sys.implementation, "_mpy", 0) >> 10) & 0xF not in _CORTEX_M:
    raise ImportError("the thumb kernel needs an ARM Cortex-M core")

# fmt: off
_SPAN = const(0)
_SKIP = const(4)
_USED = const(8)
_ROOM = const(12)
_TAPS = const(16)
_WORD_BYTES = const(4)
_TURNS_A_LAP = const(3)
_TURN_BYTES = const(20)

# Instructions for which MicroPython's assembler has no mnemonic.
_LOAD_SIGNED_SAMPLE  = const(0b0101111_111_000_101)   # ldrsh r5, [r0, r7]
_APPEND_SAMPLE       = const(0b11000_100_00100000)    # stmia r4!, {r5}
_LOAD_TWO_TAPS       = const(0b11001_000_11000000)    # ldmia r0!, {r6, r7}
_LOAD_TWO_SAMPLES    = const(0b11001_001_00001100)    # ldmia r1!, {r2, r3}
_STORE_TWO_SAMPLES   = const(0b11000_000_00001100)    # stmia r0!, {r2, r3}
_COMPARE_TO_TAPS_END = const(0b01000101_0_1100_000)   # cmp   r0, r12
_SKIP_SPARE_TURNS    = const(0b01000100_1_1110_111)   # add   pc, lr


@micropython.asm_thumb
def _routine_address():  # noqa: ANN202
    mov(r0, pc)             # which is two instructions on, where the routine begins
    b(DONE)

    # r0 samples    r1 output    r2 count    r3 state
    lsl(r7, r2, 2)
    beq(DONE)
    ldr(r6, [r3, _SKIP])
    mov(lr, r6)
    ldr(r6, [r3, _SPAN])
    add(r4, r3, r6)
    add(r4, _TAPS)
    mov(r12, r4)            # r12: where the taps end
    push({r1, r2})

    # 1. Find room for the block, moving the history back if there is none.
    ldr(r1, [r3, _USED])
    ldr(r2, [r3, _ROOM])
    add(r5, r1, r7)
    add(r1, r1, r4)         # r1 → the history
    cmp(r5, r2)
    ble(HAS_ROOM)
    push({r0, r3, r6})
    mov(r0, r4)
    label(MOVE)
    data(2, _LOAD_TWO_SAMPLES)
    data(2, _STORE_TWO_SAMPLES)
    sub(r6, 8)
    bne(MOVE)
    pop({r0, r3, r6})
    mov(r1, r4)
    mov(r5, r7)
    label(HAS_ROOM)
    str(r5, [r3, _USED])

    # 2. Append the block, widened to words. r7 counts up to zero from before the block's end.
    add(r4, r1, r6)
    lsr(r7, r7, 1)
    add(r0, r0, r7)
    neg(r7, r7)
    label(APPEND)
    data(2, _LOAD_SIGNED_SAMPLE)
    data(2, _APPEND_SAMPLE)
    add(r7, 2)
    bne(APPEND)

    # 3. Convolve, two outputs at a time.
    #    r0 → h, the taps     r6, r7 taps       r4 first sum
    #    r1 → x, the window   r2, r3 samples    r5 second sum
    #    mul overwrites its first operand, so that is always the one being used for the last time.
    pop({r2, r3})
    mov(r0, r12)
    label(PAIR)
    sub(r0, r0, r6)         # back to the first tap
    push({r2, r3, r6})
    mov(r4, 0)
    mov(r5, 0)
    data(2, _LOAD_TWO_SAMPLES)  # r3 = x[0]; r2 has just aged out
    data(2, _SKIP_SPARE_TURNS)  # Duff's device: only the first lap is short
    nop()

    label(LAP)
    data(2, _LOAD_TWO_TAPS)
    mul(r3, r6)
    add(r4, r4, r3)         # first  += h[0]·x[0]
    data(2, _LOAD_TWO_SAMPLES)
    mul(r6, r2)
    add(r5, r5, r6)         # second += h[0]·x[1]
    mul(r2, r7)
    add(r4, r4, r2)         # first  += h[1]·x[1]
    mul(r7, r3)
    add(r5, r5, r7)         # second += h[1]·x[2], which is the next turn's x[0]

    data(2, _LOAD_TWO_TAPS)
    mul(r3, r6)
    add(r4, r4, r3)
    data(2, _LOAD_TWO_SAMPLES)
    mul(r6, r2)
    add(r5, r5, r6)
    mul(r2, r7)
    add(r4, r4, r2)
    mul(r7, r3)
    add(r5, r5, r7)

    data(2, _LOAD_TWO_TAPS)
    mul(r3, r6)
    add(r4, r4, r3)
    data(2, _LOAD_TWO_SAMPLES)
    mul(r6, r2)
    add(r5, r5, r6)
    mul(r2, r7)
    add(r4, r4, r2)
    mul(r7, r3)
    add(r5, r5, r7)
    data(2, _COMPARE_TO_TAPS_END)
    bne(LAP)

    # 4. Store saturate16(sum >> 15): doubled, that is the top half, unless doubling overflows.
    pop({r2, r3, r6})
    add(r4, r4, r4)
    bvs(SATURATE_FIRST)
    label(STORE_FIRST)
    lsr(r4, r4, 16)
    strh(r4, [r2, 0])
    sub(r3, 2)
    bmi(DONE)
    add(r4, r5, r5)
    bvs(SATURATE_SECOND)
    label(STORE_SECOND)
    lsr(r4, r4, 16)
    strh(r4, [r2, 2])
    add(r2, 4)
    sub(r1, r1, r6)         # two samples past where this pair began
    cmp(r3, 0)
    bne(PAIR)
    b(DONE)

    label(SATURATE_FIRST)
    asr(r4, r4, 31)         # the sign has flipped: all ones if too high, zero if too low
    mov(r7, 1)
    lsl(r7, r7, 31)
    eor(r4, r7)             # 0x7FFF… or 0x8000…
    b(STORE_FIRST)
    label(SATURATE_SECOND)
    asr(r4, r4, 31)
    mov(r7, 1)
    lsl(r7, r7, 31)
    eor(r4, r7)
    b(STORE_SECOND)

    label(DONE)
# fmt: on


# Binding the state as `self` would cost the interpreter a thousand cycles a call, a quarter of a
# short block's whole time. So each kernel assembles a few instructions that supply it. They jump
# rather than call: every assembly function saves the same registers, so either can restore them.
_ENTRANCE = """
@micropython.asm_thumb
def run(r0, r1, r2):
    align(4)
    mov(r4, pc)
    ldr(r3, [r4, 4])
    ldr(r4, [r4, 8])
    bx(r4)
    data(4, {state}, {routine})
"""


class ThumbKernel(Kernel):
    name = "thumb"

    def __init__(self, taps_q15: "array[int]") -> None:
        turns = (len(taps_q15) + 1) // 2
        span_bytes, room_bytes = 2 * turns * _WORD_BYTES, MAX_BLOCK_SAMPLES * _WORD_BYTES
        state = array("i", bytes(_TAPS + 2 * span_bytes + room_bytes + _WORD_BYTES))
        state[_SPAN // _WORD_BYTES] = span_bytes
        state[_SKIP // _WORD_BYTES] = -turns % _TURNS_A_LAP * _TURN_BYTES
        state[_ROOM // _WORD_BYTES] = room_bytes
        for age, tap in enumerate(taps_q15):
            state[(_TAPS + span_bytes) // _WORD_BYTES - 1 - age] = tap
        names: dict[str, Any] = {}
        exec(_ENTRANCE.format(state=addressof(state), routine=_routine_address() | 1), names)
        self.run = names["run"]  # type: ignore[method-assign]
        self._in_use = state, _routine_address  # or the collector would take them
