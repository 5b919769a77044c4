"""Analyses as a terminal shows them. It loads numpy, so commands import it only when they run."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

from centralpulse.analysis import Analysis
from centralpulse.analysis.batch import Row
from centralpulse.analysis.beats.levels import HELD_LEVELS_CAVEAT
from centralpulse.analysis.captures import FIGURES, across_captures
from centralpulse.cli.common.output import Output
from centralpulse.views.index_table import ABSENT, index_rows, kautz_rows, missing_indices, number
from pulsecore.calibration import CUFF

_FILE_COLUMNS = (
    "file", "good beats", "rate", "peripheral", "central", "AIx %", "ejection ms", "quality", "",
)  # fmt: skip
_CAPTURE_COLUMNS = (
    "Capture", "good beats", "central sys", "dia", "AIx %", "rate",
    "varies, %: height", "baseline", "shape",
)  # fmt: skip


def print_analysis(output: Output, analysis: Analysis) -> None:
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
        irregular = ", irregular" if summary["rhythm"] == "irregular" else ""
        output.say(f"Heart rate     {number(summary['heart_rate_bpm'])} a minute{irregular}")
        output.say(f"Amplification  {number(analysis.amplification, 2)}")
        if not analysis.single_beat:
            output.say(f"Quality        {quality['index']} of 100. {quality['advice']}")
        if summary["levels_note"] and not analysis.single_beat:
            output.say(summary["levels_note"])
    if analysis.captures and summary["averaged_beats"]:
        output.say()
        _print_captures(output, analysis.captures)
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


def print_files(output: Output, rows: Sequence[Row]) -> None:
    """A line for each file's result, or for why it has none."""
    output.table(_FILE_COLUMNS, map(_file_row, rows))
    if any(row.get("levels") == CUFF for row in rows):
        output.say(f"Each tonometer's levels are its cuff's. {HELD_LEVELS_CAVEAT}")


def _print_captures(output: Output, captures: Sequence[Row]) -> None:
    def figures(values: Row) -> list[str]:
        return [number(values[name], 1) for name in FIGURES]

    rows = [
        [
            f"{each['from_s']:.0f} to {each['to_s']:.0f} s",
            f"{each['good_beats']} of {each['beats']}",
            *figures(each),
            *(number(percent, 1) for percent in each["variation_percent"].values()),
        ]
        for each in captures
    ]
    if across := across_captures(captures):
        for name, key in (("Mean", "mean"), ("SD", "sd")):
            rows.append([name, "", *figures(across[key]), "", "", ""])
    output.table(_CAPTURE_COLUMNS, rows)


def _average_title(analysis: Analysis) -> str:
    average = analysis.peripheral.average
    return f"Average of {average.beats} beats" if average and average.beats > 1 else "The beat"


def _file_row(row: Row) -> list[str]:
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
    if levels["systolic_mmhg"] is None:
        return ABSENT
    return f"{levels['systolic_mmhg']:.0f}/{levels['diastolic_mmhg']:.0f}"
