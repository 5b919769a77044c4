"""The versioned JSON filter file, and the built-in filters kept in that form."""

import json
import os
import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from centralpulse.errors import FilterError
from centralpulse.fixedpoint.filter import Filter
from centralpulse.fixedpoint.sites import as_site
from centralpulse.output_files import replacing

FORMAT_NAME = "centralpulse-filter"
FORMAT_VERSION = 1
DEFAULT_FILTER = "radial"
BUILTIN_FOLDER = Path(__file__).with_name("builtin")

_MAX_FILE_BYTES = 4_000_000
_FIELD_TYPES: dict[str, tuple[type, ...]] = {
    "name": (str,),
    "kind": (str,),
    "site": (str,),
    "rate_hz": (int,),
    "delay_samples": (int,),
    "output_scale": (int, float),
    "provenance": (dict,),
    "taps_q15": (list,),
    "taps": (list,),
}


def builtin_names() -> list[str]:
    return sorted(path.stem for path in BUILTIN_FOLDER.glob("*.json"))


def builtin_path(name: str) -> Path | None:
    """The file of a built-in filter, or of one that it superseded, such as `radial-v1`.

    `Radial` and `wrist` mean `radial` too, unless the user has a file of that name.
    """
    paths = {path.stem: path for path in BUILTIN_FOLDER.rglob("*.json")}
    return paths.get(name if os.path.isfile(name) else as_site(name))  # noqa: PTH113 (never raises)


def builtin_versions(name: str) -> list[Filter]:
    """Each filter that a release has given this name, under that name."""
    paths = sorted(BUILTIN_FOLDER.rglob("*.json"))
    return [
        replace(load_filter(p), name=name)
        for p in paths
        if name in (p.stem, p.stem.partition("-")[0])
    ]


def load_filter(source: str | Path | Filter = DEFAULT_FILTER) -> Filter:
    """Load a built-in filter by name, or a filter file by path. A Filter passes through."""
    if isinstance(source, Filter):
        return source
    path = (builtin_path(source) if isinstance(source, str) else None) or Path(source)
    try:
        with path.open("rb") as file:
            contents = file.read(_MAX_FILE_BYTES)
    except OSError as error:
        raise FilterError(
            f"Cannot open filter {source}: {error.strerror}. "
            f"Give a filter file or one of {', '.join(builtin_names())}."
        ) from error
    document = None
    try:
        # Given bytes, json detects UTF-8, UTF-16 and their byte-order marks.
        document = json.loads(contents)
    except (ValueError, RecursionError) as error:
        if path.suffix.lower() == ".json" or FORMAT_NAME.encode() in contents:
            raise _broken(path.name, f"it is not JSON in UTF-8 or UTF-16 ({error})") from error
    if not isinstance(document, dict):
        raise FilterError(
            f"{path.name} is not a filter file. If it holds taps, make one with "
            f"`centralpulse design taps {shlex.quote(str(path))} --filter-rate HZ -o FILTER.json`."
        )
    return filter_from_dict(document, path.name)


def save_filter(fir: Filter, path: str | Path, *, overwrite: bool = False) -> None:
    """Write a filter file, whole or not at all."""
    text = json.dumps(filter_to_dict(fir), indent=1, allow_nan=False)
    with replacing(Path(path), overwrite=overwrite) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


def filter_to_dict(fir: Filter) -> dict[str, Any]:
    """The contents of a filter file."""
    return {
        "format": FORMAT_NAME,
        "version": FORMAT_VERSION,
        **{name: getattr(fir, name) for name in _FIELD_TYPES},
        "provenance": dict(fir.provenance),
        "taps_q15": fir.taps_q15.tolist(),
        "taps": fir.taps.tolist(),
    }


def filter_from_dict(document: Any, origin: str = "The filter") -> Filter:
    """The inverse of `filter_to_dict`, for a document that nobody has checked yet."""
    if not isinstance(document, Mapping) or document.get("format") != FORMAT_NAME:
        raise _broken(origin, f'it lacks "format": "{FORMAT_NAME}"', "design taps")
    # Some tools write every number with a point.
    document = {"site": ""} | {
        key: value if key in ("taps", "output_scale") else _whole(value)
        for key, value in document.items()
    }
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise _broken(origin, "it has no format version")
    if version > FORMAT_VERSION:
        raise FilterError(
            f"{origin} is in filter format {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade centralpulse."
        )
    for name, types in _FIELD_TYPES.items():
        if type(document.get(name)) not in types:
            raise _broken(origin, f'"{name}" is missing or not of type {types[-1].__name__}')
    if any(type(tap) not in (int, float) for tap in document["taps"] + document["taps_q15"]):
        raise _broken(origin, "a tap is not a number")
    try:
        json.dumps(document["provenance"], allow_nan=False)
    except ValueError as error:
        raise _broken(origin, "its provenance holds a number that is not finite") from error
    try:
        return Filter(**{name: document[name] for name in _FIELD_TYPES})
    except OverflowError as error:
        raise _broken(origin, "a number in it is too large") from error


def _whole(value: Any) -> Any:
    """A whole float as an int, alone or in a list."""
    if isinstance(value, list):
        return [item if isinstance(item, list) else _whole(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _broken(origin: str, cause: str, command: str = "design") -> FilterError:
    return FilterError(
        f"{origin} is not a usable filter file: {cause}. "
        f"Write it again with `centralpulse {command}`."
    )
