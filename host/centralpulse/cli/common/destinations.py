"""Checking all of a command's output files before it does any work."""

from collections.abc import Iterable
from pathlib import Path

from centralpulse.errors import CentralPulseError
from centralpulse.output_files import refuse_overwrite


def check_outputs(
    outputs: Iterable[Path | None], *, inputs: Iterable[Path | None], overwrite: bool
) -> None:
    """Refuse an output that exists unasked and, even with --force, one that is also in use."""
    taken = {path.resolve(): "an input" for path in inputs if path}
    for path in filter(None, outputs):
        if use := taken.get(path.resolve()):
            raise CentralPulseError(f"{path} is also {use}. Choose another name.")
        refuse_overwrite(path, overwrite=overwrite)
        taken[path.resolve()] = "another output"


def check_suffix(path: Path | None, *suffixes: str) -> None:
    """Refuse a name that promises another format than the one to be written."""
    if path and path.suffix.lower() not in suffixes:
        raise CentralPulseError(f"Cannot write {path}. End its name in {' or '.join(suffixes)}.")
