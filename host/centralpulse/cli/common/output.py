"""Printing: text for people or JSON for programs, and progress bars that appear when needed."""

import codecs
import errno
import io
import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any, TextIO

from centralpulse.cli.common.bar import Bar
from centralpulse.output_files import printable
from centralpulse.progress import Progress, watching

_BAR = Bar()
_SPELL_OUT = "centralpulse.spell_out"
_SPELLINGS = {
    **{"±": "+/-", "−": "-", "–": "-", "·": "*", "×": "x", "²": "^2", "³": "^3", "°": "deg"},
    **{"∫": "integral of", "α": "alpha", "Γ": "Gamma", "Σ": "sum", "µ": "u", "μ": "u"},
    **{"≤": "<=", "≥": ">=", "→": "->", "…": "..."},
}


@dataclass(frozen=True)
class Output:
    """A command's voice. With `--json`, stdout carries the result alone."""

    as_json: bool

    def say(self, text: str = "") -> None:
        _print(_printable(text), self._voice)

    def warn(self, text: str) -> None:
        _print(_printable(text), sys.stderr)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        cells = [[_as_shown(str(cell), self._voice) for cell in row] for row in (header, *rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        for row in cells:
            self.say("  ".join(map(str.ljust, row, widths)).rstrip())

    def result(self, value: Any) -> None:
        """Print `value` as one line of JSON, if JSON was asked for. NaN becomes null."""
        if self.as_json:
            _print(json.dumps(_plain(value), allow_nan=False), sys.stdout)

    @property
    def _voice(self) -> TextIO:
        return sys.stderr if self.as_json else sys.stdout


def tolerate_any_encoding() -> None:
    """Spell out what stdout and stderr cannot encode, as when Windows redirects them to a file."""
    codecs.register_error(_SPELL_OUT, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELL_OUT)


def progress_bar(description: str) -> AbstractContextManager[Progress]:
    """A bar on a terminal's stderr, shown only once the work has proved slow."""
    return _BAR.showing(description)


@contextmanager
def busy_bar(description: str) -> Iterator[None]:
    """A bar that fills while a file is read, and pulses for work that cannot tell how far it is."""
    with progress_bar(description) as update:
        update(0, 0)
        with watching(lambda done, total: update(done, total * (done < total))):
            yield


def _print(text: str, stream: TextIO) -> None:
    try:
        with _BAR.out_of_the_way():
            print(text, file=stream, flush=True)
    except OSError as error:
        if error.errno == errno.EINVAL:  # what Windows calls a pipe whose reader has gone
            raise BrokenPipeError(errno.EPIPE, error.strerror) from error
        raise


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    escaped = character.encode("ascii", "backslashreplace").decode()
    return _SPELLINGS.get(character, escaped), error.start + 1


def _as_shown(text: str, stream: TextIO) -> str:
    """Columns line up only if they are measured after any spelling out."""
    encoding = stream.encoding or "utf-8"
    return printable(text).encode(encoding, stream.errors or "replace").decode(encoding)


def _printable(text: str) -> str:
    """Names come from files and boards; their control characters must not drive the terminal."""
    return "\n".join(map(printable, text.split("\n")))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
