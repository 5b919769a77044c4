"""What every method of `design` shares: the filter's shape, and saving and reporting it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from centralpulse.cli.common.destinations import check_outputs, check_suffix
from centralpulse.cli.common.options import Force, Json
from centralpulse.cli.common.output import Output
from centralpulse.cli.common.pair_options import PLOT_SUFFIXES, Plot
from pulsecore.limits import DEFAULT_RATE_HZ

if TYPE_CHECKING:
    from centralpulse.design import Spec
    from centralpulse.fixedpoint import Filter

_RATE_HELP = "The rate that the board samples at."
FilterRate = Annotated[int, Option("--filter-rate", metavar="HZ", help=_RATE_HELP)]
OutputFile = Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")]


@dataclass(frozen=True)
class Shape:
    filter_rate: FilterRate = DEFAULT_RATE_HZ
    taps: Annotated[int | None, Option("--taps", metavar="N", help="How many taps.")] = None
    bandwidth: Annotated[
        float | None,
        Option("--bandwidth", metavar="HZ", help="Roll off over the octave above this."),
    ] = None
    non_negative: Annotated[
        bool | None,
        Option("--non-negative/--signed", help="Keep every tap at 0 or more: no dip, no ringing."),
    ] = None

    @property
    def spec(self) -> "Spec":
        from centralpulse.design import Spec

        return Spec(self.filter_rate, self.taps, self.bandwidth, non_negative=self.non_negative)


@dataclass(frozen=True)
class ShapeWithoutInput(Shape):
    """With no recording to read, `--rate` can only mean the filter's."""

    filter_rate: Annotated[
        int, Option("--filter-rate", "--rate", metavar="HZ", help=_RATE_HELP)
    ] = DEFAULT_RATE_HZ


@dataclass(frozen=True)
class Destination:
    output: OutputFile
    name: Annotated[
        str | None, Option("--name", metavar="NAME", help="By default, the file's name.")
    ] = None
    plot: Plot = None
    force: Force = False
    as_json: Json = False

    def check(self, inputs: Iterable[Path | None] = ()) -> None:
        check_suffix(self.plot, *PLOT_SUFFIXES)
        check_outputs([self.output, self.plot], inputs=inputs, overwrite=self.force)

    def deliver(self, fir: "Filter", site: str = "") -> None:
        """Save the filter, plot it if asked, and say what it is."""
        from centralpulse.fixedpoint import save_filter

        fir = replace(fir, name=self.name or self.output.stem, site=site or fir.site)
        save_filter(fir, self.output, overwrite=self.force)
        if self.plot:
            from centralpulse.views.filter_plots import filter_figure
            from centralpulse.views.style import save_figure

            save_figure(filter_figure(fir), self.plot, overwrite=self.force)
        output = Output(self.as_json)
        if "fallback" in fir.provenance:
            output.warn(fir.provenance["fallback"])
        output.table([f"Wrote {self.output}", ""], _facts(fir))
        output.result({"file": str(self.output), **describe_filter(fir)})


def describe_filter(fir: "Filter") -> dict[str, Any]:
    """The filter file's contents, and the figures that follow from them."""
    from centralpulse.fixedpoint import filter_to_dict

    return {
        **filter_to_dict(fir),
        "delay_s": fir.delay_s,
        "noise_gain": fir.noise_gain,
        "error_bound_mmhg": fir.error_bound_mmhg,
    }


def _facts(fir: "Filter") -> list[tuple[str, str]]:
    made = fir.provenance
    facts = [
        ("  method", made["method"] + (f", from {_pairs(made)}" if "pairs" in made else "")),
        ("  site", fir.site or "not stated"),
        ("  taps", f"{len(fir.taps)} at {fir.rate_hz} Hz"),
        ("  delay", f"{fir.delay_s * 1000:.0f} ms"),
        ("  noise gain", f"{fir.noise_gain:.2f}"),
        ("  quantisation", f"at most {fir.error_bound_mmhg:.2f} mmHg from the unquantised design"),
    ]
    if "response_error" in made:
        error = f"within {made['response_error']:.2f} of the gain wanted"
        facts.append(("  response", f"{error}, up to {made['bandwidth_hz']:.1f} Hz"))
    if "residual" in made:
        facts.append(
            ("  residual", f"{made['residual']:.3g} {made['unit']} at order {made['order']}")
        )
    if "reflection" in made:
        tube = f"{made['travel_time_s'] * 1000:.0f} ms, reflection {made['reflection']:.2f}"
        facts.append(("  tube", tube))
    return facts


def _pairs(made: Any) -> str:
    return f"{made['pairs']} pair{'s' * (made['pairs'] != 1)}"
