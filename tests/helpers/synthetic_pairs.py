"""Aortic waves, and the peripheral waves that a known arm would make of them."""

import numpy as np

from centralpulse.design import Pair

RATE_HZ = 128


def aortic_beat(period_s=0.8, echo=0.4, rate_hz=RATE_HZ):
    """A half-sine ejection and its echo, into a Windkessel."""
    count = round(period_s * rate_hz)
    times_s, omega = np.arange(count) / rate_hz, 2 * np.pi * np.fft.rfftfreq(count, 1 / rate_hz)
    flow = np.sin(np.pi * np.clip(times_s / 0.3, 0, 1) ** 0.7)
    impedance = 0.06 * (1 + echo * np.exp(-0.12j * omega)) + 1 / (1 + 1.5j * omega)
    wave = np.fft.irfft(np.fft.rfft(flow) * impedance, count)
    return 75 + 40 * (wave - wave.min()) / np.ptp(wave)


def tube(frequencies_hz, travel_s=0.06, reflection=0.5):
    """A lossless arm, from the aorta to the wrist."""
    one_way = np.exp(-2j * np.pi * frequencies_hz * travel_s)
    return (1 + reflection) * one_way / (1 + reflection * one_way**2)


def through(response, wave, rate_hz=RATE_HZ):
    spectrum = np.fft.rfft(wave) * response(np.fft.rfftfreq(len(wave), 1 / rate_hz))
    return np.fft.irfft(spectrum, len(wave))


def beat_pair(period_s=0.8, echo=0.4, travel_s=0.06, **fields):
    central = aortic_beat(period_s, echo)
    return Pair(through(lambda hz: tube(hz, travel_s), central), central, RATE_HZ, **fields)


def recording_pair(seed=0, beats=30, **fields):
    generator = np.random.default_rng(seed)
    periods_s = generator.normal(0.8, 0.03, beats)
    central = np.concatenate([aortic_beat(period_s) for period_s in periods_s])
    return Pair(through(tube, central), central, RATE_HZ, **fields)


def population(count, seed=0):
    """Subjects whose arms differ, each pair cut at some point of its own cycle."""
    generator = np.random.default_rng(seed)
    pairs = []
    for period_s, echo, travel_s in generator.uniform((0.7, 0.2, 0.04), (1, 0.6, 0.08), (count, 3)):
        pair = beat_pair(period_s, echo, travel_s)
        cut = np.roll(pair.peripheral, generator.integers(50))
        pairs.append(Pair(cut, pair.central, RATE_HZ, labels={"slow": str(period_s > 0.85)}))
    return pairs


def save_pair(path, pair, header="time_s,radial_mmhg,aortic_mmhg"):
    times_s = np.arange(len(pair.central)) / pair.rate_hz
    table = np.column_stack([times_s, pair.peripheral, pair.central])
    np.savetxt(path, table, fmt="%.7f", delimiter=",", header=header, comments="")
    return path


def save_set(path, pairs, **arrays):
    def padded(waves):
        width = max(map(len, waves))
        return np.array([np.pad(w, (0, width - len(w)), constant_values=np.nan) for w in waves])

    np.savez(
        path,
        rate_hz=RATE_HZ,
        radial_mmhg=padded([pair.peripheral for pair in pairs]),
        aortic_mmhg=padded([pair.central for pair in pairs]),
        **arrays,
    )
    return path
