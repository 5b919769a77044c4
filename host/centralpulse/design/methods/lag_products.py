"""The mean products of two waves at every lag: all that least squares needs to know of them.

They are gathered once. Each order and delay of a sweep is then a small block of one matrix.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from centralpulse.arrays import Floats, Indices
from centralpulse.design.pairs.harmonics import Harmonics
from centralpulse.design.pairs.pair import Pair, harmonics_of
from centralpulse.design.pairs.shifts import best_lag, delayed, filter_recording
from centralpulse.design.solvers import (
    fits_board,
    solve_non_negative,
    solve_unity_sum,
    solve_within_limits,
)
from centralpulse.design.taps import lead_in_samples, roll_off
from centralpulse.errors import FilterError
from centralpulse.recordings import Recording, resample

_LEAST_TOLERANCE = 0.01
# The fit allows for input noise of this share of its own residual, which keeps the taps small
# where the data leave them free, yet lets exact data be fitted exactly.
_NOISE_SHARE = 0.2
_LEAST_NOISE_SHARE = 1e-4  # of the signal
_ALIGNMENT_ROUNDS = 3
_ROWS_AT_ONCE = 4096


@dataclass(frozen=True)
class LagProducts:
    """Mean products of the peripheral wave at lags 1−span…span−1, then the central at 0…poles."""

    matrix: Floats
    span: int
    poles: int
    sample_count: int
    non_negative: bool = False

    def solve(self, order: int, delay: int, noise: float) -> Floats:
        """One candidate's taps: for ARX, its impulse response cut to the longest filter."""
        target = self._target
        terms = np.append(self._inputs(order, delay), target + 1 + np.arange(self.poles))
        gram = self.matrix[np.ix_(terms, terms)] + noise**2 * np.eye(len(terms))
        if not self.poles:
            solve = solve_non_negative if self.non_negative else solve_within_limits
            return solve(gram, self.matrix[terms, target])
        b, a = np.split(solve_unity_sum(gram, self.matrix[terms, target]), [order])
        with np.errstate(all="ignore"):  # an unstable candidate overflows, and loses
            taps = scipy.signal.lfilter(b, np.append(1, -a), scipy.signal.unit_impulse(self.span))
            return np.asarray(taps / taps.sum())

    def residual(self, taps: Floats, delay: int) -> float:
        """The RMS error of those taps as an FIR filter, whichever model they came from."""
        if not fits_board(taps):
            return np.inf
        terms = np.append(self._inputs(len(taps), delay), self._target)
        weights = np.append(taps, -1)
        return float(np.sqrt(max(weights @ self.matrix[np.ix_(terms, terms)] @ weights, 0)))

    def with_stop_band(self, cycles_per_sample: float) -> "LagProducts":
        """As if the input also held noise above that frequency, for the fit to shut out."""
        inputs = self._target
        spectrum = (1 - roll_off(np.linspace(0, 0.5, 4 * inputs), cycles_per_sample)) ** 2
        noise = self.matrix[0, 0] * scipy.linalg.toeplitz(np.fft.irfft(spectrum)[:inputs])
        return replace(self, matrix=self.matrix + np.pad(noise, (0, self.poles + 1)))

    @property
    def least_noise(self) -> float:
        return _LEAST_NOISE_SHARE * float(np.sqrt(self.matrix[0, 0]))

    @property
    def noise(self) -> float:
        """The input noise to allow for, from the residual of the longest FIR."""
        fir, delay, least = replace(self, poles=0), self.span // 2, self.least_noise
        return max(_NOISE_SHARE * fir.residual(fir.solve(self.span, delay, least), delay), least)

    @property
    def tolerance(self) -> float:
        """Residuals within this ratio of each other differ by no more than chance would have."""
        return float(1 + _LEAST_TOLERANCE + 1 / np.sqrt(self.sample_count))

    @property
    def _target(self) -> int:
        return 2 * self.span - 1

    def _inputs(self, order: int, delay: int) -> Indices:
        return np.arange(order) - delay + self.span - 1


def lag_products(
    pairs: Sequence[Pair], rate_hz: int, span: int, poles: int
) -> tuple[LagProducts, float]:
    """The products of the pairs, aligned with each other, and the mean delay that was taken out."""
    gather = _from_beats if any(pair.is_beat for pair in pairs) else _from_recordings
    return gather(pairs, rate_hz, span, poles)


