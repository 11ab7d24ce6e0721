"""Compute the branch of waves that grows from small sinusoids."""

import dataclasses
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from stvlib import limits
from stvlib.equations.model import Model
from stvlib.errors import EarlyStopWarning, InputError, ResolutionWarning, warn
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import TOLERANCE, Hyperplane, newton
from stvlib.waves.branches import grids, start
from stvlib.waves.branches.branch_points import MAX_SEARCH_MODES
from stvlib.waves.branches.endings import early_stop_advice
from stvlib.waves.branches.signs import Test
from stvlib.waves.branches.tracer import DEFAULT_STEPS, WORKING_TAIL, Plan, Row, Tracer
from stvlib.waves.datasets.states import (
    batches,
    branch_dataset,
    warn_if_no_trough,
    warn_if_rounded,
    warn_if_unresolved,
)
from stvlib.waves.discrete import scales, small
from stvlib.waves.discrete.boundary import Level, UserBoundary, read_boundary
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.models import steady_problem
from stvlib.waves.discrete.problem import SPREAD_PER_HEIGHT, SteadyProblem

THRESHOLDS = ("modulational", "stability_change")
STRONGLY_NONLINEAR = 25  # the range of f' over the wave, in units of the dispersion
_HEIGHT_PER_STEP = 0.36  # times max_step: by default about 56 waves up to max_height


def compute_branch(
    equation: Model,
    wavelength: float,
    boundary: Any = "const",
    n: int | str = "auto",
    max_height: float | None = None,
    *,
    level: Level = 0.0,
    family: int = 1,
    branch_points: int | Iterable[int] = (),
    max_steps: int | None = None,
    max_step: float = 0.05,
    locate: str | Iterable[str] = (),
) -> xr.Dataset:
    """Follow the even waves of one wavelength from small height upwards.

    Args:
        equation: the equation.
        wavelength: the full period.
        boundary: "const", "mean" or "minimum"; a `Const`, `Mean` or `Minimum`; or a function
            (profile, speed, integration_constant) -> residual.
        n: cosine nodes on half the period, or "auto" for as many as the waves need.
        max_height: end at exactly this height.
        level: the value of B, of the mean or of the trough: one for all fields, or a mapping.
        family: a system's linear wave to start from: 1 is the fastest, -1 the slowest.
        branch_points: search for branches with these multiples of the wavelength (1: the same).
        max_steps: end after this many waves.
        max_step: the longest step, relative to the size of the branch's waves.
        locate: further events: "modulational", where the modulation equations change type, and
            "stability_change", for perturbations of the same period.

    Returns:
        The branch. Its attribute `stop_reason` says why it ended.
    """
    size = limits.grid_size(n)
    problem = coarse_problem(equation, wavelength, boundary, level, size, family)
    plan = make_plan(problem, size, max_height, branch_points, max_steps, max_step, locate)
    return finish(trace_from_flat(problem, plan, size), size)


def coarse_problem(
    equation: Model, wavelength: float, boundary: Any, level: Level, n: int | None, family: int = 1
) -> SteadyProblem:
    return steady_problem(
        equation,
        wavelength,
        read_boundary(boundary, level),
        min(n or grids.COARSEST, grids.COARSEST),
        family,
    )


