"""The report: one HTML page that needs no other file, runs no script, and prints well."""

from pathlib import Path

from centralpulse.analysis import Analysis
from centralpulse.output_files import replacing
from centralpulse.views import index_table, pages, wave_plots

DEFAULT_TITLE = "Pulse wave analysis"


def report_html(analysis: Analysis, title: str = DEFAULT_TITLE) -> str:
    """The page as text. Whatever came from a user or a file is escaped."""
    return pages.render(
        "report.html.jinja",
        {"number": index_table.number, "clock": _duration},
        title=title,
        analysis=analysis,
        summary=analysis.summary,
        tables=index_table,
        plots=wave_plots,
    )


def write_report(
    analysis: Analysis, path: str | Path, title: str = DEFAULT_TITLE, overwrite: bool = False
) -> None:
    """Write the page, whole or not at all."""
    with replacing(Path(path), overwrite=overwrite) as scratch:
        scratch.write_text(report_html(analysis, title), encoding="utf-8", errors="replace")


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.3g} min" if seconds < 7200 else f"{seconds / 3600:.3g} h"