def _from_beats(
    pairs: Sequence[Pair], rate_hz: int, span: int, poles: int
) -> tuple[LagProducts, float]:
    """Beats cut at their own feet have each lost a different delay, which would blur the fit."""
    beats = [pair.beat.aligned for pair in pairs]
    peripheral, central = (waves.below(rate_hz / 2) for waves in harmonics_of(beats))
    one_sample = np.exp(2j * np.pi * peripheral.frequencies_hz / rate_hz)
    for _ in range(_ALIGNMENT_ROUNDS):
        products, delay = (
            _of_harmonics(peripheral, central, rate_hz, span, 0),
            lead_in_samples(span),
        )
        taps = products.solve(span, delay, products.noise)
        response = np.polyval(taps[::-1], 1 / one_sample) * one_sample**delay
        central = central.aligned_to(peripheral.times(response))
    transit_s = float(np.mean([beat.delay_s for beat in beats]))
    return _of_harmonics(peripheral, central, rate_hz, span, poles), transit_s


def _of_harmonics(
    peripheral: Harmonics, central: Harmonics, rate_hz: int, span: int, poles: int
) -> LagProducts:
    """Beats repeat, so each mean product depends only on the difference of its two lags."""
    lags = np.append(np.arange(1 - span, span), np.arange(poles + 1))
    is_central = np.repeat([0, 1], [2 * span - 1, poles + 1])
    apart = lags[None, :] - lags[:, None]

    waves = np.array([peripheral.amplitudes.ravel(), central.amplitudes.ravel()])
    one_sample = np.exp(2j * np.pi * peripheral.frequencies_hz.ravel() / rate_hz)
    advanced, correlations = waves / (2 * len(peripheral.periods_s)), []
    for _ in range(apart.max() + 1):
        correlations.append((advanced @ waves.conj().T).real)
        advanced = advanced * one_sample
    upper = np.array(correlations)[np.abs(apart), is_central[:, None], is_central[None, :]]
    sample_count = round(peripheral.periods_s.sum() * rate_hz)
    return LagProducts(np.where(apart >= 0, upper, upper.T), span, poles, sample_count)


def _from_recordings(
    pairs: Sequence[Pair], rate_hz: int, span: int, poles: int
) -> tuple[LagProducts, float]:
    """Recordings are aligned by whole samples only, so that an exact FIR stays exact."""
    aligned = [_at_rate(pair, rate_hz).aligned for pair in pairs]
    if len(aligned) > 1:
        # A fit to all at once could explain their different delays by their different heart rates.
        longest = max(aligned, key=lambda pair: len(pair.central))
        reference, delay = _of_samples([longest], span, poles=0), lead_in_samples(span)
        taps = reference.solve(span, delay, reference.noise)
        aligned = [_realigned(pair, taps, delay) for pair in aligned]
    return _of_samples(aligned, span, poles), float(np.mean([pair.delay_s for pair in aligned]))


def _of_samples(pairs: Sequence[Pair], span: int, poles: int) -> LagProducts:
    size = 2 * span + poles
    matrix, count = np.zeros((size, size)), 0
    for pair in pairs:
        inputs = np.pad(_centred(pair.peripheral), span - 1, constant_values=np.nan)
        outputs = np.pad(_centred(pair.central), (poles, 0), constant_values=np.nan)
        windows = sliding_window_view(inputs, 2 * span - 1), sliding_window_view(outputs, poles + 1)
        total, used = np.zeros(size), 0
        for start in range(0, len(pair.central), _ROWS_AT_ONCE):
            rows = np.hstack([window[start : start + _ROWS_AT_ONCE, ::-1] for window in windows])
            rows = rows[np.isfinite(rows).all(axis=1)]
            matrix += rows.T @ rows
            total, used = total + rows.sum(axis=0), used + len(rows)
        matrix -= np.outer(total, total) / max(used, 1)
        count += used
    if count < 2 * span:
        raise FilterError(f"The recordings are too short to fit {span} taps. Ask for fewer.")
    return LagProducts(matrix / count, span, poles, count)


def _centred(wave: Floats) -> Floats:
    return np.asarray(wave - np.nanmean(wave))


def _at_rate(pair: Pair, rate_hz: int) -> Pair:
    peripheral, central = (
        resample(Recording(wave, pair.rate_hz), rate_hz).samples
        for wave in (pair.peripheral, pair.central)
    )
    return replace(pair, peripheral=peripheral, central=central, rate_hz=rate_hz)


def _realigned(pair: Pair, taps: Floats, delay: int) -> Pair:
    lag = best_lag(pair.central, filter_recording(pair.peripheral, taps, delay), delay)
    return replace(
        pair, central=delayed(pair.central, lag), delay_s=pair.delay_s + lag / pair.rate_hz
    )
