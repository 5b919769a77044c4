from dataclasses import astuple, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from centralpulse.cli.common.destinations import check_outputs, check_suffix
from centralpulse.cli.common.options import Channel, Cuff, Force, Invert, Json, Rate
from centralpulse.cli.common.output import Output, busy_bar, progress_bar
from centralpulse.errors import CentralPulseError

if TYPE_CHECKING:
    from centralpulse.analysis import Analysis

_FILE_COLUMNS = (
    "file", "good beats", "rate", "peripheral", "central", "AIx %", "ejection ms", "quality", "",
)  # fmt: skip


def command(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Recordings or single beats.")],
    filter_name: Annotated[
        str | None,
        Option(
            "--filter",
            metavar="FILTER",
            help="A filter file, a built-in name, or `none` for a wave that is central already. "
            "By default the recording's own, else radial.",
        ),
    ] = None,
    cuff: Cuff = None,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write a report that prints well.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE.png", help="Plot the waves and the averaged beats.")
    ] = None,
    beats: Annotated[Path | None, Option(metavar="FILE.csv", help="Write a row a beat.")] = None,
    waves: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write the peripheral and central waves.")
    ] = None,
    table: Annotated[Path | None, Option(metavar="FILE.csv", help="Write a row a file.")] = None,
    poles: Annotated[
        str | None, Option(metavar="P,P+Wj", help="Kautz poles other than -3.86,-4.07+23.6j.")
    ] = None,
    jobs: Annotated[
        int | None, Option(min=1, metavar="N", help="Files to analyse at once.")
    ] = None,
    channel: Channel = None,
    rate: Rate = None,
    invert: Invert = False,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Central pressure and pulse wave indices from recordings.

    With several files, each one's name is added to --report, --plot, --beats and --waves.
    """
    from centralpulse.analysis import parse_cuff
    from centralpulse.analysis.batch import for_each_file
    from centralpulse.analysis.pipeline import NO_FILTER
    from centralpulse.analysis.tables import write_summaries
    from centralpulse.analysis.wave.kautz import PUBLISHED_POLES, parse_poles
    from centralpulse.fixedpoint import load_filter

    # A mistake in an option is reported once and at once, not for each file.
    if filter_name not in (None, NO_FILTER):
        load_filter(filter_name)
    if cuff is not None:
        parse_cuff(cuff)
    kautz_poles = PUBLISHED_POLES if poles is None else parse_poles(poles)
    job = _Job(filter_name, cuff, kautz_poles, channel, rate, invert)
    check_suffix(report, ".html", ".htm")
    check_suffix(plot, ".png", ".svg", ".pdf")
    for path in (beats, waves, table):
        check_suffix(path, ".csv")
    wanted = {"report": report, "plot": plot, "beats": beats, "waves": waves}
    targets = _targets(files, {kind: path for kind, path in wanted.items() if path})
    written = [*(path for each in targets.values() for path in each.values()), table]
    check_outputs(written, inputs=files, overwrite=force)

    output = Output(as_json)
    if len(files) > 1:
        with progress_bar("Analysing") as progress:
            rows = for_each_file(partial(job.row, targets), files, jobs=jobs, progress=progress)
        output.table(_FILE_COLUMNS, map(_file_row, rows))
    else:
        with busy_bar("Analysing"):
            analysis = job.run(files[0], targets[files[0]])
        rows = [{"file": str(files[0]), "error": None, **analysis.to_dict()}]
        _print_analysis(output, analysis)
    if table:
        write_summaries(rows, table, overwrite=True)
    output.result(rows if len(files) > 1 else rows[0])
    if failures := sum(bool(row["error"]) for row in rows):
        output.warn(f"centralpulse: {failures} of {len(rows)} files could not be analysed.")
        raise Exit(CentralPulseError.exit_status)


@dataclass(frozen=True)
class _Job:
    """What to do with each file, in a form that can be sent to another process."""

    filter_name: str | None
    cuff: str | None
    poles: tuple[complex, ...]
    channel: str | None
    rate_hz: float | None
    invert: bool

    def row(self, targets: dict[Path, dict[str, Path]], path: Path) -> dict[str, Any]:
        return self.run(path, targets[path]).to_dict()

    def run(self, path: Path, targets: dict[str, Path]) -> "Analysis":
        from centralpulse.analysis import analyze
        from centralpulse.recordings import read

        recording = read(path, self.channel, self.rate_hz, invert=self.invert)
        analysis = analyze(recording, self.filter_name, self.cuff, poles=self.poles)
        for kind, target in targets.items():
            _write(kind, analysis, target, path.name)
        return analysis


def _write(kind: str, analysis: "Analysis", target: Path, source: str) -> None:
    if kind == "report":
        from centralpulse.views.report import DEFAULT_TITLE, write_report

        write_report(analysis, target, f"{DEFAULT_TITLE}: {source}", overwrite=True)
    elif kind == "plot":
        from centralpulse.views.style import save_figure
        from centralpulse.views.wave_plots import waves_figure

        save_figure(waves_figure(analysis), target, overwrite=True)
    else:
        from centralpulse.analysis.tables import write_beats, write_waves

        (write_beats if kind == "beats" else write_waves)(analysis, target, overwrite=True)


def _targets(files: list[Path], wanted: dict[str, Path]) -> dict[Path, dict[str, Path]]:
    """Each file's outputs: named after it where there are several, and numbered if names repeat."""
    if len(files) == 1:
        return {files[0]: wanted}
    unique = len({file.stem.casefold() for file in files}) == len(files)
    labels = (file.stem if unique else f"{n}-{file.stem}" for n, file in enumerate(files, 1))
    return {
        file: {kind: to.parent / f"{to.stem}-{label}{to.suffix}" for kind, to in wanted.items()}
        for file, label in zip(files, labels, strict=True)
    }


