"""HTML pages that need no other file and run no script."""

import io
import re
from collections.abc import Callable, Mapping
from importlib.metadata import version
from typing import Any

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from centralpulse.views import style


def render(
    template: str, filters: Mapping[str, Callable[..., Any]] | None = None, /, **values: Any
) -> str:
    """A template of this package, as text. Whatever came from a user or a file is escaped."""
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"svg": _inline_svg, **(filters or {})}
    # As globals, since an imported macro sees nothing else.
    environment.globals |= {"style": style, "version": version("centralpulse"), **values}
    return environment.get_template(template).render()


def _inline_svg(figure: Figure, description: str) -> Markup:
    buffer = io.StringIO()
    no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": description}):
        figure.savefig(buffer, format="svg", metadata=no_metadata)
    # Every figure numbers its groups from 1, and a page may use an id only once.
    drawing = re.sub(r'<g id="[^"]*"', "<g", buffer.getvalue().partition("<svg")[2])
    return Markup('<svg role="img" aria-label="{}"').format(description) + Markup(drawing)
