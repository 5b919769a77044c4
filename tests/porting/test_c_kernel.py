"""`export --format c`, proved by `verify --program` here and by Unicorn on two microcontrollers."""

import subprocess

import numpy as np
import pytest
import unicorn
from unicorn import arm_const as arm
from unicorn import riscv_const as riscv

import centralpulse as cp
from centralpulse.board import verify_program
from centralpulse.fixedpoint import export_filter, reference_output
from centralpulse.fixedpoint.porting import signals
from kernels.cases import make_case

PICKY = "-Wconversion -Wshadow -Wmissing-prototypes -Wundef".split()


def extreme(tap_count):
    taps = np.array(make_case(tap_count).taps)
    return cp.Filter("f", taps / 32768, taps, 128, 0, kind="flow")


FILTERS = {
    "radial": cp.quantise(cp.load_filter().taps, name="f"),
    "1 tap": extreme(1),
    "256 taps": extreme(256),
}
each_filter = pytest.mark.parametrize("fir", FILTERS.values(), ids=FILTERS)


@pytest.fixture
def source(fir, tmp_path):
    export_filter(fir, tmp_path / "f.c", "c")
    return tmp_path / "f.c"


@each_filter
def test_the_kernel_is_exact_and_free_of_undefined_behaviour(compile_c, fir, source):
    checked = ["-O2", "-fsanitize=undefined", "-fno-sanitize-recover"]
    program = compile_c(source.with_name("f"), *PICKY, *checked, "-DF_MAIN", source)
    assert verify_program(program, fir, samples=5000).passed


@pytest.mark.parametrize("fir", [FILTERS["radial"]], ids=["radial"])
@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("f_clamp(floored, INT16_MIN, INT16_MAX)", "floored"),
        ("sum < 0 ? ~(~sum >> 15) : sum >> 15", "sum / 32768"),
        ("int32_t sum = 0", "float sum = 0"),
        ("fir->newest = (uint16_t)newest;", ""),
    ],
)
def test_the_self_test_fails_a_broken_kernel(compile_c, source, right, wrong):
    source.write_text(source.read_text().replace(right, wrong))
    program = compile_c(source.with_name("f"), "-DF_MAIN", source)
    with pytest.raises(cp.CheckFailedError, match="the self-test failed"):
        verify_program(program, "radial")


def test_two_filters_link_into_one_program_as_their_comments_say(cli, compile_c, tmp_path):
    hostile = cp.quantise([0.5, 0.5], name='9 */ #include "x" ??/\n/* {{ é')
    cp.save_filter(hostile, tmp_path / "hostile.json")
    assert cli("export", tmp_path / "hostile.json", "-o", tmp_path / "a.c").status == 0
    assert cli("export", "radial", "--format", "c", "-o", tmp_path / "b.c").status == 0
    (tmp_path / "main.c").write_text("""
        #define FILTER_9_INCLUDE_X_DECLARATIONS_ONLY
        #include "a.c"
        #define RADIAL_DECLARATIONS_ONLY
        #include "b.c"
        static filter_9_include_x_fir fir;
        int main(void) { return radial_self_test() + filter_9_include_x_step(&fir, 84); }
    """)
    program = compile_c(tmp_path / "main", *tmp_path.glob("*.c"))
    assert subprocess.run([program]).returncode == 42


CORES = {
    "Cortex-M4": (
        "arm-none-eabi",
        "-mcpu=cortex-m4 -mthumb",
        (unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB, arm.UC_CPU_ARM_CORTEX_M4),
        (arm.UC_ARM_REG_R0, arm.UC_ARM_REG_SP, arm.UC_ARM_REG_LR),
    ),
    "RV32": (
        "riscv64-unknown-elf",
        "-march=rv32imc -mabi=ilp32 -mno-relax",
        (unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32, riscv.UC_CPU_RISCV32_SIFIVE_E31),
        (riscv.UC_RISCV_REG_A0, riscv.UC_RISCV_REG_SP, riscv.UC_RISCV_REG_RA),
    ),
}
CODE, RETURN, RAM, STACK = 0x1_0000, 0x1_F000, 0x2_0000, 0x3_0000
# Linked with no library at all, so a call to memset or to a division routine would fail.
ENTRY_C = """
#include "f.c"
int entry(int16_t *samples, size_t count) {
    f_fir fir;
    f_reset(&fir);
    for (size_t at = 0; at < count; at += 7)
        f_run(&fir, samples + at, samples + at, count - at < 7 ? count - at : 7);
    return f_self_test();
}
"""


@each_filter
@pytest.mark.parametrize("core", CORES)
def test_the_kernel_is_exact_on_a_microcontroller(compile_c, fir, source, core):
    tools, flags, (architecture, mode, model), (first_argument, stack, link) = CORES[core]
    entry, linked, image = (source.with_name(name) for name in ("entry.c", "f.elf", "f.bin"))
    entry.write_text(ENTRY_C)
    bare = ["-O2", "-ffreestanding", "-nostdlib", f"-Wl,-eentry,-Ttext={CODE:#x}"]
    compile_c(linked, *flags.split(), *bare, entry, compiler=f"{tools}-gcc")
    subprocess.run([f"{tools}-objcopy", "-O", "binary", linked, image], check=True)
    start = int.from_bytes(linked.read_bytes()[24:28], "little")  # the ELF header's e_entry

    past_the_limits = np.random.default_rng(0).integers(-32768, 32768, 2000)
    counts = np.concatenate([*signals.patterns(fir).values(), past_the_limits]).astype("<i2")
    machine = unicorn.Uc(architecture, mode, cpu=model)
    machine.mem_map(CODE, STACK - CODE)
    machine.mem_write(CODE, image.read_bytes())
    machine.mem_write(RAM, counts.tobytes())
    given = {first_argument: RAM, first_argument + 1: len(counts), link: RETURN | start & 1}
    for register, value in (given | {stack: STACK}).items():
        machine.reg_write(register, value)
    machine.emu_start(start, RETURN, timeout=60 * unicorn.UC_SECOND_SCALE)

    assert machine.reg_read(first_argument) == 0
    output = np.frombuffer(machine.mem_read(RAM, counts.nbytes), "<i2")
    np.testing.assert_array_equal(output, reference_output(fir, counts))
