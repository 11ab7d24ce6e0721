"""Single waves: find one by its height or speed, and move it to another grid."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from stvlib import datasets, limits
from stvlib.equations.equation import Equation
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import ROUND_OFF_CEILING, Condition, Hyperplane, newton
from stvlib.waves import branch, grids
from stvlib.waves.boundary import MEAN, MODES, SPEED, UserBoundary
from stvlib.waves.conditions import Height, Terminal, at_speed
from stvlib.waves.dataset import restore, state_of, warn_if_unresolved, wave_dataset
from stvlib.waves.problem import SteadyProblem
from stvlib.waves.tracer import DEFAULT_STEPS, WORKING_TAIL, Tracer

_SEARCH_STEP = 0.12


def _closing(height: float | None, speed: float | None) -> grids.Closing:
    def closing(problem: SteadyProblem) -> Condition:
        if height is not None:
            return Height(problem, height)
        return Terminal(problem) if speed is None else at_speed(problem, speed)

    return closing


def search(
    problem: SteadyProblem, n: int | None, height: float | None, speed: float | None
) -> Tracer:
    """Run up the branch, without locating events, until it reaches a limit."""
    plan = branch.make_plan(problem, n, height, (), None, _SEARCH_STEP)
    extrema = () if speed is None else ("turning_point",)
    plan = dataclasses.replace(
        plan, speed=speed, extrema=extrema, height_step=np.inf, max_steps=DEFAULT_STEPS
    )
    return branch.trace_from_flat(problem, plan, n)


def compute_wave(
    equation: Equation,
    wavelength: float,
    height: float | None = None,
    boundary: Any = "const",
    n: int | str = "auto",
    *,
    speed: float | None = None,
    level: float = 0.0,
) -> xr.Dataset:
    """The first wave up the branch that has this `height` or this `speed`.

    The other arguments are those of `compute_branch`.
    """
    if (height is None) == (speed is None):
        raise InputError("Give exactly one of height= and speed=.")
    height = None if height is None else limits.positive("height", height)
    speed = None if speed is None else limits.real("speed", speed)
    size = limits.grid_size(n)
    problem = branch.coarse_problem(equation, wavelength, boundary, level, size)
    tracer = search(problem, size, height, speed)
    reached = "speed" if height is None else "max_height"
    if tracer.stop_reason != reached:
        raise _not_on_branch(tracer, f"speed {speed}" if height is None else f"height {height}")
    problem, state, closing = tracer.problem, tracer.rows[-1].point.state, _closing(height, speed)
    if size:
        problem, state = grids.move(problem, state, size, closing)
    elif not isinstance(problem.boundary, UserBoundary):
        problem, state = grids.resolve(problem, state, closing)
    refuse_past_terminal(problem, state)
    wave = wave_dataset(problem, state, stop_reason=reached)
    warn_if_unresolved(wave)
    return wave


def _not_on_branch(tracer: Tracer, wanted: str) -> ConvergenceError:
    speeds = [row.point.state[SPEED] for row in tracer.rows]
    ending = branch.early_stop_advice(tracer) or (
        f"The branch ended ({tracer.stop_reason}) at {branch.where(tracer)}."
    )
    return ConvergenceError(
        f"No wave of {wanted} was found. {ending} Its speeds run from {min(speeds):.7g} to "
        f"{max(speeds):.7g}; stvlib.compute_branch shows which waves exist."
    )


def refuse_past_terminal(problem: SteadyProblem, state: Array) -> None:
    if problem.short_wave_speed is not None and Terminal(problem).value(state) > 1e-9:
        raise ConvergenceError(
            f"On n = {problem.n} this wave lies past the terminal point f'(crest) = c, so it is "
            "an artefact of the grid. Take a lower wave, or use stvlib.highest_wave."
        )


def refine(
    wave: xr.Dataset,
    n: int | str = "auto",
    *,
    equation: Equation | None = None,
    boundary: Any = None,
) -> xr.Dataset:
    """Resample a wave spectrally and solve again on `n` nodes.

    The height is kept. A wave that was asked for by its speed keeps the speed, and a terminal
    wave stays terminal. `equation` and `boundary` are needed only for a wave from a file
    that was computed with Python functions.
    """
    wave, size = datasets.require_wave(wave), limits.grid_size(n)
    problem, state = restore(wave, equation, boundary)
    event, reason = str(wave.event.values), wave.attrs.get("stop_reason")
    if event == "terminal":
        closing = _closing(None, None)
    elif reason == "speed":
        closing = _closing(None, state[SPEED])
    else:
        closing = _closing(float(wave.height), None)
    target = problem.on_grid(size or problem.n)
    resampled = cosine.resized(state, target.n + MEAN)
    # Newton's method is singular at a branch point, and a resolved one does not need it.
    singular = event == "branch_point" and cosine.tail(resampled[MODES]) <= WORKING_TAIL
    if singular and (wave.height == 0 or target.error(resampled) <= ROUND_OFF_CEILING):
        problem, state = target, resampled
    else:
        try:
            if size:
                problem, state = grids.move(problem, state, size, closing)
            else:
                problem, state = grids.resolve(problem, state, closing)
        except ConvergenceError as error:
            raise ConvergenceError(
                f"The wave of height {float(wave.height):.7g} could not be moved from n = "
                f"{problem.n} to {n}: {error}. Compute it on that grid with compute_wave."
            ) from None
    refuse_past_terminal(problem, state)
    both_resolved = wave.resolved and cosine.tail(state[MODES]) <= datasets.RESOLVED_TAIL
    if event != "terminal" and not both_resolved:
        event = ""  # on another grid the event lies elsewhere
    refined = wave_dataset(problem, state, event, stop_reason=reason)
    refined["period_multiple"].values = wave.period_multiple.values * np.int32(event != "")
    warn_if_unresolved(refined)
    return refined


def wave_between(first: xr.Dataset, second: xr.Dataset, share: float) -> xr.Dataset:
    """The wave of a branch that lies this share of the way between two nearby ones."""
    problem, start = restore(first)
    chord = state_of(second) - start
    metric = problem.metric(start)
    normal = Hyperplane(metric.normal(chord) / metric.length(chord))
    return wave_dataset(problem, newton(problem, normal, start + share * chord, polish=True)[0])


def pick(stored: xr.Dataset, variable: str, value: float) -> xr.Dataset:
    """The first wave of a stored branch whose "height" or "speed" is exactly `value`."""
    values = datasets.require_branch(stored)[variable].values
    misses = np.where(np.isclose(values, value, rtol=1e-12, atol=0), 0.0, values - value)
    if not len(steps := np.flatnonzero(misses[:-1] * misses[1:] <= 0)):
        raise InputError(
            f"The branch has no wave of {variable} {value:g}: it runs from {values.min():.7g} to "
            f"{values.max():.7g}. Take a value in that range, or raise max_height."
        )
    i = int(steps[0])
    share = misses[i] / (misses[i] - misses[i + 1])
    problem, state = restore(wave_between(stored.isel(step=i), stored.isel(step=i + 1), share))
    closing = _closing(value, None) if variable == "height" else _closing(None, value)
    return wave_dataset(problem, newton(problem, closing(problem), state, polish=True)[0])
