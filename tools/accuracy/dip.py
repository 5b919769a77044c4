"""How far each filter and method dips before the foot, with signed and with non-negative taps."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from centralpulse import design
from centralpulse.design import Pair, Spec
from centralpulse.fixedpoint import Filter


def rows(data: Path) -> list[list[str]]:
    device = design.read_pairs(data / "pairs" / "radial-device.npz")
    exports = design.read_pairs(data / "pairs" / "radial-device-continuous", rate_hz=128)
    simulated = {
        site: design.read_pairs(data / "pairs" / "pwdb.npz", site)
        for site in ("brachial", "carotid", "femoral")
    }
    first = device[0]
    designs: dict[str, tuple[Callable[[Spec], Filter], Sequence[Pair]]] = {
        "`radial`": (partial(design.design_published, "radial"), device),
        "`brachial`": (partial(design.design_published, "brachial"), simulated["brachial"]),
        "`carotid`": (partial(design.design_published, "carotid"), simulated["carotid"]),
        "`femoral`": (partial(design.design_harmonic, simulated["femoral"]), simulated["femoral"]),
        "`finger`": (partial(design.design_tube_model, ()), ()),
        "harmonic": (partial(design.design_harmonic, device), device),
        "direct": (partial(design.design_direct, first), device),
        "welch": (partial(design.design_welch, exports), device),
        "fir": (partial(design.design_least_squares, device), device),
        "model": (partial(design.design_tube_model, device), device),
        "adaptive": (partial(design.design_adaptive, first.peripheral, first.rate_hz), device),
    }
    table = [["filter", "undershoot", "signed", "non-negative"]]
    for name, (make, pairs) in designs.items():
        both = [make(Spec(non_negative=choice)) for choice in (False, True)]
        undershoot = max(0, -np.cumsum(both[0].taps).min())
        table.append([name, f"{100 * undershoot:.0f} %", *(_errors(fir, pairs) for fir in both)])
    return table


def _errors(fir: Filter, pairs: Sequence[Pair]) -> str:
    if not pairs:
        return ""
    score = design.evaluate(pairs, [fir], augmentation=False).scores[-1]
    return f"{score.error('diastolic')['mean']:+.2f} / {score.error('systolic')['rmse']:.2f}"
