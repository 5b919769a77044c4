"""How long-running functions report progress without knowing who is watching."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Progress = Callable[[int, int], None]
"""Called with the amount done and the total."""


def no_progress(done: int, total: int) -> None:
    """The default for callers who do not watch."""


_watcher: ContextVar[Progress] = ContextVar("watcher", default=no_progress)


@contextmanager
def watching(progress: Progress) -> Iterator[None]:
    """Hear from work too many calls away to be handed `progress`, such as reading a file."""
    token = _watcher.set(progress)
    try:
        yield
    finally:
        _watcher.reset(token)


def report_progress(done: int, total: int) -> None:
    _watcher.get()(done, total)