def _print_analysis(output: Output, analysis: "Analysis") -> None:
    from centralpulse.views.index_table import index_rows, kautz_rows, missing_indices, number

    summary, quality = analysis.summary, analysis.summary["quality"]
    if analysis.single_beat:
        output.say(f"A single beat, through the filter {analysis.fir.name}.")
    else:
        output.say(
            f"{summary['good_beats']} good beats of {summary['beats']} in "
            f"{analysis.duration_s:.0f} s, through the filter {analysis.fir.name}."
        )
    if summary["heart_rate_bpm"]:
        output.say()
        for site in analysis.sites if analysis.calibrated else ():
            mean = number(summary[site]["mean_mmhg"])
            output.say(f"{site.capitalize():15}{_pressure(summary[site])} mmHg, mean {mean}")
        output.say(f"Heart rate     {number(summary['heart_rate_bpm'])} a minute")
        output.say(f"Amplification  {number(analysis.amplification, 2)}")
        if not analysis.single_beat:
            output.say(f"Quality        {quality['index']} of 100. {quality['advice']}")
    for first, last, rows in (
        (_average_title(analysis), "", index_rows(analysis)),
        ("Descending limb", "published (context, not a diagnosis)", kautz_rows(analysis)),
    ):
        if rows:
            output.say()
            header = first, "peripheral", "central", last if rows[0].remark else ""
            output.table(header, map(astuple, rows))
    if remarks := [
        *missing_indices(analysis),
        *analysis.notes,
        *filter(None, [summary["problem"]]),
    ]:
        output.say("\n" + "\n".join(remarks))


def _average_title(analysis: "Analysis") -> str:
    """The averaged beat is of one stretch, so its pressures can differ from the whole file's."""
    average = analysis.peripheral.average
    return f"Average of {average.beats} beats" if average and average.beats > 1 else "The beat"


def _file_row(row: dict[str, Any]) -> list[str]:
    from centralpulse.views.index_table import ABSENT, number

    if row["error"]:
        return [row["file"], *[ABSENT] * (len(_FILE_COLUMNS) - 2), row["error"]]
    indices = row["central"]["indices"] or {}
    ejection_s = indices.get("ejection_s")
    return [
        row["file"],
        f"{row['good_beats']} of {row['beats']}",
        number(row["heart_rate_bpm"]),
        _pressure(row["peripheral"]),
        _pressure(row["central"]),
        number(indices.get("augmentation_index_percent")),
        number(ejection_s and 1000 * ejection_s),
        number(row["quality"]["index"]),
        row["problem"] or "",
    ]


def _pressure(levels: dict[str, Any]) -> str:
    from centralpulse.views.index_table import ABSENT

    if levels["systolic_mmhg"] is None:
        return ABSENT
    return f"{levels['systolic_mmhg']:.0f}/{levels['diastolic_mmhg']:.0f}"
