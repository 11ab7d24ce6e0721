"""Small waves by Stokes's expansion: where every branch starts.

For a flux of degree p the wave is m + eps cos(kx) + eps^p xi_p, as in the paper's appendix.
The flux itself is projected on the modes, not its Taylor term, so one formula serves every
p, and it includes the first speed correction for even p, of order eps^(2p - 2).
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array, cosine
from stvlib.numerics.segment import Point, correct
from stvlib.waves.discrete.boundary import CONSTANT, MEAN, MODES, SPEED
from stvlib.waves.discrete.scalar.problem import SteadyProblem
from stvlib.waves.discrete.scales import amplitude_at, nonlinear_part


def _nearest_root(function: Callable[[float], float], centre: float, radius: float) -> float:
    """The root met first as the search widens from `radius`; above `centre` on a tie."""
    middle = function(centre)
    if middle == 0:
        return centre
    inner = 0.0
    for outer in radius * 2.0 ** np.arange(50):
        for side in (1, -1):
            if function(centre + side * outer) * np.sign(middle) <= 0:
                ends = centre + side * inner, centre + side * outer
                return brentq(function, *ends, xtol=1e-12 * radius)
        inner = outer
    raise ConvergenceError(
        "No small wave meets the boundary condition. Try a level nearer to 0, or another condition."
    )


def _constant_state(problem: SteadyProblem, mean: float) -> Array:
    state = np.zeros(problem.n + MEAN)
    state[MEAN] = mean
    state[SPEED] = problem.symbol[1] + problem.equation.flux_derivative(mean)
    state[CONSTANT] = (problem.symbol[0] - state[SPEED]) * mean + problem.equation.flux(mean)
    return state


def flat_state(problem: SteadyProblem) -> Array:
    """The constant solution from which the branch bifurcates."""

    def mismatch(mean: float) -> float:
        return problem.boundary_equation.value(_constant_state(problem, mean))

    return _constant_state(problem, _nearest_root(mismatch, 0.0, 1e-3 * problem.amplitude_scale))


def fit_amplitude_scale(problem: SteadyProblem, mean: float) -> None:
    """Shrink the unit of amplitude where the flux near `mean` is stronger than its first term."""
    problem.amplitude_scale = amplitude_at(problem, mean, problem.speed_scale)


def resonant_modes(problem: SteadyProblem) -> list[int]:
    """The modes above the first that travel at its speed."""
    detuning = np.abs(problem.symbol - problem.symbol[1])
    return [int(m) for m in np.flatnonzero(detuning < 1e-9 * problem.speed_scale) if m > 1]


def stokes_state(problem: SteadyProblem, epsilon: float, flat_mean: float = 0.0) -> Array:
    """The wave whose first harmonic is epsilon cos(kx).

    The mean and the resonant modes cannot be found by division. Each has an algebraic
    equation, and takes its smallest root: 1/sqrt(2) of the first mode in Wilton's ripples.
    """
    resonant = resonant_modes(problem)
    detuning = problem.symbol - problem.symbol[1]
    detuning[[0, 1, *resonant]] = np.inf
    leading = np.zeros(problem.n)
    leading[1] = epsilon / 2

    def expand(mean: float) -> tuple[Array, Array]:
        def forcing(modes: Array) -> Array:
            return cosine.to_coefficients(nonlinear_part(problem, mean, cosine.to_values(modes)))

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

        return expand(_nearest_root(mismatch, flat_mean, epsilon / 8))

    for mode in resonant[:4]:

        def imbalance(amplitude: float, mode: int = mode) -> float:
            leading[mode] = amplitude
            return float(meeting_boundary()[1][mode])

        leading[mode] = _nearest_root(imbalance, 0.0, epsilon / 16)
    return meeting_boundary()[0]


def first_point(problem: SteadyProblem, flat: Array) -> Point:
    """A small converged wave, with the direction away from the flat state."""
    epsilon = 5e-4 * problem.amplitude_scale
    if resonant_modes(problem):
        # Only the nonlinearity holds a resonant mode, so it must stand clear of round-off.
        epsilon = problem.amplitude_scale * 2e-3 ** (1 / max(1, problem.equation.degree - 1))
    failure: ConvergenceError | None = None
    # Smaller for a near resonance; larger for a flux whose formula cancels near 0.
    for factor in (1, 0.1, 0.01, 1e-3, 10, 100):
        try:
            guess = stokes_state(problem, factor * epsilon, flat[MEAN])
            metric = problem.metric(guess)
            point = correct(problem, guess, guess - flat, metric, polish=True)
        except ConvergenceError as error:
            failure = failure or error
            continue
        if np.abs(point.state - guess)[MODES].max() < 0.02 * factor * epsilon:
            return point
    raise ConvergenceError(
        f"No small wave of wavelength {problem.wavelength:g} was found near speed "
        f"{flat[SPEED]:.9g}: {failure or 'the Stokes expansion does not hold'}. If several "
        "modes share that speed, change the wavelength slightly."
    )
