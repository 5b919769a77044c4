"""How `design`, `evaluate` and `compare` are told where a pair's two waves are."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from centralpulse.cli.common.options import Invert, Rate
from centralpulse.cli.common.output import Output
from centralpulse.errors import RecordingError

if TYPE_CHECKING:
    from centralpulse.design import Pair

PairFiles = Annotated[
    list[Path], Argument(metavar="PAIRS...", help="Files of pairs, or folders of such files.")
]
Plot = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Draw it, as .png, .svg or .pdf.")
]
ModelFile = Annotated[
    Path | None, Option("--model", metavar="FILE", help="A personal model from `design train`.")
]
Site = Annotated[
    str | None,
    Option(
        "--site",
        metavar="SITE",
        help="radial, brachial, carotid, femoral or finger. By default, as the channel is named.",
    ),
]
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class PairOptions:
    channel: Annotated[
        str | None,
        Option("--channel", "--peripheral", metavar="NAME", help="The peripheral channel."),
    ] = None
    central: Annotated[
        str | None, Option("--central", metavar="NAME", help="The central channel.")
    ] = None
    central_file: Annotated[
        Path | None,
        Option("--central-file", metavar="FILE", help="Take the central wave from this file."),
    ] = None
    carotid: Annotated[
        bool, Option("--carotid", help="The central wave is a carotid one: derive the aorta's.")
    ] = False
    delay: Annotated[
        float | None,
        Option("--delay", metavar="S", help="How much later the peripheral wave's samples start."),
    ] = None
    site: Site = None
    rate: Rate = None
    invert: Invert = False

    def read(self, paths: Sequence[Path]) -> "list[Pair]":
        from centralpulse.design import read_pairs

        if self.central_file and len(paths) != 1:
            raise RecordingError("--central-file goes with one peripheral file. Give just one.")
        pairs = [
            pair
            for path in paths
            for pair in read_pairs(
                path,
                self.channel,
                self.central,
                self.rate,
                site=self.site,
                central_file=self.central_file,
                carotid=self.carotid,
                delay_s=self.delay,
                invert=self.invert,
            )
        ]
        for note in dict.fromkeys(note for pair in pairs for note in pair.notes):
            Output(as_json=False).warn(note)
        return pairs
