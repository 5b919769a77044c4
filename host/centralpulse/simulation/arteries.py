"""The arteries as three lossy tubes from the aortic root, each ending in a Windkessel.

The body's tube sends back the wave that augments central pressure; the arm's and the neck's carry
pressure to the wrist and to the carotid. It is linear, so it is solved frequency by frequency.
"""

from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from centralpulse.arrays import Floats

_Spectrum = NDArray[np.complex128]


@dataclass(frozen=True)
class Tube:
    """Impedance and resistance are in mmHg·s/mL."""

    impedance: float
    transit_s: float
    relaxation_s: float  # of its wall, which damps the high harmonics
    reflection: float  # at its end, of harmonics too high for the Windkessel to matter
    resistance: float
    compliance_ml_mmhg: float

    def respond(self, frequencies_hz: Floats) -> tuple[_Spectrum, _Spectrum]:
        """The admittance at its mouth, and pressure at its end over pressure at its mouth."""
        s = 2j * np.pi * frequencies_hz.astype(np.complex128)
        windkessel = self.resistance / (1 + s * self.resistance * self.compliance_ml_mmhg)
        load = windkessel + self.impedance * (1 + self.reflection) / (1 - self.reflection)
        reflected = (load - self.impedance) / (load + self.impedance)
        passage = np.exp(-s * self.transit_s) / (1 + s * self.relaxation_s / 2) ** 2
        echo = reflected * passage**2
        return (1 - echo) / (1 + echo) / self.impedance, (1 + reflected) * passage / (1 + echo)


class Arteries(NamedTuple):
    body: Tube
    arm: Tube
    neck: Tube


class Waves(NamedTuple):
    central: Floats
    radial: Floats
    carotid: Floats


YOUNG_YEARS, OLD_YEARS = 20, 80
_YOUNG = Arteries(
    body=Tube(0.12, 0.058, 0.006, 0.02, 0.75, 1.0),
    arm=Tube(1.5, 0.038, 0.015, 0.38, 20, 0.020),
    neck=Tube(0.20, 0.006, 0.015, 0, 4, 0.14),
)
_OLD = Arteries(
    body=Tube(0.12, 0.044, 0.019, 0.52, 0.40, 1.2),
    arm=Tube(1.5, 0.038, 0.018, 0.38, 20, 0.014),
    neck=Tube(0.36, 0.006, 0.015, 0, 8, 0.06),
)
# From the aortic root to the arm's tube, whose echoes do not come back this far.
_SHOULDER_TRANSIT_S = 0.04


def arteries_at(age_years: float) -> Arteries:
    """With age the aorta stiffens, so its echo comes back sooner and larger."""
    share = np.clip((age_years - YOUNG_YEARS) / (OLD_YEARS - YOUNG_YEARS), 0, 1)
    return Arteries(
        *(
            Tube(*(1 - share) * np.array(astuple(young)) + share * np.array(astuple(old)))
            for young, old in zip(_YOUNG, _OLD, strict=True)
        )
    )


def pressures(arteries: Arteries, flow: Floats, rate_hz: float) -> Waves:
    """The pressures that `flow` drives, taking it as periodic: discard the first seconds."""
    frequencies_hz = fft.rfftfreq(len(flow), 1 / rate_hz)
    (body, _), (arm, to_wrist), (neck, to_carotid) = (t.respond(frequencies_hz) for t in arteries)
    central = fft.rfft(flow) / (body + arm + neck)
    to_wrist *= np.exp(-2j * np.pi * frequencies_hz * _SHOULDER_TRANSIT_S)
    return Waves(*(fft.irfft(central * gain, len(flow)) for gain in (1, to_wrist, to_carotid)))


def foot_delays_s(arteries: Arteries) -> dict[str, float]:
    """How long a beat's foot takes from the aortic root to each site."""
    return {
        "radial": _SHOULDER_TRANSIT_S + arteries.arm.transit_s + arteries.arm.relaxation_s,
        "carotid": arteries.neck.transit_s + arteries.neck.relaxation_s,
    }
