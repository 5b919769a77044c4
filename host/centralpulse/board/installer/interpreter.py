"""What a board's MicroPython is, and whether the firmware can run on it."""

from dataclasses import dataclass

from centralpulse.board import firmware_files
from centralpulse.board.firmware_files import OLDEST_MICROPYTHON
from centralpulse.board.installer.repl import Repl
from centralpulse.errors import CheckFailedError

# The fields of sys.implementation._mpy are in MicroPython's reference, under ".mpy files".
_ARCHITECTURES = (
    *(None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc"),
)
_PROBE = """\
import sys
def works(script):
 try: exec(script, {})
 except Exception: return False
 return True
this = sys.implementation
facts = (
 getattr(this, '_machine', sys.platform), tuple(this.version)[:3], getattr(this, '_mpy', 0),
 works('@micropython.viper\\ndef f(): pass'), works('from ulab import numpy'))"""


@dataclass(frozen=True)
class Interpreter:
    machine: str
    version: tuple[int, ...]
    loads_mpy: tuple[int, int]
    architecture: str | None
    has_emitter: bool
    has_ulab: bool

    def firmware(self) -> dict[str, bytes]:
        """The files for this MicroPython. Raises CheckFailedError if it cannot run them."""
        if self.version < OLDEST_MICROPYTHON:
            raise CheckFailedError(
                f"The board has MicroPython {_dotted(self.version)}, and the firmware needs "
                f"{_dotted(OLDEST_MICROPYTHON)} or later. Get it from https://micropython.org/download/."
            )
        if not (self.has_emitter or self.has_ulab):
            raise CheckFailedError(
                "The board's MicroPython has neither a native emitter nor ulab, so it cannot run "
                "the filter. Put a build with ulab on it."
            )
        return firmware_files.build(self.loads_mpy, self.architecture, has_emitter=self.has_emitter)


def identify(repl: Repl) -> Interpreter:
    repl.run(_PROBE)
    machine, version, mpy, has_emitter, has_ulab = repl.evaluate("facts")
    loads_mpy, number = (mpy & 0xFF, mpy >> 8 & 3), mpy >> 10 & 0xF
    if number >= len(_ARCHITECTURES):  # a processor that mpy-cross may not know: send source
        loads_mpy, number = (0, 0), 0
    return Interpreter(machine, version, loads_mpy, _ARCHITECTURES[number], has_emitter, has_ulab)


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
