"""The steady operator alpha - c + f'(phi) on Bloch waves, as a symmetric matrix."""

import numpy as np
from scipy.linalg import toeplitz

from stvlib.equations.equation import Equation
from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.layout import MODES, SPEED


class HillOperator:
    """Acts on exp(i (l + floquet) k x) for l = -modes, ..., modes."""

    def __init__(self, equation: Equation, wavenumber: float, state: Array, modes: int) -> None:
        self.equation, self.wavenumber, self.speed = equation, wavenumber, state[SPEED]
        self.harmonics = np.arange(-modes, modes + 1)
        padded = cosine.resized(state[MODES], max(2 * len(state[MODES]), 2 * modes + 2))
        slope = cosine.to_coefficients(equation.flux_derivative(cosine.to_values(padded)))
        self._product = toeplitz(slope[: 2 * modes + 1])

    def wavenumbers(self, floquet: float) -> Array:
        return (self.harmonics + floquet) * self.wavenumber

    def matrix(self, floquet: float) -> Array:
        symbol = self.equation.symbol(self.wavenumbers(floquet))
        return self._product + np.diag(symbol - self.speed)
