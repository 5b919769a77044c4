"""`selftest` on the emulated Pico, whose PWM and DMA play into its own ADC."""

import pytest

from centralpulse.board import Loop, selftest
from centralpulse.board.emulator.loopback.rc_network import RcNetwork
from emulated import instrument_bench as bench

LOOP = Loop(27)


@pytest.fixture(scope="module")
def instrument(image, tmp_path_factory):
    pico = bench.power_up(image, tmp_path_factory.mktemp("selftest"))
    pico.run(4)
    return pico, bench.connect(pico)


@pytest.fixture
def pico(instrument):
    return instrument[0]


@pytest.fixture
def run(instrument):
    def run():
        pico, board = instrument
        result = selftest(board, LOOP, host_clock=lambda: pico.time_s)
        print(
            *(f"{c.name}: {c.outcome}, {c.measured}. {c.detail}" for c in result.checks), sep="\n"
        )
        return result

    return run


def test_a_sound_board_passes_with_the_slowest_flash_and_is_put_back(instrument, run, monkeypatch):
    pico, board = instrument
    monkeypatch.setattr(pico.flash, "erase_s", 0.4)
    before, erases, channels = board.status(), pico.flash.erases, _active_dma(pico)
    result = run()
    assert result.names("passed") == [check.name for check in result.checks]
    assert pico.flash.erases - erases >= 4
    after = board.status()
    print(f"free heap: {before['free_heap_bytes']} before, {after['free_heap_bytes']} after")
    assert (after["run"], after["generation"], after["last_error"]) == (
        0,
        before["generation"],
        None,
    )
    assert _active_dma(pico) == channels
    assert pico.loopback.counts() is None


def test_a_missing_wire_is_named(pico, run, monkeypatch):
    monkeypatch.setattr(pico.loopback, "pin", None)
    assert "Nothing from GP27 arrives" in run()["loop wiring"].failure


def test_a_wrong_capacitor_is_measured(pico, run, monkeypatch):
    monkeypatch.setattr(pico.loopback, "network", RcNetwork(LOOP.ohms, 10e-6))
    result = run()
    assert result.names("failed") == ["loop time constant"]
    assert result["loop time constant"].value == pytest.approx(47, rel=0.05)


def test_a_noisy_input_fails(pico, run, monkeypatch):
    monkeypatch.setattr(pico.analogue_pin, "noise_codes", 20)
    assert run().names("failed")[0] == "noise"


def _active_dma(pico):
    return sum(channel.active for channel in pico.chip.dma.channels)
