"""Whitham equations, with the symbol sqrt(tanh(k)/k)."""

import numpy as np

from stvlib.numerics import Array
from stvlib.travwave.equations.base import PowerLaw


class Whitham(PowerLaw):
    """Flux 3u^2/4."""

    _factor, _power = 3 / 4, 2

    def compute_kernel(self, k: Array) -> Array:
        nonzero = np.where(np.equal(k, 0), 1e-100, k)
        return np.sqrt(np.tanh(nonzero) / nonzero)


class Whitham3(Whitham):
    """Flux u^3/2."""

    _factor, _power = 1 / 2, 3


class Whitham5(Whitham):
    """Flux u^5/2."""

    _factor, _power = 1 / 2, 5


class Whithamsqrt(Whitham):
    """Flux 2(u + 1)^(3/2) - 3u - 2."""

    def flux(self, u: Array) -> Array:
        rise = u / (np.sqrt(u + 1) + 1)  # in terms of sqrt(u + 1) - 1, nothing cancels
        return rise**2 * (3 + 2 * rise)

    def flux_prime(self, u: Array) -> Array:
        return 3 * u / (np.sqrt(u + 1) + 1)


class Whitham_scaled(Whitham):
    """With s = length/pi, the symbol is sqrt(s tanh(k/s)/k), but sqrt(s) at k = 0."""

    def compute_kernel(self, k: Array) -> Array:
        s = self.length / np.pi
        return np.where(np.equal(k, 0), np.sqrt(s), super().compute_kernel(k / s))
