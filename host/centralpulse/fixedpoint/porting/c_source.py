"""A filter as C: a kernel that needs nothing else, or a header for CMSIS-DSP."""

import textwrap
from importlib.resources import files

import numpy as np
from jinja2 import Environment, StrictUndefined

from centralpulse.arrays import Counts
from centralpulse.fixedpoint.filter import Filter
from centralpulse.fixedpoint.porting.mistakes import hidden_mistakes
from centralpulse.fixedpoint.porting.signals import short_vector
from centralpulse.fixedpoint.reference import reference_output
from pulsecore import limits


def c_kernel(fir: Filter, name: str) -> str:
    """`name`, which must be a C identifier, begins every symbol."""
    return _render("kernel.c.jinja", fir, name, fir.taps_q15)


def cmsis_header(fir: Filter, name: str) -> str:
    count = len(fir.taps_q15)
    padded = np.pad(fir.taps_q15, (0, max(count + count % 2, 4) - count))
    return _render("cmsis.h.jinja", fir, name, padded[::-1])


def _render(template: str, fir: Filter, name: str, taps: Counts) -> str:
    environment = Environment(
        undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    environment.filters["c_list"] = _c_list
    text = files(__package__).joinpath(template).read_text(encoding="ascii")
    test_input = short_vector(fir)
    return environment.from_string(text).render(
        fir=fir,
        name=name,
        NAME=name.upper(),
        limits=limits,
        taps=taps,
        test_input=test_input,
        test_output=reference_output(fir, test_input),
        hidden=hidden_mistakes(fir, [test_input]),
    )


def _c_list(values: Counts) -> str:
    text = ", ".join(map(str, values.tolist()))
    return textwrap.indent(textwrap.fill(text, 92, break_on_hyphens=False), "    ")
