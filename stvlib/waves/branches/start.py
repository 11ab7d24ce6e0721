"""The first wave of a branch whose longest modes disperse by less than round-off."""

import numpy as np

from stvlib import limits
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import newton
from stvlib.numerics.segment import Point, correct
from stvlib.waves.branches.tracer import Plan, Tracer
from stvlib.waves.datasets.states import ROUND_OFF_FIX
from stvlib.waves.discrete import scales, small
from stvlib.waves.discrete.boundary import UserBoundary
from stvlib.waves.discrete.conditions import Height
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.problem import SteadyProblem

# The speed is rounded to 1e-16, so with this much dispersion the first steps still show.
LEAST_DISPERSION = 1e-10
_NO_DISPERSION = 1e-13
_PULSE = 200  # the strength, in units of the dispersion, at which a wave's tails have flattened


def needs_pulse(problem: SteadyProblem, plan: Plan, flat: Array) -> bool:
    """Whether round-off hides the first modes' dispersion, but not that of the waves wanted."""
    first, size = np.ptp(problem.speeds[1:4]), abs(problem.speeds[1])
    least = LEAST_DISPERSION * size
    if not first < least < np.ptp(scales.octave_speeds(problem)) / _PULSE:
        return False
    wanted = np.inf if plan.speed is None else abs(plan.speed - flat[SPEED])
    if plan.max_height is not None:
        wanted = problem.strength(plan.max_height, flat)
    if wanted < _PULSE * least and first < _NO_DISPERSION * size:
        raise InputError(
            f"On wavelength {problem.wavelength:g}, round-off in the speed hides the dispersion "
            f"of waves this low. {ROUND_OFF_FIX}"
        )
    return bool(wanted >= _PULSE * least) and not isinstance(problem.boundary, UserBoundary)


def lengthened(problem: SteadyProblem, state: Array) -> tuple[SteadyProblem, Array]:
    """A pulse on twice the period, where its flattest part is drawn out."""
    longer, layout = problem.like(2 * problem.wavelength, 2 * problem.n), problem.layout
    profiles, reach = cosine.to_values(layout.rows(state)), problem.n // 16
    slopes = np.pad(np.abs(np.diff(profiles[0])), reach, mode="reflect")
    flattest = int(np.convolve(slopes, np.ones(2 * reach + 1), "valid").argmin())
    profiles = np.insert(profiles, np.full(problem.n, flattest), profiles[:, [flattest]], axis=1)
    guess = layout.pack(state[SPEED], state[layout.constants], cosine.to_coefficients(profiles))
    height = Height(longer, problem.extrema(state).height)
    return longer, newton(longer, height, guess, polish=True, max_iterations=30)[0]


def first_pulse(problem: SteadyProblem, plan: Plan) -> tuple[SteadyProblem, Point]:
    """A low pulse, grown on a shorter wavelength and lengthened to that of `problem`."""
    least = LEAST_DISPERSION * abs(problem.speeds[1])
    copies = scales.mode_dispersed_by(problem, least)
    short = problem.like(problem.wavelength / copies, 32)
    flat = small.fitted_flat_state(short)
    strength = _PULSE * short.speed_scale
    if plan.speed is not None:
        strength = min(strength, abs(plan.speed - flat[SPEED]) / 2)
    height = min(short.amplitude_at(strength, flat), 0.9 * (plan.max_height or np.inf))
    refusal = (
        f"On wavelength {problem.wavelength:g}, round-off in the speed hides the dispersion of "
        f"waves lower than about {height:.1g}"
    )
    climb = Plan(limits.MAX_NODES // copies, max_height=height, extrema=())
    try:
        tracer = Tracer(short, small.first_point(short, flat), climb).run(0.01)
        if tracer.stop_reason != "max_height":
            raise ConvergenceError(f"the shorter wavelength's branch ended ({tracer.stop_reason})")
        longer, state = tracer.problem, tracer.rows[-1].point.state
        while longer.wavelength < 0.75 * problem.wavelength:
            longer, state = lengthened(longer, state)
        if longer.n > plan.finest:
            raise InputError(f"{refusal}, and these need n = {longer.n}. Raise n. {ROUND_OFF_FIX}")
        problem = problem.on_grid(longer.n)
        problem.amplitude_scale = min(short.amplitude_scale, height)
        upwards = problem.height_gradient(problem.extrema(state))
        jacobian = problem.jacobian(state, upwards, problem.weights(state))
        tangent = jacobian.solve(np.eye(1, len(state))[0], 1e-13)
        return problem, correct(problem, state, tangent, problem.metric(state), polish=True)
    except ConvergenceError as error:
        raise ConvergenceError(
            f"{refusal}, and no start was found there: {error}. {ROUND_OFF_FIX}"
        ) from None
