"""Least-squares FIR and ARX identification, with a sweep of order and delay (Gao et al. 2016).

central[n] = Σ b[k]·peripheral[n + delay − k] + Σ a[i]·central[n − i],    Σb + Σa = 1
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from centralpulse.arrays import Floats, Indices
from centralpulse.design.methods.lag_products import LagProducts, lag_products
from centralpulse.design.pairs.pair import Pair, describe
from centralpulse.design.spec import DEFAULT_SPEC, Spec
from centralpulse.errors import FilterError
from centralpulse.fixedpoint import Filter, quantise

DEFAULT_POLES = 4
MAX_POLES = 12

_LONGEST_SPAN_S = 0.5
_MOST_STEPS = 64  # of order, and of delay
# Upstrokes give the alignment only roughly, so the sweep starts at a delay this far below zero.
_ALIGNMENT_SLACK_S = 0.03


def design_least_squares(
    pairs: Sequence[Pair], spec: Spec = DEFAULT_SPEC, poles: int = 0
) -> Filter:
    """The FIR that best predicts the central waves, or with `poles`, the best ARX model as an FIR.

    Unless the spec fixes the taps, the sweep keeps the lowest order, then the lowest delay, whose
    residual is as good as the best. `provenance["sweep"]` has each order's least residual, in the
    pairs' unit. A constant offset between the waves is not counted: no pressure filter has one.
    """
    if not 0 <= poles <= MAX_POLES:
        raise FilterError(f"An ARX model cannot have {poles} poles. Choose up to {MAX_POLES}.")
    if poles and spec.non_negative:
        raise FilterError("Poles can turn any tap negative. For non-negative taps, use `fir`.")
    method = "arx" if poles else "fir"
    provenance = {"method": method, **describe(pairs)}
    span = spec.taps_spanning(_LONGEST_SPAN_S)
    products, transit_s = lag_products(pairs, spec.rate_hz, span, poles)
    products = replace(products, non_negative=bool(spec.non_negative))
    if spec.bandwidth_hz:
        products = products.with_stop_band(spec.bandwidth_hz / spec.rate_hz)

    orders, delays, residuals = _sweep(products, round(_ALIGNMENT_SLACK_S * spec.rate_hz))
    least = residuals.min(axis=1)
    if np.isinf(least).all():
        raise FilterError("No ARX model of these pairs fits a board. Use fewer poles, or `fir`.")
    good_enough = max(products.tolerance * least.min(), products.least_noise)
    row = -1 if spec.tap_count and not poles else np.argmax(least <= good_enough)
    column = np.argmax(residuals[row] <= max(good_enough, least[row]))
    order, delay = int(orders[row]), int(delays[column])
    provenance |= {
        "order": order,
        "poles": poles,
        "residual": float(residuals[row, column]),
        "unit": pairs[0].unit,
        "bandwidth_hz": spec.bandwidth_hz,
        "transit_s": transit_s + min(delay, 0) / spec.rate_hz,
        "sweep": {
            "orders": orders[np.isfinite(least)].tolist(),
            "residuals": least[np.isfinite(least)].round(5).tolist(),
        },
    }
    taps = products.solve(order, delay, products.noise)
    return quantise(
        taps, spec.rate_hz, max(delay, 0), name=spec.name or method, provenance=provenance
    )


def _sweep(products: LagProducts, slack: int) -> tuple[Indices, Indices, Floats]:
    """The orders and delays tried, and a residual for each: infinite where there is no filter."""
    span, noise = products.span, products.noise
    step = -(-span // _MOST_STEPS)
    orders, delays = np.arange(span, 1, -step)[::-1], np.arange(-slack, span // 2 + 1, step)
    residuals = np.full((len(orders), len(delays)), np.inf)
    for (row, order), (column, delay) in product(enumerate(orders), enumerate(delays)):
        tap_count = span if products.poles else order
        if tap_count - span <= delay < order:
            residuals[row, column] = products.residual(products.solve(order, delay, noise), delay)
    return orders, delays, residuals
