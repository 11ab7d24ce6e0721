"""Find a wave from the user's guess, without following a branch to it."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from stvlib import datasets
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import Condition, newton
from stvlib.waves.branches import grids
from stvlib.waves.branches.tracer import WORKING_TAIL
from stvlib.waves.discrete.boundary import Minimum
from stvlib.waves.discrete.layout import CONSTANT, MEAN, MODES, SPEED
from stvlib.waves.discrete.problem import SteadyProblem

Shape = Callable[[Array], Any]

_ROUGH_TAIL = 1e-4  # a guess needs no more, and one with a corner gets here on 256 nodes
_MAX_CHANGE = 0.5  # of the wave, in one solve: further away lie other waves and the flat state
_LEAST_SHARE = 1e-3


def _numbers(values: Any) -> Array:
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind not in "iuf" or len(array) < 4:
        raise InputError(
            "guess must be a wave, a function of an array x, or at least 4 real samples in a row."
        )
    if not np.isfinite(array).all():
        raise InputError("guess has values that are not finite. Remove them.")
    return array.astype(float)


def _through(x: Array, values: Array, wavelength: float) -> Shape:
    """The even, periodic curve through these points. It is level beyond the last of them."""
    folded = np.abs((x + wavelength / 2) % wavelength - wavelength / 2)
    # Samples that do not fill the period leave the rest to the level, whichever side they lie on.
    _, groups = np.unique(np.round(folded / wavelength, 9), return_inverse=True)
    places, means = (np.bincount(groups, v) / np.bincount(groups) for v in (folded, values))
    if len(places) < 2:
        raise InputError("guess needs samples at different distances from x = 0.")
    spline = CubicSpline(places, means)
    return lambda at: spline(np.clip(at, places[0], places[-1]))


def _positions(values: Array, wavelength: float) -> Array:
    """Bare samples span a period from x = 0 if they are even, and otherwise half of one."""
    count, size = len(values), np.ptp(values)
    skews = [np.abs(v - v[::-1]).max() for v in (values[1:], values)]
    if min(skews) > 0.2 * size:
        return cosine.nodes(count, wavelength)
    return np.linspace(0, wavelength, count, endpoint=bool(skews[1] < skews[0]))


def _shapes(guess: Any, problem: SteadyProblem) -> list[Shape]:
    wavelength = problem.wavelength
    if isinstance(guess, xr.Dataset):
        wave = datasets.require_wave(guess)
        x, values = _numbers(wave.x), _numbers(wave.profile)
        own = len(x) * 2 * (x[1] - x[0])
        stretched = _through(x * (wavelength / own), values, wavelength)
        if np.isclose(own, wavelength, rtol=1e-9):
            return [stretched]
        # A pulse keeps its width on another wavelength, whether it lies at 0 or at half of it.
        moved = x + (wavelength - own) / 2
        kept = [(at, (at >= 0) & (at <= wavelength / 2)) for at in (x, moved)]
        return [
            stretched,
            *(_through(at[i], values[i], wavelength) for at, i in kept if i.sum() > 3),
        ]
    if callable(guess):
        return [guess]
    values = _numbers(guess)
    if isinstance(guess, xr.DataArray) and guess.dims[0] in guess.coords:
        return [_through(_numbers(guess[guess.dims[0]]), values, wavelength)]
    x = _positions(values, wavelength)
    # Samples of a period are often centred on the crest, and only this boundary can tell.
    centred = isinstance(problem.boundary, Minimum) and x[-1] > wavelength / 2
    return [_through(at, values, wavelength) for at in [x, x - wavelength / 2][: 1 + centred]]


def _sampled(problem: SteadyProblem, shape: Shape, n: int | None) -> tuple[SteadyProblem, Array]:
    """The coefficients on n nodes, or on the first grid that shows the shape."""
    size, finest = n or 2 * grids.COARSEST, n or grids.auto_limit(problem)
    crest_and_trough = np.array([0.0, problem.wavelength / 2])
    while True:
        x = np.append(cosine.nodes(size, problem.wavelength), crest_and_trough)
        with np.errstate(over="ignore"):  # as cosh does, far from a pulse
            values = shape(x)
        if np.shape(values) != x.shape:
            raise InputError("guess must return one value for each x of an array.")
        values = _numbers(values)
        coefficients = cosine.to_coefficients(values[:size])
        seen = np.ptp(values[:size]) > np.ptp(values) / 2  # a narrow pulse can fall between nodes
        # Noise does not fade on a finer grid, so it is measured against the sum of the modes.
        rough = cosine.largest(coefficients[3 * size // 4 :]) * size > 0.05 * np.ptp(values)
        if size >= finest or (seen and (not rough or cosine.tail(coefficients) < _ROUGH_TAIL)):
            break
        size *= 2
    if not np.ptp(values[:size]) > 1e-14 * cosine.largest(values):
        raise InputError("guess is constant on the nodes. Give it the wave's rough shape.")
    return problem.on_grid(size), coefficients


def _completed(problem: SteadyProblem, coefficients: Array) -> Array:
    """The state whose speed and B fit these coefficients best."""
    state = np.concatenate([[0.0, 0.0], coefficients])
    forced = problem.residual(state)[MODES]
    # A symbol that grows would let a rough guess's short modes decide.
    weighted = coefficients[1:] * np.minimum(
        1, 1e4 * (coefficients[1:] / cosine.largest(coefficients[1:])) ** 2
    )
    state[SPEED] = (weighted @ forced[1:]) / (weighted @ coefficients[1:])
    state[CONSTANT] = forced[0] - state[SPEED] * coefficients[0]
    return state


def starts(problem: SteadyProblem, guess: Any, n: int | None) -> list[tuple[SteadyProblem, Array]]:
    """The ways to read `guess`, the one with the least residual first."""
    sampled = [_sampled(problem, shape, n) for shape in _shapes(guess, problem)]
    states = [(grid, _completed(grid, coefficients)) for grid, coefficients in sampled]
    return sorted(states, key=lambda pair: pair[0].error(pair[1]))


class _Offset:
    """The equations and their closing condition, less a fixed residual."""

    def __init__(self, problem: SteadyProblem, condition: Condition, offset: Array) -> None:
        self._problem, self._condition, self._offset = problem, condition, offset
        self.weights, self.jacobian, self.metric = problem.weights, problem.jacobian, problem.metric
        self.gradient = condition.gradient

    def residual(self, state: Array) -> Array:
        return self._problem.residual(state) - self._offset

    def value(self, state: Array) -> float:
        return self._condition.value(state) - self._offset[0]


def _relaxed(
    problem: SteadyProblem, state: Array, closing: grids.Closing, finest: int
) -> tuple[SteadyProblem, Array]:
    """Newton's homotopy: take the guess's own residual away in as few shares as converge."""
    left, share, trend = 1.0, 1.0, np.zeros_like(state)
    offset = problem.residual(state)
    offset[0] = closing(problem).value(state)
    while left > 0:
        share = min(share, left)
        partial = _Offset(problem, closing(problem), (left - share) * offset)
        try:
            found, _ = newton(partial, partial, state + share * trend, polish=share == left)
            change = (found - state)[MEAN + 1 :]
            if change @ change > _MAX_CHANGE**2 * cosine.variance(state[MODES]) / 2:
                raise ConvergenceError("the wave changes abruptly")
        except ConvergenceError:
            share /= 2
            if share < _LEAST_SHARE * left:
                raise
            continue
        left, state, trend, share = left - share, found, (found - state) / share, 1.5 * share
        if cosine.tail(state[MODES]) > WORKING_TAIL**0.5 and 2 * problem.n <= finest and left:
            problem = problem.on_grid(2 * problem.n)
            state, trend, offset = (
                cosine.resized(v, problem.n + MEAN) for v in (state, trend, offset)
            )
    return problem, state


def _rescaled(problem: SteadyProblem, state: Array, height: float) -> Array:
    """The guess at this height, about the level at which it is flattest."""
    level = float(np.median(cosine.to_values(state[MODES])))
    coefficients = state[MODES] * (ratio := height / problem.extrema(state).height)
    coefficients[0] += (1 - ratio) * level
    return _completed(problem, coefficients)


def solutions(
    candidates: list[tuple[SteadyProblem, Array]],
    closing: grids.Closing,
    height: float | None,
    n: int | None,
) -> Iterator[tuple[SteadyProblem, Array]]:
    """The waves that the readings of a guess lead to."""
    for problem, state in candidates:
        states = [state]
        if height is not None and not np.isclose(problem.extrema(state).height, height):
            states = sorted([state, _rescaled(problem, state, height)], key=problem.error)
        for start in states:
            with contextlib.suppress(ConvergenceError):
                yield _relaxed(problem, start, closing, n or grids.auto_limit(problem))
