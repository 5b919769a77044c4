"""Finding a board on USB, and opening its port without resetting it. No device is opened."""

from types import SimpleNamespace

import pytest
import serial

from centralpulse import BoardError, CentralPulseError
from centralpulse.board.transports import ports
from centralpulse.board.transports.link import Link

PICO, PYBOARD = (0x2E8A, 0x0005), (0xF055, 0x9800)
ESP32_S3, ESP32_C3 = (0x303A, 0x4001), (0x303A, 0x1001)
CP2102, CH340, CH9102, FT232 = (
    (0x10C4, 0xEA60),
    (0x1A86, 0x7523),
    (0x1A86, 0x55D4),
    (0x0403, 0x6001),
)
DEBUG_PROBE, BUILT_IN = (0x2E8A, 0x000C), (None, None)


class Esp32Bridge(serial.Serial):
    """A port whose two lines drive the usual pair of transistors: RTS without DTR is a reset."""

    def __init__(self, *, raises_lines_apart):
        super().__init__()
        self.raises_lines_apart = raises_lines_apart
        self.lines, self.resets = {"dtr": False, "rts": False}, 0

    def drive(self, **lines):
        self.lines |= lines
        self.resets += self.lines == {"dtr": False, "rts": True}

    def open(self):
        self.is_open = True
        if self.raises_lines_apart:
            self.drive(rts=self.rts)
        self.drive(dtr=self.dtr, rts=self.rts)

    def close(self):
        self.drive(dtr=False)
        self.drive(rts=False)
        self.is_open = False

    def _update_dtr_state(self):
        self.drive(dtr=self.dtr)

    def _update_rts_state(self):
        self.drive(rts=self.rts)


@pytest.fixture
def attach(monkeypatch):
    """Put devices at COM1, COM2 and so on. Opening one fails the test."""
    monkeypatch.delenv(ports.PORT_VARIABLE, raising=False)
    monkeypatch.setattr(serial, "serial_for_url", lambda url, *_, **__: pytest.fail(url))

    def plug_in(*numbers):
        found = [
            SimpleNamespace(device=f"COM{index}", vid=vid, pid=pid)
            for index, (vid, pid) in enumerate(numbers, 1)
        ]
        monkeypatch.setattr(ports, "comports", lambda: found)

    return plug_in


@pytest.mark.parametrize("board", [PICO, PYBOARD, ESP32_S3, ESP32_C3])
def test_a_board_is_found_among_other_devices(attach, board):
    attach(BUILT_IN, CH340, board, DEBUG_PROBE)
    assert ports.find_port() == "COM3"


def test_a_known_micropython_comes_before_any_espressif_gadget(attach):
    attach(ESP32_C3, PICO)
    assert ports.find_port() == "COM2"
    attach(ESP32_C3, ESP32_S3)
    with pytest.raises(CentralPulseError, match="at COM1, COM2"):
        ports.find_port()


@pytest.mark.parametrize("command", ["status", "install"])
@pytest.mark.parametrize("bridges", [[CP2102], [CH340], [CH9102, FT232]])
def test_a_bridge_is_listed_and_never_opened(attach, cli, command, bridges):
    attach(*bridges, BUILT_IN)
    finished = cli(command)
    assert finished.status == BoardError.exit_status
    assert "--port" in finished.err
    listed = [f"COM{number} (" in finished.err for number in range(1, len(bridges) + 2)]
    assert listed == [True] * len(bridges) + [False]


@pytest.mark.parametrize(
    ("platform", "numbers"), [("win32", CP2102), ("win32", CH340), ("linux", CP2102)]
)
def test_opening_and_closing_do_not_reset_an_esp32(attach, monkeypatch, platform, numbers):
    attach(numbers)
    bridge = Esp32Bridge(raises_lines_apart=(platform, numbers) == ("win32", CP2102))
    monkeypatch.setattr(ports, "sys", SimpleNamespace(platform=platform))

    def serial_for_url(*_, do_not_open=False, **__):
        if not do_not_open:
            bridge.open()
        return bridge

    monkeypatch.setattr(serial, "serial_for_url", serial_for_url)
    link = Link("com1")
    assert bridge.lines == {"dtr": True, "rts": True}
    link.close()
    assert (bridge.is_open, bridge.resets) == (False, 0)
