"""Writing users' files so that a failure or a slip loses nothing."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from centralpulse.errors import CentralPulseError


def refuse_overwrite(path: Path, *, overwrite: bool) -> None:
    """Raise if writing to `path` would destroy a file that the user did not give up."""
    # Unlike Path.exists, this leaves a name that is too long for the write to explain.
    if os.path.exists(path) and not overwrite:  # noqa: PTH110
        raise CentralPulseError(f"{path} already exists. Choose another name, or pass --force.")


@contextmanager
def replacing(path: Path, *, overwrite: bool) -> Iterator[Path]:
    """Yield a scratch path of the same suffix, which becomes `path` if the block succeeds."""
    refuse_overwrite(path, overwrite=overwrite)
    # Not named after `path`, whose name may be as long as names can be.
    scratch = path.parent / f".centralpulse-{os.urandom(4).hex()}{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise CentralPulseError(
            f"Cannot write {path}: {error.strerror or error}. Choose another place."
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def spreadsheet_text(text: str) -> str:
    """Keep a CSV cell of users' text from being run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def printable(text: str) -> str:
    """Users' text with a space for each control character, for a terminal, XML or a board."""
    return "".join(c if c.isprintable() else " " for c in text)
