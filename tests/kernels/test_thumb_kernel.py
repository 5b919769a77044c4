"""The real class around its real machine code: mpy-cross assembles it and Unicorn runs it."""

import re
import runpy
import subprocess
import sys
from array import array
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import mpy_cross
import pytest
from unicorn import UC_ARCH_ARM, UC_MODE_THUMB, Uc
from unicorn import arm_const as arm

from kernels.cases import EVERY_BLOCK_SIZE, EVERY_TAP_COUNT, make_case

FIRMWARE = Path(__file__).parents[2] / "firmware"
SOURCE = FIRMWARE / "pulseboard" / "kernels" / "thumb_kernel.py"
# Unicorn's model of a core, and MicroPython's name and number for its architecture.
CORES = {
    "m0": (arm.UC_CPU_ARM_CORTEX_M0, "armv6m", 4),  # Pico
    "m4": (arm.UC_CPU_ARM_CORTEX_M4, "armv7emsp", 7),  # STM32F4, nRF52
    "m33": (arm.UC_CPU_ARM_CORTEX_M33, "armv7emsp", 7),  # Pico 2
}
# MicroPython wraps inline assembly in push {r1, r4-r7, lr} and pop {r1, r4-r7, pc}.
FUNCTION = re.compile(rb"\xf2\xb5(?:..)+?\xf2\xbd", re.DOTALL)


class CortexM:
    """Calls routines as MicroPython does. Arrays end at unmapped memory, to catch overruns."""

    PAGE = 0x1000
    ROUTINE, ENTRANCE, RETURN, STACK = 0x1000_0000, 0x1000_0400, 0x1000_0800, 0x2000_1000
    STATE_END, *ARRAY_ENDS = 0x2001_1000, 0x2002_1000, 0x2003_1000
    CALLERS_REGISTERS = range(arm.UC_ARM_REG_R4, arm.UC_ARM_REG_R11 + 1)

    def __init__(self, name="m0"):
        model, self.architecture, self.architecture_number = CORES[name]
        self.core = Uc(UC_ARCH_ARM, UC_MODE_THUMB, cpu=model)
        for end in (self.ROUTINE + self.PAGE, self.STACK, self.STATE_END, *self.ARRAY_ENDS):
            self.core.mem_map(end - self.PAGE, self.PAGE)

    def load(self, source, address):
        (code,) = FUNCTION.findall(assemble(source, self.architecture).stdout)
        self.core.mem_write(address, code)
        self.core.ctl_remove_cache(address, address + len(code))
        return partial(self.call, address)

    def place(self, values, end=STATE_END):
        self.core.mem_write(address := end - len(bytes(values)), bytes(values))
        return address

    def call(self, entry, *arguments):
        arrays, numbers = arguments[:-1], arguments[-1:]
        addresses = list(map(self.place, arrays, self.ARRAY_ENDS))
        preserved = {r: r for r in self.CALLERS_REGISTERS} | {arm.UC_ARM_REG_SP: self.STACK}
        given = dict(enumerate([*addresses, *numbers], start=arm.UC_ARM_REG_R0))
        for register, value in (preserved | given | {arm.UC_ARM_REG_LR: self.RETURN | 1}).items():
            self.core.reg_write(register, value)

        self.core.emu_start(entry | 1, self.RETURN, count=1_000_000)

        assert self.core.reg_read(arm.UC_ARM_REG_PC) == self.RETURN
        assert {register: self.core.reg_read(register) for register in preserved} == preserved
        for values, address in zip(arrays, addresses, strict=True):
            values[:] = array(values.typecode, self.core.mem_read(address, len(bytes(values))))
        return self.core.reg_read(arm.UC_ARM_REG_R0)


@cache
def assemble(source, architecture):
    command = [mpy_cross.mpy_cross, f"-march={architecture}", "-o", "-", "-"]
    return subprocess.run(command, input=source.encode(), capture_output=True)


def load_kernel(patch, core, mpy_version):
    def execute(source, names):
        names["run"] = core.load(source, core.ENTRANCE)

    emitter = SimpleNamespace(asm_thumb=lambda _: core.load(SOURCE.read_text(), core.ROUTINE))
    patch.syspath_prepend(FIRMWARE)
    patch.setitem(sys.modules, "micropython", emitter)
    patch.setitem(sys.modules, "uctypes", SimpleNamespace(addressof=core.place))
    patch.setattr(sys.implementation, "_mpy", mpy_version, raising=False)
    return runpy.run_path(SOURCE, {"exec": execute})["ThumbKernel"]


@pytest.fixture(params=CORES)
def thumb_kernel(request, monkeypatch):
    core = CortexM(request.param)
    return load_kernel(monkeypatch, core, core.architecture_number << 10)


def filtered(kernel, blocks):
    outputs = [array("h", [0] * len(block)) for block in blocks]
    for block, output in zip(blocks, outputs, strict=True):
        kernel.run(array("h", block), output, len(block))
    return [value for output in outputs for value in output]


def test_every_tap_count_equals_the_reference(thumb_kernel):
    for case in map(make_case, EVERY_TAP_COUNT):
        assert filtered(thumb_kernel(array("h", case.taps)), case.blocks) == case.expected


@pytest.mark.parametrize("tap_count", [1, 34, 256])
def test_every_block_size_equals_the_reference(thumb_kernel, tap_count):
    case = make_case(tap_count, EVERY_BLOCK_SIZE)
    assert filtered(thumb_kernel(array("h", case.taps)), case.blocks) == case.expected


def test_saturation_starts_exactly_at_the_limits(thumb_kernel):
    kernel = thumb_kernel(array("h", [-32768] * 3))
    # Three taps of −1: each block's last output is minus its sum.
    totals = (32769, 32768, 32767, -32766, -32767, -32768)
    blocks = [[total // 3, total // 3, total - 2 * (total // 3)] for total in totals]
    assert filtered(kernel, blocks)[2::3] == [-32768, -32768, -32767, 32766, 32767, 32767]


def test_an_empty_block_changes_nothing(thumb_kernel):
    assert filtered(thumb_kernel(array("h", [0, 16384])), [[100], [], [0]]) == [0, 50]


@pytest.mark.parametrize("architecture", [0, 2, 10, 11], ids=["none", "x64", "xtensa", "riscv"])
def test_other_cores_are_refused(monkeypatch, architecture):
    with pytest.raises(ImportError, match="ARM Cortex-M"):
        load_kernel(monkeypatch, CortexM(), mpy_version=architecture << 10)


@pytest.mark.parametrize("architecture", ["x64", "xtensawin", "rv32imc"])
def test_it_cannot_be_precompiled_for_other_cores(architecture):
    assert b"SyntaxError" in assemble(SOURCE.read_text(), architecture).stderr
