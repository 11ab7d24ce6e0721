"""The first wave of a branch, beside the flat state."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array
from stvlib.numerics.segment import Point, correct
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.problem import SteadyProblem


def nearest_root(function: Callable[[float], float], centre: float, radius: float) -> float:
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


def fitted_flat_state(problem: SteadyProblem) -> Array:
    """The flat state. The unit of amplitude is fitted to the nonlinearity on its level."""
    flat = problem.flat_state()
    problem.amplitude_scale = problem.amplitude_at(problem.speed_scale, flat)
    return flat


def first_point(problem: SteadyProblem, flat: Array) -> Point:
    """A small converged wave, with the direction away from the flat state."""
    epsilon = 5e-4 * problem.amplitude_scale
    if problem.resonant_modes():
        # Only the nonlinearity holds a resonant mode, so it must stand clear of round-off.
        epsilon = problem.amplitude_scale * 2e-3 ** (1 / max(1, problem.degree - 1))
    failure: ConvergenceError | None = None
    # Smaller for a near resonance; larger for a flux whose formula cancels near 0.
    for factor in (1, 0.1, 0.01, 1e-3, 10, 100):
        try:
            guess = problem.small_wave(factor * epsilon, flat)
            metric = problem.metric(guess)
            point = correct(problem, guess, guess - flat, metric, polish=True)
        except ConvergenceError as error:
            failure = failure or error
            continue
        if np.abs(point.state - guess)[problem.layout.first].max() < 0.02 * factor * epsilon:
            return point
    raise ConvergenceError(
        f"No small wave of wavelength {problem.wavelength:g} was found near speed "
        f"{flat[SPEED]:.9g}: {failure or 'the Stokes expansion does not hold'}. If several "
        "modes share that speed, change the wavelength slightly."
    )
