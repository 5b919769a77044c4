import json

import pytest

from pulsecore.limits import GAP

either_bus = pytest.mark.parametrize("driver", ["ads1220", "ads1220-irq"])
# From one event to the next: SBAS501B, sections 6.6 and 8.5.3.1, with the slowest clock allowed.
LEAST_NS = {
    "select to rise": 50,
    "rise to fall": 75,  # 60 each, but a period is 150
    "fall to rise": 75,
    "fall to deselect": 25,
    "reset to next command": 50_000 + 32 * 250,
}


@pytest.mark.parametrize(
    ("rate_hz", "gain", "registers"),
    [(128, 128, "0ea4c800"), (500, 16, "08c4c800"), (1024, 1, "00d4c800")],
)
def test_registers(on_models, rate_hz, gain, registers):
    script = f"Bench('ads1220', {rate_hz}, ads1220_gain={gain}); print(chip.registers.hex())"
    assert on_models(script).strip() == registers


@either_bus
def test_the_bus_keeps_the_datasheets_timing(on_models, driver):
    script = (
        f"timing = chip.time_the_bus(); Bench({driver!r}).run(0.125); print(json.dumps(timing))"
    )
    shortest_ns = json.loads(on_models("import json; " + script))
    assert shortest_ns.keys() == LEAST_NS.keys()
    assert {name: ns for name, ns in shortest_ns.items() if ns < LEAST_NS[name]} == {}


@either_bus
@pytest.mark.parametrize(
    ("fault", "advice"),
    [
        ("chip.power(False)", "No ADS1220 answers"),
        ("chip.cut('din')", "No ADS1220 answers"),
        ("chip.cut('drdy')", "Check its DRDY wire"),
        ("chip.clock_hz = 3_000_000", "Ground its CLK pin"),
    ],
)
def test_a_fault_at_the_start_is_named(refusal, driver, fault, advice):
    assert advice in refusal(f"{fault}; Bench({driver!r})")


@pytest.mark.parametrize("clock_error", [-0.02, 0.02])
def test_the_true_rate_is_measured(sample, clock_error):
    got = sample(f"chip.clock_hz = 4_096_000 * {1 + clock_error}; bench = Bench('ads1220')")
    true_hz = 4_096_000 * (1 + clock_error) / 6896
    assert got.health["converter_rate_hz"] == pytest.approx(true_hz, rel=2e-4)


def test_a_drifting_clock_is_followed(sample):
    got = sample("""
        bench = Bench("ads1220-irq")
        chip.clock_hz *= 1.005
        bench.run(16)
        bench.samples.clear(); bench.start_s = clock.seconds()
        bench.run(24)
    """)
    assert got.gaps == 0
    assert got.samples_behind_the_clock(128) == pytest.approx(0, abs=1.5)  # 15 if not followed


@either_bus
@pytest.mark.parametrize("every_ms", [2, 125])
def test_a_chip_that_loses_power_leaves_gaps_and_is_set_up_again(sample, driver, every_ms):
    got = sample(f"""
        bench = Bench({driver!r})
        bench.run(1, {every_ms}); chip.power(False)
        bench.run(2.5, {every_ms}); chip.power(True)
        bench.run(2, {every_ms})
    """)
    assert got.gaps == got.health["lost_samples"] == pytest.approx(3 * 128, abs=25)
    assert GAP not in got.samples[-128:]
    assert got.health["dropouts"] == 1
    assert "wiring" in got.health["problem"]
    assert got.fit_sine(1, 128)[1] < 400


def test_a_broken_data_wire_is_reported(sample):
    got = sample("bench = Bench('ads1220'); chip.cut('dout'); bench.run(2)")
    assert "DOUT" in got.health["problem"]
