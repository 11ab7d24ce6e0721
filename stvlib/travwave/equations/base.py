"""What the equations share."""

import numpy as np

from stvlib import classic, limits
from stvlib.numerics import Array


class Equation(classic.Equation):
    """Subclass it with `compute_kernel(k)` and `flux(u)`. `length` is half the wavelength."""

    def __init__(self, length: float = np.pi) -> None:
        self.length = limits.positive("length", length)


class PowerLaw(Equation):
    """An equation whose flux is a multiple of a power."""

    _factor: float
    _power: int

    def degree(self) -> int:
        return self._power

    def flux(self, u: Array) -> Array:
        return self._factor * u**self._power

    def flux_prime(self, u: Array) -> Array:
        return self._power * self._factor * u ** (self._power - 1)