def make_plan(
    problem: SteadyProblem,
    n: int | None,
    max_height: float | None,
    branch_points: int | Iterable[int],
    max_steps: int | None,
    max_step: float,
    locate: str | Iterable[str] = (),
) -> Plan:
    """Check a branch's settings before any work is done."""
    height = None if max_height is None else limits.positive("max_height", max_height)
    strength = _default_end(problem) if height is None else problem.strength(height)
    finest = n or grids.auto_limit(problem, strength)
    steps = min(DEFAULT_STEPS, limits.MAX_STORED_VALUES // finest)
    if max_steps is not None:
        steps = limits.whole("max_steps", max_steps, 2, limits.MAX_STEPS)
        limits.check_stored_values(steps, n or 0, "Lower n or max_steps.")
        while steps * finest > limits.MAX_STORED_VALUES:
            finest //= 2
    if n:
        problem.linear_speeds(problem.wavenumber * np.arange(1.0, n))
    listed = branch_points if isinstance(branch_points, Iterable) else [branch_points]
    multiples = {limits.whole("branch_points", m, 1, limits.MAX_PERIOD_MULTIPLE) for m in listed}
    return Plan(
        finest=finest,
        max_height=height,
        max_steps=steps,
        max_step=limits.positive("max_step", max_step),
        height_step=np.inf if height is None else _HEIGHT_PER_STEP * max_step * height,
        multiples=sorted(multiples),
        tests=threshold_tests(locate),
    )


def threshold_tests(locate: str | Iterable[str]) -> dict[str, Test]:
    listed = locate if isinstance(locate, Iterable) and not isinstance(locate, str) else [locate]
    if not (names := [limits.choice("event to locate", name, THRESHOLDS) for name in listed]):
        return {}
    from stvlib.waves.thresholds import TESTS  # few branches need it

    return {name: TESTS[name] for name in THRESHOLDS if name in names}


def _default_end(problem: SteadyProblem) -> float:
    # On a long wavelength the first harmonics hardly disperse, and linear speeds set the scale.
    limit = problem.short_wave_speed
    linear = 2 * abs(problem.speeds[1]) if limit is None else 10 * abs(problem.speeds[1] - limit)
    return max(STRONGLY_NONLINEAR * problem.speed_scale, linear)


def with_scales(problem: SteadyProblem, plan: Plan, flat: Array) -> Plan:
    """Give the plan its unit of amplitude, and an end where nothing else would end it."""
    strong = _default_end(problem)
    speed_unit, unit = scales.self_similar_range(problem) / 2, np.inf
    if plan.max_height is not None:
        unit = SPREAD_PER_HEIGHT * plan.max_height
    else:
        wanted = 0.0 if plan.speed is None else abs(plan.speed - problem.speeds[1]) / 2
        speed_unit = min(speed_unit, max(strong / STRONGLY_NONLINEAR, wanted))
    if speed_unit < np.inf:
        unit = min(unit, problem.amplitude_at(speed_unit, flat))
    endless = plan.max_height is None or plan.occurrence > 1
    return dataclasses.replace(
        plan, amplitude_unit=unit, max_strength=strong if endless else np.inf
    )


def on_one_grid(
    trace: Callable[[SteadyProblem, Plan], Tracer],
    problem: SteadyProblem,
    plan: Plan,
    n: int | None,
) -> Tracer:
    """Run `trace`. A user's condition may depend on the nodes, so its grid never changes."""
    if not isinstance(problem.boundary, UserBoundary):
        return trace(problem, plan)
    size = n or 2 * problem.n
    while True:
        tracer = trace(problem.on_grid(size), dataclasses.replace(plan, finest=size))
        tail = max(problem.layout.tail(row.point.state) for row in tracer.rows)
        if size >= plan.finest or tail <= WORKING_TAIL:
            return tracer
        size = min(4 * size if tail > 1e-6 else 2 * size, plan.finest)


def trace_from_flat(problem: SteadyProblem, plan: Plan, n: int | None) -> Tracer:
    return on_one_grid(_trace_from_flat, problem, plan, n)


def _trace_from_flat(problem: SteadyProblem, plan: Plan) -> Tracer:
    flat = small.fitted_flat_state(problem)
    plan = with_scales(problem, plan, flat)
    if plan.max_height is not None:
        problem.amplitude_scale = min(problem.amplitude_scale, plan.max_height)
    if plan.speed is not None:
        distance = abs(plan.speed - flat[SPEED])
        if distance <= 1e-12 * (problem.speed_scale + abs(plan.speed)):
            raise InputError(
                f"Speed {plan.speed:.12g} is that of waves of zero height. Give a height instead."
            )
    if start.needs_pulse(problem, plan, flat):
        return Tracer(*start.first_pulse(problem, plan), plan).run(plan.max_step)
    first = small.first_point(problem, flat)
    while plan.speed is not None and abs(first.state[SPEED] - flat[SPEED]) > distance / 2:
        problem.amplitude_scale /= 8
        first = small.first_point(problem, flat)
    step = 3 * problem.metric(first.state).length(first.state - flat)
    return Tracer(problem, first, plan).run(step)


def confirmed(problem: SteadyProblem, rows: list[Row]) -> tuple[Array, list[float]]:
    """The states and heights on this grid. A row that padding leaves inexact is solved again."""
    states = np.zeros((len(rows), problem.size))
    for state, row in zip(states, rows, strict=True):
        state[: len(row.point.state)] = row.point.state
    heights = [row.extrema.height for row in rows]
    padded = [
        i
        for i, row in enumerate(rows)
        if len(row.point.state) < states.shape[1] and row.multiple != 1
    ]
    errors = [
        e for some in batches(len(padded), problem.n) for e in problem.errors(states[padded[some]])
    ]
    for i, error in zip(padded, errors, strict=True):
        if error > 2 * TOLERANCE:
            tangent = cosine.resized(rows[i].point.tangent, states.shape[1])
            solved, _ = newton(
                problem, Hyperplane(problem.metric(states[i]).normal(tangent)), states[i].copy()
            )
            states[i], heights[i] = solved, problem.extrema(solved).height
    return states, heights


def settings_of(tracer: Tracer) -> dict[str, Any]:
    plan = tracer.plan
    return {
        "stop_reason": tracer.stop_reason,
        "max_height": plan.max_height,
        "max_steps": plan.max_steps,
        "max_step": plan.max_step,
        "branch_points": " ".join(map(str, plan.multiples)) or None,
        "locate": " ".join(plan.tests) or None,
        "narrow_gaps": " ".join(f"{height:.5g}" for height in tracer.gaps) or None,
    }


def warn_of_lapses(tracer: Tracer) -> None:
    if np.isfinite(tracer.searched_to):
        warn(
            f"Waves from height {tracer.searched_to:.6g} on were not searched for branch points: "
            f"they are under-resolved or have more than {MAX_SEARCH_MODES} modes.",
            ResolutionWarning,
        )
    for advice in tracer.signs.advice():
        warn(advice, ResolutionWarning)


def finish(tracer: Tracer, n: int | None) -> xr.Dataset:
    """The dataset of a traced branch on the grid asked for, with its warnings."""
    rows, problem = tracer.rows, tracer.problem.on_grid(n or tracer.problem.n)
    states, heights = confirmed(problem, rows)
    events, multiples = [row.event for row in rows], [row.multiple for row in rows]
    branch = branch_dataset(problem, states, heights, events, multiples, settings_of(tracer))
    if advice := early_stop_advice(tracer):
        warn(f"{advice} The {len(rows)} waves found are kept.", EarlyStopWarning)
    warn_of_lapses(tracer)
    warn_if_unresolved(branch)
    warn_if_rounded(problem, states[int(np.argmax(heights))])
    warn_if_no_trough(branch)
    return branch
