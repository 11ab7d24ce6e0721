"""Reach a height in a few rough solves, on a branch that has no fold or junction to look for."""

import math

import numpy as np

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import newton
from stvlib.numerics.segment import Point, correct
from stvlib.waves.branches import grids
from stvlib.waves.branches.tracer import WORKING_TAIL
from stvlib.waves.discrete.conditions import Height
from stvlib.waves.discrete.problem import SteadyProblem

_FIRST = 1.2  # units of amplitude, past which the Stokes expansion is no guess
_SMALL = 1e-3  # of the wave: one that shows the first two orders of that expansion
_ROUGH, _ROUGH_TAIL = 3e-3, 1e-5  # of the waves on the way, and of their tangents
_STRIDE, _SHORTEST = 0.25, 0.03  # in the metric


def _stokes(problem: SteadyProblem, height: float) -> Array:
    flat = problem.flat_state()
    linear = np.zeros_like(flat)
    linear[problem.layout.waves][0] = height / 4
    second = problem.small_wave(_SMALL * height / 2, flat) - flat - _SMALL * linear
    return flat + linear + second / _SMALL**2


def _is_within(problem: SteadyProblem, state: Array) -> bool:
    return all(end.value(state) < 0 for end in problem.ends().values())


def _falls(problem: SteadyProblem, state: Array) -> bool:
    """From crest to trough, but for the ripples of its grid."""
    profile = cosine.to_values(state[problem.layout.first])
    rise = (profile - np.minimum.accumulate(profile)).max() / np.ptp(profile)
    return bool(rise <= 1e-12 + 100 * problem.layout.tail(state))


def _near(problem: SteadyProblem, height: float, finest: int) -> tuple[SteadyProblem, Array]:
    """A rough wave of about this height."""
    first, stride, layout = min(height, _FIRST * problem.amplitude_scale), _STRIDE, problem.layout
    state, _ = newton(problem, Height(problem, first), _stokes(problem, first), tolerance=_ROUGH)
    if first == height:
        return problem, state
    tangent = state - problem.flat_state()
    point = correct(problem, state, tangent, problem.metric(state), precision=_ROUGH)
    while stride > _SHORTEST and problem.n <= finest and _is_within(problem, point.state):
        state, metric, extrema = (
            point.state,
            problem.metric(point.state),
            problem.extrema(point.state),
        )
        tangent = metric.unit(point.tangent)
        left = (height - extrema.height) / float(problem.height_gradient(extrema) @ tangent)
        if abs(left) < _SHORTEST:
            return problem, state + left * tangent
        guess = state + min(left, stride) * tangent
        if layout.tail(guess) > _ROUGH_TAIL:
            problem = problem.on_grid(2 * problem.n)
            point = Point(layout.resized(state, problem.n), layout.resized(tangent, problem.n))
            guess, tangent = layout.resized(guess, problem.n), point.tangent
            metric = problem.metric(point.state)
        try:
            point = correct(problem, guess, tangent, metric, precision=_ROUGH)
        except ConvergenceError:
            stride /= 2
    raise ConvergenceError("the branch has to be followed")


def leap(
    problem: SteadyProblem, height: float, n: int | None
) -> tuple[SteadyProblem, Array] | None:
    """The wave of this height on its final grid, or None if the branch has to be followed."""
    if not problem.one_wave_per_height:
        return None
    finest, layout = n or grids.auto_limit(problem), problem.layout
    try:
        problem, state = _near(problem, height, finest)
        if n is None and WORKING_TAIL < (tail := layout.tail(state)) < 0.1:
            doublings = math.ceil(math.log2(math.log(WORKING_TAIL) / math.log(tail)))
            problem = problem.on_grid(problem.n * 2**doublings)  # the modes fall geometrically
        problem = problem.on_grid(n or problem.n)
        state, _ = newton(problem, Height(problem, height), layout.resized(state, problem.n))
        if n is None:
            problem, state = grids.resolve(problem, state, lambda grid: Height(grid, height))
    except ConvergenceError:
        return None
    plain = layout.tail(state) < _ROUGH_TAIL and _falls(problem, state)
    return (problem, state) if plain and _is_within(problem, state) else None
