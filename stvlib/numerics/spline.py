"""B-splines on the cosine nodes: even functions at any points, at a fixed cost for each."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from stvlib.numerics import Array, cosine

ORDER = 8
_OVERSAMPLING = 8  # the last mode is then aliased by 2e-10 of itself, and a tenth of it by 2e-18


@functools.cache
def _pieces() -> Array:
    """By (power, piece), the cardinal B-spline's polynomials, from its truncated powers."""
    top = ORDER - 1

    def coefficient(power: int, piece: int) -> int:
        return math.comb(top, power) * sum(
            (-1) ** i * math.comb(ORDER, i) * (top - piece - i) ** (top - power)
            for i in range(ORDER - piece)
        )

    table = [[coefficient(power, piece) for piece in range(ORDER)] for power in range(ORDER)]
    return np.array(table) / math.factorial(top)


def matrix(places: Array, size: int) -> Any:
    """From an even spline's coefficients on `size` nodes to its values at `places` in [0, pi]."""
    cells, offsets = np.divmod(places * (size / np.pi) - 0.5, 1)
    weights = np.vander(offsets, ORDER, increasing=True) @ _pieces()
    columns = cells.astype(np.int32)[:, None] + np.arange(1, ORDER + 1, dtype=np.int32) - ORDER // 2
    columns = np.minimum(np.maximum(columns, -1 - columns), 2 * size - 1 - columns)  # mirrored
    starts = np.arange(0, weights.size + 1, ORDER, dtype=np.int32)
    return sparse.csr_array((weights.ravel(), columns.ravel(), starts), (len(places), size))


def damping(size: int) -> Array:
    """By mode, the spline over the cosine that has its coefficients as values."""
    return np.sinc(np.arange(size) / (2 * size)) ** ORDER


def interpolant(coefficients: Array) -> Callable[[Array], Array]:
    """A cosine series as a function of t in [0, pi]."""
    size = _OVERSAMPLING * 2 ** max(4, (len(coefficients) - 1).bit_length())
    values = cosine.to_values(cosine.resized(coefficients, size) / damping(size))
    return lambda t: matrix(t, size) @ values
