"""Which kernels this MicroPython can run, proved by running them."""

from array import array

from pulseboard import unload
from pulsecore.limits import (
    INT16_MAX,
    INT16_MIN,
    KERNELS,
    MAX_BLOCK_SAMPLES,
    Q15_SHIFT,
    SAMPLE_LIMIT,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulseboard.kernels.kernel import Kernel

NO_KERNEL = "no kernel works on this MicroPython; use a build with ulab"

_MODULE = "pulseboard.kernels.{}_kernel"

# Near the largest taps allowed, with samples that saturate both ways. The last five sum to one
# below a multiple of 2^15, which an accumulator of under 32 bits rounds the wrong way.
_TEST_TAPS = (32767, -32768, 32765, -30001, 1)
_TEST_SAMPLES = (SAMPLE_LIMIT, -SAMPLE_LIMIT) * 4 + (0, 1, -1, 12345, -1, 0, 0, 16000, 0)


class Kernels:
    """`names` are those that work. `chosen` is the one asked for, else the fastest, else None."""

    def __init__(self, asked: str = "auto") -> None:
        self.names = working_kernels()
        self.problem = ""
        if asked != "auto" and asked not in self.names:
            self.problem = f"the {asked} kernel does not work here, so another is in use"
        usable = [name for name in [asked] + self.names if name in self.names]
        self.chosen_name = usable[0] if usable else ""
        self.chosen = load_kernel(self.chosen_name) if usable else None

    def named(self, name: str) -> "type[Kernel]":
        if name not in self.names:
            raise ValueError(f"it has no {name} kernel; choose from {', '.join(self.names)}")
        return load_kernel(name)


def working_kernels() -> "list[str]":
    """The name of every kernel that loads and passes its self-test, fastest first."""
    working: list[str] = []
    for name in KERNELS:
        if _works(name):
            if working:
                unload(_MODULE.format(name))
            working.append(name)
    return working


def fastest_kernel() -> "type[Kernel]":
    for name in KERNELS:
        if _works(name):
            return load_kernel(name)
    raise ValueError(NO_KERNEL)


def load_kernel(name: str) -> "type[Kernel]":
    class_name = name[0].upper() + name[1:] + "Kernel"
    module = __import__(_MODULE.format(name), None, None, (class_name,))
    kernel: type[Kernel] = getattr(module, class_name)
    return kernel


def passes(
    kind: "type[Kernel]", taps_q15: "array[int]", samples: "array[int]", expected: "array[int]"
) -> bool:
    return filter_in_blocks(kind(taps_q15), samples, MAX_BLOCK_SAMPLES) == bytes(expected)


def filter_in_blocks(kernel: "Kernel", samples: "array[int]", block_samples: int) -> bytes:
    output = array("h", bytes(2 * block_samples))
    filtered = bytearray()
    for start in range(0, len(samples), block_samples):
        block = samples[start : start + block_samples]
        kernel.run(block, output, len(block))
        filtered.extend(output[: len(block)])
    return bytes(filtered)


def _works(name: str) -> bool:
    taps, samples = array("h", _TEST_TAPS), array("h", _TEST_SAMPLES)
    expected = array("h", (_exact_output(n) for n in range(len(samples))))
    try:
        return passes(load_kernel(name), taps, samples, expected)
    except Exception:  # no ulab, no native emitter, another processor: each fails its own way
        return False


def _exact_output(n: int) -> int:
    total = sum(tap * _TEST_SAMPLES[n - k] for k, tap in enumerate(_TEST_TAPS) if k <= n)
    return max(INT16_MIN, min(total >> Q15_SHIFT, INT16_MAX))
