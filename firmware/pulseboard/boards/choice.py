"""Which board this is. Only its own file is imported, since the others need other modules."""

import sys

from pulseboard.boards.board import Board


def this_board() -> Board:
    platform = str(sys.platform)
    if platform == "rp2":
        from pulseboard.boards.pico import Pico

        return Pico()
    if platform == "esp32":
        from pulseboard.boards.esp32 import Esp32

        return Esp32()
    if platform == "pyboard":
        from pulseboard.boards.stm32 import Stm32

        return Stm32()
    if platform == "webassembly":
        from pulseboard.boards.webassembly import WebAssembly

        return WebAssembly()
    if platform in ("linux", "darwin"):
        from pulseboard.boards.unix import Unix

        return Unix()
    from pulseboard.boards.microcontroller import Microcontroller

    return Microcontroller()
