"""Pages of HTML that need no other file, run no script, and print well."""

from centralpulse.views.report.sheets import (
    DEFAULT_TITLE,
    report_html,
    visits_html,
    write_report,
    write_visits,
)

__all__ = ["DEFAULT_TITLE", "report_html", "visits_html", "write_report", "write_visits"]
