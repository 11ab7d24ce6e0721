"""Find a wave from the user's guess, without following a branch to it."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from stvlib import datasets
from stvlib.equations.euler import Euler
from stvlib.errors import ConvergenceError, InputError, suggest
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import Condition, newton
from stvlib.waves.branches import grids
from stvlib.waves.branches.tracer import WORKING_TAIL
from stvlib.waves.datasets.states import state_of
from stvlib.waves.discrete.boundary import Minimum
from stvlib.waves.discrete.problem import SteadyProblem

Shape = Callable[[Array], Any]

_ROUGH_TAIL = 1e-4  # a guess needs no more, and one with a corner gets here on 256 nodes
_MAX_CHANGE = 0.5  # of the wave, in one solve: further away lie other waves and the flat state
_LEAST_SHARE = 1e-3
_FITTED_MODES = 192  # of a field that the guess leaves out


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


def _shapes(guess: Any, problem: SteadyProblem, field: int = 0) -> list[Shape]:
    """The ways to read a guess at one field."""
    wavelength = problem.wavelength
    if isinstance(guess, xr.Dataset):
        wave = datasets.require_wave(guess)
        x, values = _numbers(wave.x), _numbers(datasets.field_profiles(wave)[field])
        own = len(x) * 2 * (x[1] - x[0])
        x = _numbers(wave.get("position", x))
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


def _values(shape: Shape, x: Array) -> Array:
    with np.errstate(over="ignore"):  # as cosh does, far from a pulse
        values = shape(x)
    if np.shape(values) != x.shape:
        raise InputError("guess must return one value for each x of an array.")
    return _numbers(values)


def _sampled(problem: SteadyProblem, shape: Shape, n: int | None) -> tuple[SteadyProblem, Array]:
    """The coefficients on n nodes, or on the first grid that shows the shape."""
    size, finest = n or 2 * grids.COARSEST, n or grids.auto_limit(problem)
    crest_and_trough = np.array([0.0, problem.wavelength / 2])
    while True:
        x = np.append(cosine.nodes(size, problem.wavelength), crest_and_trough)
        values = _values(shape, x)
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


def _as_mapping(guess: Any, problem: SteadyProblem) -> Any:
    """A guess that has a part for each field, by their names. Any other is left as it is."""
    fields = problem.equation.fields
    if isinstance(guess, xr.DataArray) and "field" in guess.dims:
        return {str(name): guess.sel(field=name) for name in guess.field.values}
    if callable(guess) and len(fields) > 1:
        probe = guess(np.linspace(0, problem.wavelength / 2, 5))
        if isinstance(probe, Mapping):
            return {name: lambda x, name=name: guess(x)[name] for name in probe}
        if np.shape(probe) == (len(fields), 5):
            return {name: lambda x, i=i: guess(x)[i] for i, name in enumerate(fields)}
    parts = list(guess) if isinstance(guess, list | tuple) or getattr(guess, "ndim", 0) == 2 else []
    if len(parts) == len(fields) and all(callable(p) or np.ndim(p) == 1 for p in parts):
        return dict(zip(fields, parts, strict=True))
    return guess


def _by_field(guess: Any, problem: SteadyProblem) -> dict[int, list[Shape]]:
    """The readings of each field that `guess` gives. Most forms give only the first."""
    fields = problem.equation.fields
    if isinstance(guess, xr.Dataset):
        count = len(fields) if len(datasets.field_names(guess)) == len(fields) else 1
        return {i: _shapes(guess, problem, i) for i in range(count)}
    if not isinstance(guess := _as_mapping(guess, problem), Mapping):
        return {0: _shapes(guess, problem)}
    if unknown := [name for name in guess if name not in fields]:
        raise InputError(f"guess: {unknown[0]!r} is no field. {suggest(unknown[0], fields)}")
    if fields[0] not in guess:
        raise InputError(f"guess lacks the first field, {fields[0]!r}. Add it.")
    return {fields.index(name): _shapes(part, problem) for name, part in guess.items()}


class Start(NamedTuple):
    """A reading of a guess. The fields that are `missing` from it are as in a linear wave."""

    problem: SteadyProblem
    state: Array
    missing: list[int]
    coefficients: Array | None = None  # in x, by (field, mode); None for a stored state


def starts(problem: SteadyProblem, guess: Any, n: int | None) -> list[Start]:
    """The ways to read `guess`, the one with the least residual first."""
    readings, found, layout = _by_field(guess, problem), [], problem.layout
    missing = [i for i in range(layout.count) if i not in readings]
    for j, first in enumerate(readings.pop(0)):
        grid, modes = _sampled(problem, first, n)
        coefficients, x = np.tile(modes, (layout.count, 1)), cosine.nodes(grid.n, grid.wavelength)
        if missing:
            flat = problem.flat_state()
            linear = layout.rows(problem.small_wave(1e-4 * problem.amplitude_scale, flat))[:, 1]
            coefficients[:, 0] -= flat[layout.head]
            coefficients *= linear[:, None] / linear[0]
            coefficients[:, 0] += flat[layout.means]
        for i, shapes in readings.items():
            coefficients[i] = cosine.to_coefficients(_values(shapes[min(j, len(shapes) - 1)], x))
        found.append(Start(grid, grid.completed(coefficients), missing, coefficients))
    if (
        isinstance(guess, xr.Dataset)
        and "position" in guess
        and isinstance(problem.equation, Euler)
    ):
        # Its conformal map is known, which may overhang, or be too sharp to be found again.
        grid = problem.on_grid(n or guess.sizes["x"])
        stored = cosine.resized(state_of(datasets.require_wave(guess)), grid.size)
        found.append(Start(grid, stored, []))
    return sorted(found, key=lambda start: _error(start.problem, start.state))


def _error(problem: SteadyProblem, state: Array) -> float:
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(problem.error(state), nan=np.inf))


def _fitted(start: Start, condition: Condition) -> list[Array]:
    """With the missing fields that best solve the equations, by Gauss and Newton's method."""
    problem, state, layout = start.problem, start.state.copy(), start.problem.layout
    modes, weights = min(problem.n, _FITTED_MODES), problem.weights(start.state)
    free: Any = np.arange(layout.size(modes)) < layout.head
    layout.rows(free)[start.missing] = True
    # From rest, the first step solves whatever is linear in them.
    layout.rows(state)[start.missing] = 0.0
    layout.rows(state)[start.missing, 0] = problem.flat_state()[layout.means][start.missing]
    weights[0] = 100.0  # the speed asked for is certain, unlike the guess
    with np.errstate(all="ignore"):
        for _ in range(20):
            matrix = problem.leading_block(state, condition.gradient(state), weights, modes)
            residual = problem.residual(state)
            residual[0] = condition.value(state)
            if not np.isfinite(matrix).all():
                return []
            step = np.linalg.lstsq(matrix[:, free], (residual * weights)[: len(free)])[0]
            state = state.copy()
            state[: len(free)][free] -= step
            if np.abs(step).max() < 1e-3 * np.abs(state[layout.modes]).max():
                break
    return [state]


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


