"""BIDS keeps a table's column names, units and rate in JSON files: beside it, or in folders above.

`sub-01_task-rest_physio.tsv.gz` inherits from every `*_physio.json` whose other parts it shares,
such as `task-rest_physio.json` at the data set's root. The nearest has the last word.
"""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from centralpulse.errors import RecordingError
from centralpulse.recordings.contents import Contents
from centralpulse.recordings.tables.headings import Heading

_ROOT_FILE = "dataset_description.json"
_MAX_DEPTH = 4  # root/subject/session/kind
_NO_UNITS = ("n/a", "arbitrary", "unknown")


@dataclass(frozen=True)
class Sidecar:
    name: str
    headings: list[Heading]
    rate_hz: float | None
    found: bool = True

    def credited(self, contents: Contents) -> Contents:
        if self.found:
            return replace(contents, format=f"BIDS text with {self.name}")
        about = f"Its names and rate belong in {self.name}, which is not beside it."
        return replace(contents, channels=[replace(c, about=about) for c in contents.channels])


def sidecar_of(path: Path) -> Sidecar | None:
    """What the JSON files say of the table at `path`, if it is one of BIDS."""
    if not path.name.endswith((".tsv", ".tsv.gz")):
        return None
    stem = path.name.removesuffix(".gz").removesuffix(".tsv")
    facts: dict[str, Any] = {}
    name = ""
    for file in _inherited(path, stem):
        facts |= _facts(file)
        name = file.name
    names, stated = facts.get("Columns", []), facts.get("SamplingFrequency")
    if not isinstance(names, list) or not all(isinstance(each, str) for each in names):
        raise RecordingError(f"Columns in {name} must be a list of names.")
    if not names and stated is None:
        is_bids = stem.endswith(("_physio", "_stim"))
        return Sidecar(f"{stem}.json", [], None, found=False) if is_bids and not name else None
    return Sidecar(name, [_heading(each, facts.get(each)) for each in names], _rate(stated, name))


def _inherited(path: Path, stem: str) -> Iterator[Path]:
    """The farthest and least specific first."""
    folders = list(path.absolute().parents)[:_MAX_DEPTH]
    depth = next((n for n, folder in enumerate(folders) if (folder / _ROOT_FILE).is_file()), 0)
    *own_parts, own_suffix = stem.split("_")
    for folder in folders[depth::-1]:
        for file in sorted(folder.glob("*.json"), key=lambda file: len(file.name)):
            *parts, suffix = file.stem.split("_")
            if suffix == own_suffix and set(parts) <= set(own_parts):
                yield file


def _facts(file: Path) -> dict[str, Any]:
    try:
        facts = json.loads(file.read_bytes())
    except ValueError as error:
        where = f" in line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise RecordingError(
            f"{file.name}, which describes it, is not valid JSON{where}."
        ) from None
    return facts if isinstance(facts, dict) else {}


def _heading(name: str, described: Any) -> Heading:
    unit = described.get("Units") if isinstance(described, dict) else None
    return Heading.parse(name, unit if isinstance(unit, str) and unit not in _NO_UNITS else "")


def _rate(stated: Any, name: str) -> float | None:
    try:
        if stated is None or 0 < float(stated) < math.inf:
            return stated and float(stated)
    except (TypeError, ValueError):
        pass
    raise RecordingError(f"SamplingFrequency in {name} must be hertz, not {str(stated)[:24]!r}.")
