"""The public surface as data. `python tests/promises/surface.py` pins what is new in it."""

import dataclasses
import inspect
import json
from importlib import import_module
from itertools import takewhile
from pathlib import Path

from typer.main import get_command

import centralpulse
from centralpulse.cli import build_app

PINNED_FILE = Path(__file__).with_name("surface.json")
PACKAGES = ("recordings", "fixedpoint", "analysis", "analysis.flow", "design", "board")


def current():
    """Each public name with its parameters, and each command with its arguments and flags."""
    surface = dict(_commands("centralpulse", get_command(build_app())))
    for name in dir(centralpulse):
        value = getattr(centralpulse, name)
        if getattr(value, "__module__", "").startswith("centralpulse."):
            surface[f"cp.{name}"] = _parameters(value)
    for package in PACKAGES:
        module = import_module(f"centralpulse.{package}")
        for name in module.__all__:
            surface |= _members(f"{package}.{name}", getattr(module, name))
    return surface | _members("board", import_module("centralpulse.testing").BoardUnderTest)


def broken(pinned, now):
    """How a caller of the pinned parameters could fail with these, or None."""
    positional = takewhile(lambda p: not p.startswith(("*", "-")), pinned)
    if any(new not in (old, f"{old}=") for old, new in zip(positional, now, strict=False)):
        return "its positional parameters changed"
    for old in pinned:
        if not {old, f"{old}=", old.lstrip("*"), f"{old.lstrip('*')}="} & set(now):
            return f"{old} is gone, or is now required"
    known = {old.strip("*=") for old in pinned}
    for new in now:
        if new.strip("*=") not in known and not new.endswith("="):
            return f"{new} is new and required"
    return None


def _parameters(value):
    """`name` is required, `name=` optional, and `*name` given by keyword only."""
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (p.kind == p.KEYWORD_ONLY)
        + p.name
        + "=" * (p.default is not p.empty or p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL))
        for p in parameters
        if p.name != "self"
    ]


def _members(path, value):
    members = {path: _parameters(value)}
    if inspect.isclass(value):
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        for name in {*vars(value), *(field.name for field in fields)}:
            if not name.startswith("_"):
                members[f"{path}.{name}"] = _parameters(getattr(value, name, None))
    return members


def _commands(path, command):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    flags = [p for p in command.params if p not in arguments]
    parameters = [f"argument {n}" + "=" * (not p.required) for n, p in enumerate(arguments, 1)]
    parameters += [f + "=" * (not p.required) for p in flags for f in p.opts + p.secondary_opts]
    yield path, parameters
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(f"{path} {name}", subcommand)


if __name__ == "__main__":
    surface = json.loads(PINNED_FILE.read_text()) if PINNED_FILE.exists() else {}
    for name, now in current().items():
        if name not in surface or not broken(surface[name], now):
            surface[name] = now
    lines = [f"{json.dumps(name)}: {json.dumps(surface[name])}" for name in sorted(surface)]
    PINNED_FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
