"""The DMA drivers on a model of the RP2350's registers, with its errata and MicroPython's."""

import pytest

PICO_2 = "become('rp2', 'Raspberry Pi Pico2 with RP2350')"


@pytest.mark.parametrize("driver", ["adc", "ads1220"])
@pytest.mark.parametrize("channels_taken", [0, 1, 2, 3])
def test_flash_erases_lose_nothing_and_others_dma_is_left_alone(sample, driver, channels_taken):
    got = sample(f"""
        {PICO_2}
        import rp2_model
        others = [rp2_model.DMA() for _ in range({channels_taken})]  # as a radio takes two
        bench = Bench({driver!r})
        bench.run(1); clock.stall(400); clock.stall(400); bench.run(1)
        bench.sensor.close()
        assert not any(channel.triggers for channel in others)
        assert not any(channel.busy for channel in rp2_model.channels)
    """)
    amplitude, worst_error = got.fit_sine(1, 128)
    assert (got.gaps, amplitude) == (0, pytest.approx(8000, rel=0.01))
    assert worst_error < 20


def test_the_larger_package_has_its_adc_on_other_pins(sample):
    got = sample(
        "become('rp2', 'A board with RP2350B'); bench = Bench('adc', adc_pin=40); bench.run(1)"
    )
    assert got.fit_sine(1, 128)[0] == pytest.approx(8000, rel=0.01)


@pytest.mark.parametrize("driver", ["adc", "timer"])
def test_erratum_e9_does_not_hide_a_floating_pin(refusal, driver):
    assert "Nothing drives GPIO 27" in refusal(f"{PICO_2}; Bench({driver!r}, adc_pin=27)")
