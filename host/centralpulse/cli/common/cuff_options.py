"""What a cuff reading is to do. Every command that takes --cuff takes these."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from centralpulse.analysis import Cuff


class Levels(StrEnum):
    CUFF = "cuff"
    SENSOR = "sensor"


@dataclass(frozen=True)
class LevelOptions:
    levels: Annotated[
        Levels | None,
        Option(
            case_sensitive=False,
            help="cuff: hold the average beat at its pressures (a tonometer's default). "
            "sensor: one straight line, for a bench rig or a servoed sensor.",
        ),
    ] = None
    cuff_minutes: Annotated[
        float | None,
        Option(metavar="N", help="How long a cuff reading holds the levels. By default, 30."),
    ] = None

    @property
    def name(self) -> str | None:
        return self.levels and self.levels.value

    def cuff(self, text: str | None) -> "Cuff | None":
        """The reading in `text`, with these options."""
        from centralpulse.analysis import parse_cuff

        return None if text is None else parse_cuff(text).with_levels(self.name, self.cuff_minutes)
