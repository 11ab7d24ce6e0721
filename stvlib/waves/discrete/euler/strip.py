"""The operator C = k coth(k h) of a conformal strip, on nodes that may cluster at the crest.

The nodes are evenly spaced in t, and the conformal angle is u = 2 atan(L tan(t/2)). Lengths along
the strip are these angles over the wavenumber. The map is one of the half plane on to itself, so
u' |D_u| = |D_t|. What the bed adds, k (coth(k h) - 1), is smooth, and acts on an even grid in u.
"""

import functools
import math

import numpy as np

from stvlib.numerics import Array, cosine, spline

DEEP = 20  # k h from which coth(k h) rounds to 1
# B-splines carry values to the even grid and back. With so many of its points to a
# depth, and at least _FEWEST in all, their aliasing is below round-off.
_PER_DEPTH, _FEWEST = 32, 128
_STEP = 1e-5  # in log L, of a central difference


@functools.lru_cache(maxsize=8)
def _half_angles(n: int) -> tuple[Array, Array]:
    half = cosine.nodes(n, np.pi)
    return np.cos(half), np.sin(half)


def stretch(n: int, clustering: float) -> Array:
    """du/dt at the nodes, for L = `clustering`."""
    if clustering == 1:
        return np.ones(n)
    cos, sin = _half_angles(n)
    return clustering / (cos**2 + (clustering * sin) ** 2)


def angles(n: int, clustering: float) -> Array:
    """u at the nodes."""
    cos, sin = _half_angles(n)
    return 2 * np.arctan2(clustering * sin, cos)


def _bed(k: Array, depth: float, rate: bool) -> Array:
    """k (coth(k h) - 1), or its derivative in h. It leaves the mean alone."""
    symbol = np.zeros(len(k))
    count = int(np.searchsorted(k, DEEP / depth))
    felt = k[1:count]
    excess = 2 * felt / np.expm1(2 * depth * felt)
    symbol[1:count] = -excess * (excess + 2 * felt) if rate else excess
    return symbol


class Strip:
    """u' C on even functions, which are given by both their modes and their values."""

    def __init__(self, k: Array, depth: float, clustering: float) -> None:
        self.k, self.depth, self.clustering = k, depth, clustering
        self.stretch = stretch(len(k), clustering)
        self.has_bed = k[1] * depth < DEEP
        self.symbol = k + _bed(k, depth, False) if self.has_bed else k
        self._gridded = self.has_bed and clustering != 1
        if self._gridded:
            wanted = max(_FEWEST, _PER_DEPTH * np.pi / (k[1] * depth))
            modes = np.arange(size := 2 ** math.ceil(math.log2(wanted)))
            self._from_grid = spline.matrix(angles(len(k), clustering), size)
            self._to_grid, self._grid_k = self._from_grid.T, k[1] * modes
            self._unsmoothing = size / len(k) / spline.damping(size) ** 2
            self._grid_symbol = _bed(self._grid_k, depth, False) * self._unsmoothing

    def _through_grid(self, symbol: Array, values: Array) -> Array:
        # The nodes are far apart in a long trough, where this difference vanishes.
        masses = (values - values[..., -1:]) * self.stretch
        spread = (self._to_grid @ masses.T).T
        smooth = cosine.to_values(symbol * cosine.to_coefficients(spread))
        return self.stretch * (self._from_grid @ smooth.T).T

    def apply(self, modes: Array, values: Array) -> Array:
        """The values of u' C f."""
        if not self._gridded:
            return cosine.to_values(self.symbol * modes)
        return cosine.to_values(self.k * modes) + self._through_grid(self._grid_symbol, values)

    def per_depth(self, modes: Array, values: Array) -> Array:
        """The derivative of `apply` in h."""
        if not self._gridded:
            return cosine.to_values(_bed(self.k, self.depth, True) * modes)
        return self._through_grid(_bed(self._grid_k, self.depth, True) * self._unsmoothing, values)

    def per_clustering(self, values: Array) -> Array:
        """The derivative of `apply` in log L."""
        if not self._gridded:
            return np.zeros_like(values)
        below, above = (
            Strip(self.k, self.depth, self.clustering * math.exp(step)) for step in (-_STEP, _STEP)
        )
        ends = [side._through_grid(self._grid_symbol, values) for side in (below, above)]
        return (ends[1] - ends[0]) / (2 * _STEP)

    def stretch_per_clustering(self) -> Array:
        """The derivative of u' in log L, which is u' cos u."""
        return self.stretch * np.cos(angles(len(self.k), self.clustering))
