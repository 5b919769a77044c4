"""Keeping linear algebra on one thread.

Our matrices are small. BLAS's threads spin as they wait for one another, so on a busy machine they
make a command many times slower. Importing the library leaves them as the caller has them.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager

_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_COMMON_VARIABLE = "OMP_NUM_THREADS"


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Binds a BLAS that is loaded, and processes that start, within. A user's own limit stands."""
    unset = [] if _COMMON_VARIABLE in os.environ else [v for v in _VARIABLES if v not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        yield
    finally:
        for variable in unset:
            os.environ.pop(variable, None)
