"""Single waves: find one by its height or speed, and move it to another grid."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import brentq, minimize_scalar

from stvlib import datasets, limits
from stvlib.equations.model import Model
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import ROUND_OFF_CEILING, Condition, Hyperplane, newton
from stvlib.numerics.work import OutOfWorkError
from stvlib.waves.branches import branch, grids
from stvlib.waves.branches import guess as guesses
from stvlib.waves.branches.endings import not_on_branch
from stvlib.waves.branches.leap import leap
from stvlib.waves.branches.tracer import DEFAULT_STEPS, WORKING_TAIL, Tracer
from stvlib.waves.datasets.states import (
    restore,
    state_of,
    warn_if_no_trough,
    warn_if_rounded,
    warn_if_unresolved,
    wave_dataset,
)
from stvlib.waves.discrete.boundary import Level, UserBoundary
from stvlib.waves.discrete.conditions import Height, at_speed
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.problem import SteadyProblem

_SEARCH_STEP = 0.12


def _closing(height: float | None, speed: float | None, end: str = "terminal") -> grids.Closing:
    def closing(problem: SteadyProblem) -> Condition:
        if height is not None:
            return Height(problem, height)
        return problem.ends()[end] if speed is None else at_speed(problem, speed)

    return closing


def search(
    problem: SteadyProblem,
    n: int | None,
    height: float | None,
    speed: float | None,
    occurrence: int = 1,
    max_work: float = np.inf,
) -> Tracer:
    """Run up the branch, without locating events, until it reaches a limit."""
    plan = branch.make_plan(problem, n, height, (), None, _SEARCH_STEP)
    finest = plan.finest
    if speed is not None and n is None:
        finest = max(finest, grids.auto_limit(problem, abs(speed - problem.speeds[1])))
    plan = dataclasses.replace(
        plan,
        finest=finest,
        speed=speed,
        occurrence=occurrence,
        extrema=(),
        height_step=np.inf,
        max_steps=DEFAULT_STEPS,
        max_work=max_work if n else min(max_work, grids.SEARCH_WORK),
    )
    return branch.trace_from_flat(problem, plan, n)


def compute_wave(
    equation: Model,
    wavelength: float,
    height: float | None = None,
    boundary: Any = "const",
    n: int | str = "auto",
    *,
    speed: float | None = None,
    level: Level = 0.0,
    family: int = 1,
    occurrence: int = 1,
    guess: Any = None,
) -> xr.Dataset:
    """The first wave up the branch that has this `height` or this `speed`.

    Args:
        occurrence: 2 for the second such wave, past a fold, and so on.
        guess: start from this instead of following the branch: a wave, a function of an array
            x, or samples. A DataArray's coordinate gives their x. Bare samples are evenly
            spaced over a period from x = 0 if they are even, and otherwise lie on the nodes
            of half a period, as a `profile` does. The wave found need not lie on the branch.

    The other arguments are those of `compute_branch`.
    """
    if (height is None) == (speed is None):
        raise InputError("Give exactly one of height= and speed=.")
    height = None if height is None else limits.positive("height", height)
    speed = None if speed is None else limits.real("speed", speed)
    occurrence = limits.whole("occurrence", occurrence, 1, DEFAULT_STEPS)
    if guess is not None and occurrence > 1:
        raise InputError("occurrence= counts along the branch, which guess= skips. Give one.")
    size = limits.grid_size(n)
    problem = branch.coarse_problem(equation, wavelength, boundary, level, size, family)
    closing, reached = _closing(height, speed), "speed" if height is None else "max_height"
    wanted = f"speed {speed}" if height is None else f"height {height}"
    if guess is not None:
        problem, state = _from_guess(problem, guess, closing, height, size, wanted)
    elif height and occurrence == 1 and (found := leap(problem, height, size)):
        problem, state = found
    else:
        tracer = search(problem, size, height, speed, occurrence)
        if tracer.stop_reason != reached:
            raise not_on_branch(tracer, wanted, tracer.progress[reached].passes)
        problem, state = tracer.problem, tracer.rows[-1].point.state
        if size or not isinstance(problem.boundary, UserBoundary):
            problem, state = _on_final_grid(problem, state, closing, size, wanted)
    refuse_past_terminal(problem, state)
    wave = wave_dataset(problem, state, stop_reason=reached)
    warn_if_unresolved(wave)
    warn_if_rounded(problem, state)
    warn_if_no_trough(wave)
    return wave


def _on_final_grid(
    problem: SteadyProblem, state: Array, closing: grids.Closing, n: int | None, wanted: str
) -> tuple[SteadyProblem, Array]:
    try:
        if n:
            return grids.move(problem, state, n, closing)
        finest = max(grids.AUTO_WAVE_LIMIT, 2 * problem.n)
        # Out of work, the wave stays on its grid, and is returned as under-resolved if it is.
        with contextlib.suppress(OutOfWorkError), problem.work.limited_to(grids.SEARCH_WORK / 2):
            while problem.layout.tail(state) > WORKING_TAIL and 2 * problem.n <= finest:
                problem, state = grids.move(problem, state, 2 * problem.n, closing)
        return problem, state
    except ConvergenceError as error:
        raise ConvergenceError(
            f"A wave of {wanted} was found on n = {problem.n}, with a tail of "
            f"{problem.layout.tail(state):.1e}, but lost on a finer grid: {error}. It may be an "
            "artefact of the grid. stvlib.compute_branch shows which waves are resolved."
        ) from None


def _from_guess(
    problem: SteadyProblem,
    guess: Any,
    closing: grids.Closing,
    height: float | None,
    n: int | None,
    wanted: str,
) -> tuple[SteadyProblem, Array]:
    starts = guesses.starts(problem, guess, n)
    found = (
        (grid, state)
        for grid, state in guesses.solutions(starts, closing, height, n)
        if all(end.value(state) <= 0 for end in grid.ends().values())
    )
    with contextlib.suppress(OutOfWorkError):
        with problem.work.limited_to(np.inf if n else grids.SEARCH_WORK):
            first = next(found, None)
        if first:
            return _on_final_grid(*first, closing, n, wanted)
    raise ConvergenceError(
        f"The guess did not lead to a smooth wave of {wanted}, which may exist all the same. "
        "Give a nearer guess that meets the boundary condition, or leave guess out."
    )


def refuse_past_terminal(problem: SteadyProblem, state: Array) -> None:
    if (terminal := problem.terminal()) and terminal.value(state) > 1e-9:
        raise ConvergenceError(
            f"On n = {problem.n} this wave lies past the terminal point f'(crest) = c, so it is "
            "an artefact of the grid. Take a lower wave, or use stvlib.highest_wave."
        )


def refine(
    wave: xr.Dataset,
    n: int | str = "auto",
    *,
    equation: Model | None = None,
    boundary: Any = None,
) -> xr.Dataset:
    """Resample a wave spectrally and solve again on `n` nodes.

    The height is kept. A wave that was asked for by its speed keeps the speed, and a terminal
    wave stays terminal. `equation` and `boundary` are needed only for a wave from a file
    that was computed with Python functions.
    """
    size, (problem, state) = limits.grid_size(n), restore(wave, equation, boundary)
    wave = datasets.require_wave(wave)
    event, reason = str(wave.event.values), wave.attrs.get("stop_reason")
    if wave.attrs.get("hold") == "speed":
        reason = "speed"
    if event in problem.ends():
        closing = _closing(None, None, event)
    elif reason == "speed":
        closing = _closing(None, state[SPEED])
    else:
        closing = _closing(float(wave.height), None)
    target = problem.on_grid(size or problem.n)
    resampled = cosine.resized(state, target.size)
    # Newton's method is singular at a branch point, and a resolved one does not need it.
    singular = event == "branch_point" and target.layout.tail(resampled) <= WORKING_TAIL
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
    both_resolved = wave.resolved and problem.layout.tail(state) <= datasets.RESOLVED_TAIL
    if event not in problem.ends() and not both_resolved:
        event = ""  # on another grid the event lies elsewhere
    refined = wave_dataset(problem, state, event, stop_reason=reason)
    refined["period_multiple"].values = wave.period_multiple.values * np.int32(event != "")
    if "truncation_error" in wave:  # a solitary wave, on the same domain as before
        cut = wave.truncation_error.variable
        if problem.n < wave.sizes["x"]:
            change = problem.layout.resized(state, wave.sizes["x"]) - state_of(wave)
            lost = cosine.largest(cosine.to_values(change[problem.layout.first]))
            cut = cut.copy(data=cut.values + lost)
        refined["truncation_error"] = cut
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
    changes = np.diff(values)
    turns = np.pad(changes[:-1] * changes[1:] < 0, 1)
    reach = np.convolve(np.abs(changes), np.ones(3))[1:-1]
    for i in range(len(changes)):
        crosses, folds = misses[i] * misses[i + 1] <= 0, turns[i] or turns[i + 1]
        if not crosses and not (folds and abs(misses[i]) < reach[i]):
            continue
        between = functools.partial(wave_between, stored.isel(step=i), stored.isel(step=i + 1))
        if folds and misses[i]:
            share = _first_share(between, variable, value, misses[i : i + 2])
        else:
            share = misses[i] / (misses[i] - misses[i + 1])
        if share is not None:
            problem, state = restore(between(share))
            closing = _closing(value, None) if variable == "height" else _closing(None, value)
            return wave_dataset(problem, newton(problem, closing(problem), state, polish=True)[0])
    raise InputError(
        f"The branch has no wave of {variable} {value:g}: it runs from {values.min():.7g} to "
        f"{values.max():.7g}. Take a value in that range, or raise max_height."
    )


def _first_share(
    between: Callable[[float], xr.Dataset], variable: str, value: float, misses: Array
) -> float | None:
    """Where `variable` first takes `value` in a step that may hold a fold."""

    def short(share: float) -> float:
        miss = misses[int(share)] if share in (0, 1) else float(between(share)[variable]) - value
        return float(miss * np.sign(misses[0]))

    end = 1.0 if short(1) <= 0 else minimize_scalar(short, bounds=(0, 1)).x
    return brentq(short, 0, end, xtol=1e-6) if short(end) <= 0 else None
