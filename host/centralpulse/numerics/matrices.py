"""The matrix exponential, and Hadamard's signs."""

import numpy as np

from centralpulse.arrays import Floats

_TAYLOR_TERMS = 13  # exact to the last bit at a norm of a quarter


def exponentials(matrices: Floats) -> Floats:
    """Of each matrix in a stack: Taylor's series of a small fraction of it, squared back up."""
    halvings = int(np.frexp(4 * np.abs(matrices).sum(axis=-1).max(initial=0.25))[1])
    small, identity = matrices / 2**halvings, np.eye(matrices.shape[-1])
    result = identity
    for term in range(_TAYLOR_TERMS, 0, -1):
        result = identity + small @ result / term
    for _ in range(halvings):
        result = result @ result
    return result


def hadamard(size: int) -> Floats:
    """Sylvester's orthogonal rows of ±1. `size` is a power of two."""
    numbers = np.arange(size)
    return np.asarray((-1.0) ** np.bitwise_count(numbers[:, None] & numbers))
