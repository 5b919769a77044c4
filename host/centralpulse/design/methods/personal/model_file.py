"""The versioned JSON file of a personal model, and the built-in models kept in that form."""

import json
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from centralpulse.arrays import Floats
from centralpulse.design.methods.personal.familiarity import SHAPE_SIZE, Population
from centralpulse.design.methods.personal.model import PREDICTORS, PersonalModel
from centralpulse.errors import FilterError
from centralpulse.fixedpoint import filter_from_dict, filter_to_dict
from centralpulse.output_files import replacing

FORMAT_NAME = "centralpulse-personal-model"
FORMAT_VERSION = 1
MODEL_FOLDER = Path(__file__).with_name("models")

_MAX_FILE_BYTES = 4_000_000


@cache
def builtin_model(site: str) -> PersonalModel | None:
    """The model that comes with the package for a site, if there is one."""
    paths = {path.stem: path for path in MODEL_FOLDER.glob("*.json")}
    return load_personal_model(paths[site]) if site in paths else None


def save_personal_model(model: PersonalModel, path: str | Path, *, overwrite: bool = False) -> None:
    """Write a model file, whole or not at all."""
    document = {
        "format": FORMAT_NAME,
        "version": FORMAT_VERSION,
        "provenance": dict(model.provenance),
        "generalised": filter_to_dict(model.generalised),
        "corrections": model.corrections.tolist(),
        **{name: np.asarray(value).tolist() for name, value in vars(model.population).items()},
    }
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    with replacing(Path(path), overwrite=overwrite) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def load_personal_model(path: str | Path) -> PersonalModel:
    """Read a file written by `save_personal_model`."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            return _from_dict(json.loads(file.read(_MAX_FILE_BYTES)), path.name)
    except OSError as error:
        raise FilterError(f"Cannot open model {path}: {error.strerror}.") from error
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise FilterError(
            f"{path.name} is not a usable personal model ({error}). "
            "Write it again with `centralpulse design train`."
        ) from error


def _from_dict(document: Any, origin: str) -> PersonalModel:
    if not isinstance(document, dict) or document.get("format") != FORMAT_NAME:
        raise ValueError(f'it lacks "format": "{FORMAT_NAME}"')
    if int(document["version"]) > FORMAT_VERSION:
        raise FilterError(
            f"{origin} is in model format {document['version']}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade centralpulse."
        )
    generalised = filter_from_dict(document["generalised"], origin)
    axis_count = np.size(document["main_axes"]) // SHAPE_SIZE
    shapes = {
        "centre": (SHAPE_SIZE,),
        "main_axes": (SHAPE_SIZE, axis_count),
        "bend": (1 + axis_count * (axis_count + 1) // 2, SHAPE_SIZE),
        "spread_axes": (SHAPE_SIZE, SHAPE_SIZE),
        "variances": (SHAPE_SIZE,),
        "usual_distance": (),
        "corrections": (1 + PREDICTORS, len(generalised.taps)),
    }
    arrays: dict[str, Any] = {name: _array(document, name, shapes[name]) for name in shapes}
    if arrays["variances"].min() < 0 or arrays["usual_distance"] <= 0:
        raise ValueError("a variance or a distance in it is not positive")
    population = Population(**{field.name: arrays[field.name] for field in fields(Population)})
    return PersonalModel(
        generalised, arrays["corrections"], population, dict(document["provenance"])
    )


def _array(document: dict[str, Any], name: str, shape: tuple[int, ...]) -> Floats:
    values = np.array(document[name], dtype=np.float64)
    if values.shape != shape or not np.isfinite(values).all():
        raise ValueError(f'"{name}" is not finite numbers of shape {shape}')
    return values
