"""Solitary waves: pulses with B = 0 on a period so long that they hardly feel it."""

import numpy as np
import xarray as xr

from stvlib import limits
from stvlib.equations.equation import Equation
from stvlib.equations.model import Model, check_model
from stvlib.errors import ConvergenceError, InputError, ResolutionWarning, warn
from stvlib.numerics import Array
from stvlib.numerics.work import OutOfWorkError, Work
from stvlib.waves.branches import grids
from stvlib.waves.datasets.states import warn_if_unresolved, wave_dataset
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.models import steady_problem
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.discrete.scalar.problem import ScalarProblem
from stvlib.waves.solitary import truncation
from stvlib.waves.solitary.family import follow
from stvlib.waves.solitary.pulse import (
    FamilyEndsError,
    Goal,
    Pulse,
    PulseProblem,
)
from stvlib.waves.solitary.search import ScalarSearch, Search

_POLARITIES = {"elevation": 1.0, "depression": -1.0}
_WARN_ABOVE = 1e-5


def solitary_wave(
    equation: Model,
    speed: float | None = None,
    wavelength: float | None = None,
    n: int | str = "auto",
    *,
    height: float | None = None,
    polarity: str | None = None,
    tolerance: float = 1e-12,
    family: int | None = None,
) -> xr.Dataset:
    """The even solitary wave of this `speed` or this `height`.

    Args:
        equation: the equation.
        speed: must differ from the speed of every linear wave.
        wavelength: the period of the domain. By default it is doubled until the wave changes
            by less than `tolerance` times its height, or needs more than 2^17 nodes.
        n: cosine nodes on half the domain, or "auto".
        height: max - min of the wave, in place of its speed.
        polarity: "elevation" or "depression", where the flux allows both.
        tolerance: see `wavelength`.
        family: of a system's linear waves, as in `compute_branch`. By default it is the one
            nearest to `speed`, or the fastest.

    Returns:
        A wave, with `truncation_error`: an estimate of its largest distance from the wave
        on the whole line, which counts the domain, the grid and round-off.
    """
    if (height is None) == (speed is None):
        raise InputError("Give exactly one of speed= and height=.")
    if height is None:
        wanted = Goal("speed", limits.real("speed", speed))
    else:
        wanted = Goal("height", limits.positive("height", height))
    size, tolerance = limits.grid_size(n), limits.positive("tolerance", tolerance)
    period = None if wavelength is None else limits.positive("wavelength", wavelength)
    sign = (
        None if polarity is None else _POLARITIES[limits.choice("polarity", polarity, _POLARITIES)]
    )
    model = check_model(equation)
    search = (ScalarSearch if isinstance(model, Equation) else Search)(model, wanted, sign, family)
    frame = search.frame
    goal = wanted if height else Goal("speed", wanted.value - frame)
    try:
        with (work := Work()).limited_to(grids.SEARCH_WORK):
            pulse = follow(search.first_pulse(goal, period, work), goal, frame)
        pulse, error = truncation.on_final_domain(pulse, goal, frame, period, size, tolerance)
    except (ConvergenceError, OutOfWorkError) as failure:
        ends = isinstance(failure, FamilyEndsError)
        verdict = "There may be none." if ends else "It may exist all the same."
        raise ConvergenceError(
            f"No solitary wave of {wanted.name} {wanted.value:.12g} was found: "
            f"{str(failure).rstrip('.') or 'the search was too costly'}. {verdict}"
        ) from None
    found, state = pulse.problem, pulse.state.copy()
    state[SPEED] = state[SPEED] + frame if height else wanted.value
    length = period or found.wavelength
    problem = steady_problem(model, length, found.boundary, found.n, found.family)
    wave = wave_dataset(problem, state, stop_reason="max_height" if height else "speed")
    title = "estimated largest distance from the wave on the whole line"
    wave["truncation_error"] = ((), sum(error), {"long_name": title})
    _warn(error, float(wave.height), period, tolerance)
    warn_if_unresolved(wave)
    return wave


def _warn(error: truncation.Error, height: float, period: float | None, tolerance: float) -> None:
    notable = max(_WARN_ABOVE, tolerance) * height
    if error.round_off > notable:
        warn(
            f"Round-off in the speed and the symbol leaves an error of {error.round_off:.1e}, as "
            "the wave changes fast with its speed.",
            ResolutionWarning,
        )
    if period is None and error.domain > max(notable, error.round_off):
        warn(
            f"The tails are cut off with an error of {error.domain:.1e}. Give a longer wavelength.",
            ResolutionWarning,
        )
    elif error.domain > 1e-2 * height and period:
        warn(
            f"Wavelength {period:g} cuts off the tails with an error of {error.domain:.1e}. "
            "Lengthen it.",
            ResolutionWarning,
        )


def doubled(
    problem: SteadyProblem, state: Array, speed: float
) -> tuple[SteadyProblem, Array, float]:
    """The wave on twice the period, and its largest difference from this one."""
    if isinstance(problem, ScalarProblem):
        gap = float(np.abs(problem.symbol[1:] - speed).min())
        problem = PulseProblem(problem.equation, problem.wavelength, problem.n, gap, problem.work)
    longer, change = truncation.doubled(Pulse(problem, state), Goal("speed", speed))
    return longer.problem, longer.state, change
