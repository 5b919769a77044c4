"""Student's t distribution."""

import numpy as np

_STEPS = 20_000


def student_factor(confidence: float, freedom: int) -> float:
    """The t that |T| stays below this often. With t = √ν·tan θ, the density of θ is cos θ^(ν−1)."""
    angles = np.linspace(0, np.pi / 2, _STEPS + 1)
    areas = np.cumsum(np.cos((angles[1:] + angles[:-1]) / 2) ** (freedom - 1))
    return float(np.sqrt(freedom) * np.tan(np.interp(confidence * areas[-1], areas, angles[1:])))
