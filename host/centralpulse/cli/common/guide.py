"""A measurement's guidance on stderr: redrawn in a terminal, and a line a change in a pipe."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from centralpulse.board.streaming.measurement import Guidance
from centralpulse.cli.common.output import Output

_BAR_COLUMNS = 30


@contextmanager
def guide(output: Output) -> Iterator[Callable[[Guidance], None]]:
    console = Console(stderr=True)
    said = ""

    def say(guidance: Guidance) -> None:
        nonlocal said
        if guidance.advice != said:
            output.warn(said := guidance.advice)

    if not console.is_terminal:
        yield say
        return
    with Live(console=console, transient=True, redirect_stdout=False) as live:
        yield lambda guidance: live.update(_picture(guidance))


def _picture(guidance: Guidance) -> Group:
    grid = Table.grid(padding=(0, 2))
    for name, percent, figure in (
        ("Pulse height", guidance.height_percent, f"{guidance.height_counts} counts"),
        ("Steadiness", guidance.steadiness, f"{guidance.steadiness} of 100"),
        ("Captured", 100 * guidance.progress, f"{guidance.progress:.0%}"),
    ):
        grid.add_row(name, ProgressBar(completed=percent, width=_BAR_COLUMNS), figure)
    return Group(grid, Text(guidance.advice))