def relaxed(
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
            change, waves = (found - state)[problem.layout.waves], state[problem.layout.waves]
            if change @ change > _MAX_CHANGE**2 * (waves @ waves):
                raise ConvergenceError("the wave changes abruptly")
        except ConvergenceError:
            share /= 2
            if share < _LEAST_SHARE * left:
                raise
            continue
        left, state, trend, share = left - share, found, (found - state) / share, 1.5 * share
        if problem.layout.tail(state) > WORKING_TAIL**0.5 and 2 * problem.n <= finest and left:
            problem = problem.on_grid(2 * problem.n)
            state, trend, offset = (cosine.resized(v, problem.size) for v in (state, trend, offset))
    return problem, state


def _rescaled(problem: SteadyProblem, coefficients: Array, height: float) -> Array:
    """The guess at this height, about the level at which it is flattest."""
    levels = np.median(cosine.to_values(coefficients), axis=1)
    coefficients = coefficients * (ratio := height / cosine.extrema(coefficients[0]).height)
    coefficients[:, 0] += (1 - ratio) * levels
    return problem.completed(coefficients)


def solutions(
    candidates: list[Start],
    closing: grids.Closing,
    height: float | None,
    n: int | None,
) -> Iterator[tuple[SteadyProblem, Array]]:
    """The waves that the readings of a guess lead to."""
    for candidate in candidates:
        problem, state, missing, shape = candidate
        states, error = [state], functools.partial(_error, problem)
        if height and shape is not None and not np.isclose(cosine.extrema(shape[0]).height, height):
            states = sorted([state, _rescaled(problem, shape, height)], key=error)
        if missing:
            states = sorted(states + _fitted(candidate, closing(problem)), key=error)
        for start in states:
            with contextlib.suppress(ConvergenceError):
                yield relaxed(problem, start, closing, n or grids.auto_limit(problem))
