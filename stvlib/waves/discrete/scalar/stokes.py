"""Small waves by Stokes's expansion: where every branch starts.

For a flux of degree p the wave is m + eps cos(kx) + eps^p xi_p, as in the paper's appendix.
The flux itself is projected on the modes, not its Taylor term, so one formula serves every
p, and it includes the first speed correction for even p, of order eps^(2p - 2).
"""

from typing import TYPE_CHECKING

import numpy as np

from stvlib.equations.equation import Equation
from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.layout import CONSTANT, MEAN, MODES, SPEED
from stvlib.waves.discrete.small import nearest_root

if TYPE_CHECKING:
    from stvlib.waves.discrete.scalar.problem import ScalarProblem


def _constant_state(problem: "ScalarProblem", mean: float) -> Array:
    state = np.zeros(problem.n + MEAN)
    state[MEAN] = mean
    state[SPEED] = problem.symbol[1] + problem.equation.flux_derivative(mean)
    state[CONSTANT] = (problem.symbol[0] - state[SPEED]) * mean + problem.equation.flux(mean)
    return state


def flat_state(problem: "ScalarProblem") -> Array:
    """The constant solution from which the branch bifurcates."""

    def mismatch(mean: float) -> float:
        return problem.boundary_equation.value(_constant_state(problem, mean))

    return _constant_state(problem, nearest_root(mismatch, 0.0, 1e-3 * problem.amplitude_scale))


def nonlinear_part(equation: Equation, mean: float, deviation: Array) -> Array:
    f, slope = equation.flux, equation.flux_derivative(mean)
    return f(mean + deviation) - f(mean) - slope * deviation


def stokes_state(problem: "ScalarProblem", epsilon: float, flat_mean: float = 0.0) -> Array:
    """The wave whose first harmonic is epsilon cos(kx).

    The mean and the resonant modes cannot be found by division. Each has an algebraic
    equation, and takes its smallest root: 1/sqrt(2) of the first mode in Wilton's ripples.
    """
    resonant = problem.resonant_modes()
    detuning = problem.symbol - problem.symbol[1]
    detuning[[0, 1, *resonant]] = np.inf
    leading = np.zeros(problem.n)
    leading[1] = epsilon / 2

    def expand(mean: float) -> tuple[Array, Array]:
        def forcing(modes: Array) -> Array:
            return cosine.to_coefficients(
                nonlinear_part(problem.equation, mean, cosine.to_values(modes))
            )

        modes = leading - forcing(leading) / detuning
        forced = forcing(modes)
        shift = forced[1] / modes[1]
        state = _constant_state(problem, mean)
        state[SPEED] += shift
        state[CONSTANT] += forced[0] - shift * mean
        state[MODES] += modes
        return state, forced - shift * modes

    def meeting_boundary() -> tuple[Array, Array]:
        def mismatch(mean: float) -> float:
            return problem.boundary_equation.value(expand(mean)[0])

        return expand(nearest_root(mismatch, flat_mean, epsilon / 8))

    for mode in resonant[:4]:

        def imbalance(amplitude: float, mode: int = mode) -> float:
            leading[mode] = amplitude
            return float(meeting_boundary()[1][mode])

        leading[mode] = nearest_root(imbalance, 0.0, epsilon / 16)
    return meeting_boundary()[0]
