"""An equation on the cosine nodes of half a wavelength."""

from typing import Any

import numpy as np

from stvlib.classic import model
from stvlib.classic.model import resample
from stvlib.numerics import Array, cosine

__all__ = ["Discretization", "get_nodes", "resample"]


def get_nodes(size: int, length: float = 1) -> Array:
    """The midpoints of `size` equal parts of [0, length]."""
    return cosine.nodes(size, 2 * length)


class Discretization:
    """`equation` on `size` nodes."""

    def __init__(self, equation: Any, size: int) -> None:
        self.equation, self.size = equation, model.nodes("size", size)

    def get_nodes(self) -> Array:
        return get_nodes(self.size, self.equation.length)

    def frequencies(self) -> Array:
        return np.pi / self.equation.length * np.arange(self.size)

    def image(self) -> Array:
        """The symbol on the frequencies."""
        return model.kernel_on(self.equation, self.frequencies())

    def bifurcation_velocity(self) -> float:
        return float(self.image()[1])

    def compute_initial_guess(self, amplitude: float) -> Array:
        return amplitude * np.cos(np.pi / self.equation.length * self.get_nodes())

    def apply_operator(self, u: Array) -> Array:
        with model.resized(self, len(u)):
            return model.multiplied(self.image(), u)

    def residual(self, u: Array, parameters: model.Pair, integrconst: Any) -> Array:
        return self.apply_operator(u) + self.equation.flux(u) - parameters[0] * u - integrconst
