"""The steady operator alpha - c + f'(phi) on Bloch waves, as a symmetric matrix."""

import numpy as np
from scipy.linalg import toeplitz

from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.boundary import MODES, SPEED
from stvlib.waves.discrete.scalar.problem import SteadyProblem


class HillOperator:
    """Acts on exp(i (l + floquet) k x) for l = -modes, ..., modes."""

    def __init__(self, problem: SteadyProblem, state: Array, modes: int) -> None:
        self.problem, self.speed = problem, state[SPEED]
        self.harmonics = np.arange(-modes, modes + 1)
        padded = cosine.resized(state[MODES], max(2 * len(state[MODES]), 2 * modes + 2))
        slope = cosine.to_coefficients(problem.equation.flux_derivative(cosine.to_values(padded)))
        self._product = toeplitz(slope[: 2 * modes + 1])

    def wavenumbers(self, floquet: float) -> Array:
        return (self.harmonics + floquet) * self.problem.wavenumber

    def matrix(self, floquet: float) -> Array:
        symbol = self.problem.equation.symbol(self.wavenumbers(floquet))
        return self._product + np.diag(symbol - self.speed)


def modes_needed(problem: SteadyProblem, state: Array, level: float) -> int:
    """Enough modes for the wave, down to `level`, and for the linear waves of about its speed."""
    extrema = problem.extrema(state)
    slopes = problem.equation.flux_derivative(np.linspace(extrema.bottom, extrema.top, 9))
    symbol = problem.equation.symbol(problem.wavenumber * np.arange(1, 257)) - state[SPEED]
    # Short waves are no hazard once their speed stays on one side of the wave's.
    side = np.sign(symbol[-1] + slopes.mean())
    hazards = np.flatnonzero(side * symbol + (side * slopes).min() <= 0)
    reach = int(hazards.max(initial=0)) + cosine.bandwidth(state[MODES], 1e-2)
    return max(cosine.bandwidth(state[MODES], level), reach) + 8
