"""The one progress bar on a terminal's stderr: of the innermost work, after a second of silence."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from centralpulse.progress import Progress

_DELAY_S = 1.0
_FRAME_S = 0.1


@dataclass(eq=False)
class _Work:
    description: str
    done: int = 0
    total: int = 0  # 0 if it is not known


class Bar:
    def __init__(self) -> None:
        self._works: list[_Work] = []
        self._painter: threading.Thread | None = None
        self._leave = threading.Event()

    @contextmanager
    def showing(self, description: str) -> Iterator[Progress]:
        """The work counts as begun at the first call, so a question may be asked before that."""
        work = _Work(description)

        def update(done: int, total: int) -> None:
            work.done, work.total = done, total
            if work not in self._works:
                self._works = [*self._works, work]
                self._show_soon()

        try:
            yield update
        finally:
            self._works = [each for each in self._works if each is not work]
            if not self._works:
                self._hide()

    @contextmanager
    def out_of_the_way(self) -> Iterator[None]:
        self._hide()
        yield
        self._show_soon()

    def _show_soon(self) -> None:
        if self._works and not self._painter and sys.stderr.isatty():
            self._leave.clear()
            self._painter = threading.Thread(target=self._paint, daemon=True)
            self._painter.start()

    def _hide(self) -> None:
        if painter := self._painter:
            self._leave.set()
            painter.join()
            self._painter = None

    def _paint(self) -> None:
        if self._leave.wait(_DELAY_S):
            return
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress as Display

        display = Display(
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        shown, task = None, display.add_task("", visible=False)
        with display:
            while (works := self._works) and not self._leave.is_set():
                work = works[-1]
                if shown != (shown := (work, work.total)):
                    display.remove_task(task)
                    task = display.add_task(escape(work.description), total=work.total or None)
                display.update(task, completed=work.done, refresh=True)
                self._leave.wait(_FRAME_S)
