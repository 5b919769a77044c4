from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from centralpulse.cli.common.cuff_options import LevelOptions
from centralpulse.cli.common.destinations import check_outputs, check_suffix
from centralpulse.cli.common.inputs import InputOptions
from centralpulse.cli.common.option_groups import with_option_groups
from centralpulse.cli.common.options import Force, Json
from centralpulse.cli.common.output import Output, busy_bar, progress_bar
from centralpulse.cli.common.subject_options import SubjectOptions
from centralpulse.errors import CentralPulseError

if TYPE_CHECKING:
    from centralpulse.analysis import Analysis
    from centralpulse.analysis.batch import Row
    from centralpulse.analysis.study.visit import Visit


@with_option_groups
def command(
    files: Annotated[
        list[Path] | None, Argument(metavar="FILE...", help="Recordings or single beats.")
    ] = None,
    *,
    manifest: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="In place of files, rows of file,cuff,subject,age,sex."),
    ] = None,
    filter_name: Annotated[
        str | None,
        Option(
            "--filter",
            metavar="FILTER",
            help="A filter file, a built-in name, or `none` for a wave that is central already. "
            "By default the recording's own, else radial.",
        ),
    ] = None,
    cuffs: Annotated[
        list[str] | None,
        Option(
            "--cuff",
            metavar="SYS/DIA",
            help="A cuff reading to calibrate by: one for each file, in order, or one for all.",
        ),
    ] = None,
    held: LevelOptions,
    who: SubjectOptions,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write a report that prints well.")
    ] = None,
    compare: Annotated[
        Path | None,
        Option(
            metavar="FILE.html", help="Overlay the visits, and give each change since the first."
        ),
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
    source: InputOptions,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Central pressure and pulse wave indices from recordings.

    With several files, each one's name is added to --report, --plot, --beats and --waves.
    """
    from centralpulse.analysis.batch import for_each_file
    from centralpulse.analysis.results import NO_FILTER
    from centralpulse.analysis.tables import write_summaries
    from centralpulse.analysis.wave.kautz import PUBLISHED_POLES, parse_poles
    from centralpulse.cli.common.analysis_text import print_analysis, print_files
    from centralpulse.fixedpoint import load_filter

    # A mistake in an option is reported once and at once, not for each file.
    if filter_name not in (None, NO_FILTER):
        load_filter(filter_name)
    visits = _visits(files or [], manifest, cuffs or [], who)
    kautz_poles = PUBLISHED_POLES if poles is None else parse_poles(poles)
    job = _Job(filter_name, kautz_poles, source, held)
    if compare and len(visits) < 2:
        raise CentralPulseError("--compare needs two recordings or more, the earliest first.")
    for path in (report, compare):
        check_suffix(path, ".html", ".htm")
    check_suffix(plot, ".png", ".svg", ".pdf")
    for path in (beats, waves, table):
        check_suffix(path, ".csv")
    wanted = {"report": report, "plot": plot, "beats": beats, "waves": waves}
    targets = _targets(visits, {kind: path for kind, path in wanted.items() if path})
    written = [*(path for each in targets for path in each.values()), table, compare]
    check_outputs(written, inputs=[manifest, *(visit.path for visit in visits)], overwrite=force)

    output = Output(as_json)
    tasks = [_Task(visit, each, job) for visit, each in zip(visits, targets, strict=True)]
    if alone := len(visits) == 1 and not manifest:
        with busy_bar("Analysing"):
            analysis = tasks[0].run()
        rows = [{"file": str(visits[0].path), "error": None, **analysis.to_dict()}]
        print_analysis(output, analysis)
    else:
        with progress_bar("Analysing") as progress:
            rows = for_each_file(
                _Task.row_with_analysis if compare else _Task.row,
                tasks,
                jobs=jobs,
                progress=progress,
            )
        for visit, row in zip(visits, rows, strict=True):
            row.setdefault("subject", visit.subject.to_dict())
            row |= {"manifest": dict(visit.other)} if manifest else {}
        print_files(output, rows)
        if compare:
            _compare(output, visits, rows, compare, by_label=bool(manifest))
    if table:
        write_summaries(rows, table, overwrite=True)
    output.result(rows[0] if alone else rows)
    if failures := sum(bool(row["error"]) for row in rows):
        output.warn(f"centralpulse: {failures} of {len(rows)} files could not be analysed.")
        raise Exit(CentralPulseError.exit_status)


def _visits(
    files: list[Path], manifest: Path | None, cuffs: list[str], who: SubjectOptions
) -> list["Visit"]:
    from centralpulse.analysis import parse_cuff, read_manifest
    from centralpulse.analysis.study.visit import paired_visits

    subject = who.parse()
    if manifest and (files or cuffs):
        raise CentralPulseError("Give the files and cuff readings in the manifest, not beside it.")
    if not (manifest or files):
        raise CentralPulseError("Name a recording to analyse, or a --manifest that lists some.")
    visits = (
        read_manifest(manifest) if manifest else paired_visits(files, list(map(parse_cuff, cuffs)))
    )
    return [replace(visit, subject=visit.subject.filled_from(subject)) for visit in visits]


def _compare(
    output: Output, visits: list["Visit"], rows: list["Row"], page: Path, *, by_label: bool
) -> None:
    """Write and print the comparisons, and put each in its row in place of the analysis."""
    from centralpulse.analysis.study.series import Entry, Series, by_subject
    from centralpulse.cli.common.analysis_text import print_series
    from centralpulse.views import difference_table
    from centralpulse.views.report import write_visits

    entries = []
    for visit, row in zip(visits, rows, strict=True):
        analysis = row.pop("analysis", None)
        subject = analysis.subject if analysis else visit.subject
        entries.append(Entry(str(visit.path), subject, analysis, row["error"]))
    row_of = dict(zip(entries, rows, strict=True))
    study = by_subject(entries) if by_label else [Series(entries)]
    write_visits(study, page, overwrite=True)
    for series in study:
        print_series(output, series)
        for entry, changes in series.to_dicts().items():
            row_of[entry]["comparison"] = changes
    output.say(f"\n{difference_table.KEY}")


@dataclass(frozen=True)
class _Job:
    """What is the same for every file."""

    filter_name: str | None
    poles: tuple[complex, ...]
    source: InputOptions
    held: LevelOptions


@dataclass(frozen=True)
class _Task:
    """One visit and the files to write for it, in a form that can be sent to another process."""

    visit: "Visit"
    targets: dict[str, Path]
    job: _Job

    def __fspath__(self) -> str:
        return str(self.visit.path)

    def row(self) -> "Row":
        return self.run().to_dict()

    def row_with_analysis(self) -> "Row":
        analysis = self.run()
        return analysis.to_dict() | {"analysis": analysis}

    def run(self) -> "Analysis":
        from centralpulse.analysis import analyze
        from centralpulse.recordings import read

        visit, job = self.visit, self.job
        recording = read(visit.path, job.source.channel, job.source.rate, invert=job.source.invert)
        analysis = analyze(
            recording,
            job.filter_name,
            visit.cuff,
            poles=job.poles,
            levels=job.held.name,
            cuff_minutes=job.held.cuff_minutes,
        )
        subject = visit.subject.filled_from(analysis.subject)
        analysis = replace(analysis, subject=subject, date=visit.date or analysis.date)
        for kind, target in self.targets.items():
            _write(kind, analysis, target, visit.path.name)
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


def _targets(visits: list["Visit"], wanted: dict[str, Path]) -> list[dict[str, Path]]:
    """Each visit's outputs: named after its file if there are several, and numbered if need be."""
    if len(visits) == 1:
        return [wanted]
    stems = [visit.path.stem for visit in visits]
    if len(set(map(str.casefold, stems))) < len(stems):
        stems = [f"{number}-{stem}" for number, stem in enumerate(stems, 1)]
    return [
        {kind: to.parent / f"{to.stem}-{stem}{to.suffix}" for kind, to in wanted.items()}
        for stem in stems
    ]
