"""The loop: a resistor from a PWM pin to the ADC pin, and a capacitor from there to ground."""

import re
import unicodedata
from dataclasses import dataclass

from centralpulse.errors import CentralPulseError

# Shorter leaves the PWM's ripple in the noise. Longer leaves little of the highest tones.
SHORTEST_TIME_CONSTANT_S, LONGEST_TIME_CONSTANT_S = 0.002, 0.025

_PREFIXES = {"p": 1e-12, "n": 1e-9, "μ": 1e-6, "": 1.0, "k": 1e3, "M": 1e6}
_SPELLINGS = {"u": "μ", "U": "μ", "K": "k", "N": "n", "P": "p", "R": "", "r": ""}
_NUMBER_AND_PREFIX = r"(\d*[.,]?\d+(?:e-?\d+)?) *([pnμkMuUKNPRr]?)(\d*) *"


@dataclass(frozen=True)
class Loop:
    """`pin` is the GPIO number that plays."""

    pin: int
    ohms: float = 4700
    farads: float = 1e-6

    def __post_init__(self) -> None:
        in_range = SHORTEST_TIME_CONSTANT_S <= self.time_constant_s <= LONGEST_TIME_CONSTANT_S
        if not (in_range and self.ohms > 0):
            raise CentralPulseError(
                f"{self.parts} make a time constant of {1000 * self.time_constant_s:.3g} ms. The "
                f"loop needs {1000 * SHORTEST_TIME_CONSTANT_S:g} to "
                f"{1000 * LONGEST_TIME_CONSTANT_S:g} ms, such as from {SUGGESTED_LOOP.parts}."
            )

    @property
    def time_constant_s(self) -> float:
        return self.ohms * self.farads

    @property
    def parts(self) -> str:
        return f"{with_prefix(self.ohms, 'Ω')} and {with_prefix(self.farads, 'F')}"


SUGGESTED_LOOP = Loop(27)


def parse_loop(pin: str, resistor: str | None = None, capacitor: str | None = None) -> Loop:
    """As they are written on a schematic: 27 or GP27; 4k7 or 4.7 kΩ; 470nF or 1u."""
    if not (match := re.fullmatch(r"(?i:GP(?:IO)?)? *([0-9]{1,2})", pin.strip())):
        raise CentralPulseError(f"--loop-pin takes a GPIO number, such as 27, not {pin!r}.")
    return Loop(
        int(match[1]),
        Loop.ohms if resistor is None else _part_value(resistor, "ohms?|Ω"),
        Loop.farads if capacitor is None else _part_value(capacitor, "farads?|F"),
    )


def _part_value(typed: str, units: str) -> float:
    text = unicodedata.normalize("NFKC", typed).strip()
    match = re.fullmatch(f"{_NUMBER_AND_PREFIX}(?i:{units})?", text)
    if not match or (match[3] and not match[1].isdigit()):
        raise CentralPulseError(f"Cannot read {typed!r} as a part's value. Write 4k7, 1uF or 470n.")
    number, prefix, decimals = match.groups()
    number = f"{number}.{decimals}" if decimals else number.replace(",", ".")
    return float(number) * _PREFIXES[_SPELLINGS.get(prefix, prefix)]


def with_prefix(value: float, unit: str) -> str:
    rounded = float(f"{value:.2g}")
    prefix = next((p for p, scale in reversed(_PREFIXES.items()) if rounded >= scale), "p")
    return f"{rounded / _PREFIXES[prefix]:.3g} {prefix}{unit}"
