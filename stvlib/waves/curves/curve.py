"""`continue_wave`: follow a wave as the wavelength, a level or a parameter changes."""

import dataclasses
import functools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stvlib import datasets, limits
from stvlib.equations.model import Model
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.segment import Point, correct
from stvlib.waves.branches import branch, grids
from stvlib.waves.branches.tracer import WORKING_TAIL, Plan
from stvlib.waves.curves import crossings, holds
from stvlib.waves.curves.dataset import finish
from stvlib.waves.curves.heading import Heading
from stvlib.waves.curves.parameter import Parameter
from stvlib.waves.curves.problem import PARAMETER, CurveProblem, joined
from stvlib.waves.curves.tracer import CurveTracer, Route, on_curves
from stvlib.waves.datasets.states import restore
from stvlib.waves.discrete.boundary import UserBoundary
from stvlib.waves.discrete.conditions import Height, at_speed
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.problem import SteadyProblem

HOLDS = ("height", "speed", "event")
_BACK = 4  # times the range: how far behind its start a curve that has turned is followed
_AT_FOLD = 1e-4  # the parameter's share of the tangent below which the start is taken for a fold
_COARSER = 4  # than n="auto", for a threshold in an overview: its test costs ten solves
_LAST_TAIL = datasets.RESOLVED_TAIL / 4  # a step further, a threshold would have no test
_ELSEWHERE = 0.1  # the first correction from which the event is not the one that the wave marks


def continue_wave(
    wave: xr.Dataset,
    parameter: str,
    to: float,
    hold: str = "height",
    at: float | Iterable[float] = (),
    n: int | str = "auto",
    *,
    locate: str | Iterable[str] = (),
    branch_points: int | Iterable[int] = (),
    max_height: float | None = None,
    max_steps: int | None = None,
    max_step: float = 0.1,
    equation: Model | None = None,
    boundary: Any = None,
) -> xr.Dataset:
    """Follow a wave as a parameter changes, through its folds, until it equals `to`.

    Args:
        wave: a periodic wave.
        parameter: "wavelength", "level", or a parameter of the equation. A system also has
            "level.FIELD" for each field.
        to: the parameter's value at the last wave.
        hold: what stays the same: "height", "speed", or "event" for the event that the wave marks.
        at: values at which the curve has a row, each time that it passes them.
        n: cosine nodes, or "auto" for as many as the waves need. No grid resolves a terminal
            wave, so a curve of those then keeps the grid of the first.
        equation, boundary: as for `refine`.

    The other arguments are those of `compute_branch`.

    Returns:
        The curve: like a branch, with `parameter(step)`. `isel(step=i)` is a wave with its own
        wavelength and parameters. `stop_reason` is "reached"; any other comes with a warning.
    """
    start = Start.of(wave, parameter, hold, equation, boundary)
    (to, stops), first = check_range(start.parameter, to, at), start.parameter.start
    behind = first - _BACK * math.copysign(max(abs(to - first), abs(first)), to - first)
    if parameter == "wavelength":
        ratio = max(to / first, first / to, _BACK)
        behind = first / ratio if to > first else first * ratio
    settings = limits.grid_size(n), locate, branch_points, max_height, max_steps, max_step
    return follow_curve(start, to, behind, stops, *settings)


def check_range(parameter: Parameter, to: Any, at: Any) -> tuple[float, list[float]]:
    name, first = parameter.name, parameter.start
    to = (limits.positive if name == "wavelength" else limits.real)("to", to)
    listed: Any = at if np.iterable(at) and not isinstance(at, str) else [at]
    stops = [limits.real("at", value) for value in listed]
    if outside := [value for value in stops if (value - first) * (to - value) < -1e-12 * value**2]:
        raise InputError(
            f"at: {outside[0]:g} is not between the wave's {name}, {first:g}, and to={to:g}. "
            "Leave it out, or continue the wave that way too."
        )
    parameter.check("to", to)
    return to, stops


class Start(NamedTuple):
    """A wave, what is to vary, and what is held: "height", "speed" or the name of an event."""

    problem: SteadyProblem
    state: Array
    parameter: Parameter
    held: str
    multiple: int

    @classmethod
    def of(
        cls, wave: Any, parameter: str, hold: str, equation: Any = None, boundary: Any = None
    ) -> "Start":
        problem, state = restore(wave, equation, boundary)
        wave, held = datasets.require_wave(wave), limits.choice("hold", hold, HOLDS)
        if "truncation_error" in wave:
            raise InputError(
                "A solitary wave is not continued, as its domain would have to follow its tails. "
                "Call stvlib.solitary_wave for each value; or pass wave.drop_vars("
                "'truncation_error') to follow it as a periodic wave on its present domain."
            )
        if not float(wave.height):
            raise InputError("The wave is flat. Start from a wave of some height.")
        if held == "event":
            held = str(wave.event.values)
            known = [*problem.events, *problem.ends(), "branch_point", *branch.THRESHOLDS]
            if held.replace("min_", "max_") not in known:
                raise InputError(
                    f"hold='event' needs a wave that marks one of {', '.join(known)}, and this one "
                    f"marks {held or 'none'}. Pick it from a branch, as in branch.isel(step="
                    "(branch.event == 'turning_point').argmax())."
                )
        return cls(problem, state, Parameter(problem, parameter), held, int(wave.period_multiple))


def follow_curve(
    start: Start,
    to: float,
    behind: float,
    at: Iterable[float] = (),
    n: int | None = None,
    locate: str | Iterable[str] = (),
    branch_points: int | Iterable[int] = (),
    max_height: float | None = None,
    max_steps: int | None = None,
    max_step: float = 0.1,
    overview: bool = False,
) -> xr.Dataset:
    """The curve that sets out towards `to`, and ends there or, having turned, at `behind`.

    For an `overview`, extrema are not located on the way, a threshold's grid stops doubling
    sooner, and an event is left where its waves are no longer resolved.
    """
    problem, state, parameter, held, multiple = start
    parameter.span = abs(to - parameter.start)
    last, height = parameter.check("to", to), problem.extrema(state).height
    if held in problem.ends():
        n = n or problem.n
    plan = branch.make_plan(problem, n, max_height, branch_points, max_steps, max_step, locate)
    if plan.max_height is not None and height > plan.max_height * (1 + 1e-9):
        raise InputError(f"The wave's height, {height:.7g}, is above max_height. Raise that.")
    coarser = _COARSER if overview and held in branch.THRESHOLDS else 1
    limit = (grids.auto_limit(each, each.strength(height)) // coarser for each in (problem, last))
    finest = n or min(max(problem.n, *limit), limits.MAX_STORED_VALUES // (max_steps or 256))
    # At a fixed speed, the parameter turns back just where the wave is a turning point.
    fold = "turning_point" if held == "speed" else "fold"
    watched = [e for e in problem.events if e not in (fold, held.replace("min_", "max_"))]
    plan = dataclasses.replace(
        plan,
        finest=finest,
        max_steps=min(plan.max_steps, limits.MAX_STORED_VALUES // finest),
        max_height=None if held == "height" else plan.max_height,
        amplitude_unit=height,
        extrema=() if overview or held in problem.ends() else watched,
        tests={name: on_curves(test) for name, test in plan.tests.items() if name != held},
        multiples=[m for m in plan.multiples if held != "branch_point" or m != multiple],
    )
    only_resolved = held in branch.THRESHOLDS or (overview and held not in problem.ends())
    route = Route(
        bounds=dict(sorted({"reached": to, "turned_back": behind}.items(), key=lambda b: b[1])),
        at=list(at),
        ends=sorted({*problem.ends(), *last.ends()} - {held}),
        fold=fold,
        last_tail=_LAST_TAIL if only_resolved else math.inf,
        stride=plan.max_step * np.clip(parameter.span / parameter.unit(parameter.start), 1e-4, 1.0),
    )
    trace = functools.partial(_trace, start, route)
    tracer = branch.on_one_grid(trace, problem.on_grid(_first_grid(start, finest)), plan, n)
    assert isinstance(tracer, CurveTracer)
    return finish(tracer, n, held, multiple)


def _first_grid(start: Start, finest: int) -> int:
    """The coarsest grid that resolves the wave, as the last of a branch may be far finer."""
    layout, n = start.problem.layout, grids.COARSEST
    beyond = np.abs(layout.rows(start.state)).max(axis=0)
    while n < start.problem.n and (
        beyond[n:].max() > WORKING_TAIL * beyond[1:].max()
        or layout.tail(layout.resized(start.state, n)) > WORKING_TAIL
    ):
        n *= 2
    if isinstance(start.problem.boundary, UserBoundary):
        return start.problem.n // 2  # which on_one_grid doubles
    return min(n, start.problem.n, finest)


def _hold(start: Start, problem: SteadyProblem, state: Array) -> tuple[holds.Hold, Heading]:
    held = start.held
    hold: holds.Hold | None = None
    if held == "height":
        height = start.problem.extrema(start.state).height
        hold = holds.ByCondition(lambda problem: Height(problem, height))
    elif held == "speed":
        hold = holds.ByCondition(lambda problem: at_speed(problem, start.state[SPEED]))
    elif held in problem.ends():
        hold = holds.AtEnd(held)
    elif held == "branch_point":
        hold = crossings.branch_point(problem, state, start.multiple)
    elif held in branch.THRESHOLDS:
        hold = holds.ByThreshold(branch.threshold_tests(held)[held])
    heading = Heading(problem, hold.solved(problem) if hold else problem, state)
    return hold or holds.ByTest(holds.rate_test(held.replace("min_", "max_"), heading)), heading


def _trace(start: Start, route: Route, problem: SteadyProblem, plan: Plan) -> CurveTracer:
    parameter, state = start.parameter, cosine.resized(start.state, problem.size)
    sense = math.copysign(1.0, route.bounds["reached"] - parameter.start)
    # A low wave of fixed height must show in the metric, or a step could pass over a resonance.
    amplitude = problem.extrema(state).height if start.held == "height" else math.inf
    try:
        curve = CurveProblem(parameter, *_hold(start, problem, state), problem.n, amplitude)
        point = _first_point(curve, joined(state, parameter.start), sense)
        while curve.layout.tail(point.state) > WORKING_TAIL and curve.n < plan.finest:
            curve = curve.on_grid(min(2 * curve.n, plan.finest))
            point = _first_point(curve, cosine.resized(point.state, curve.size), sense)
        curve.advance(point.state)
    except ConvergenceError as error:
        raise ConvergenceError(
            f"The curve could not leave the wave: {error}. If it is under-resolved, give a larger "
            "n to the branch that it comes from; if it is a branch point, start beside it."
        ) from None
    tracer = CurveTracer(curve, point, plan, route)
    if not parameter.span:
        tracer.stop_reason = "reached"
        return tracer
    tracer.run(plan.max_step / 4, tracer.aim)
    return tracer


def _first_point(curve: CurveProblem, state: Array, sense: float) -> Point:
    """The wave that meets the hold, with the tangent along which the parameter has this sense."""
    metric, fixed = curve.metric(state), sense * np.eye(1, len(state), PARAMETER)[0]
    tangent = metric.unit(curve.jacobian(state, fixed, curve.weights(state)).tangent())
    at_fold = abs(tangent[PARAMETER]) * metric.scales[PARAMETER] < _AT_FOLD
    if at_fold:  # both ways lead to the same side, and the lower waves are the smoother
        tangent *= -math.copysign(1.0, metric.normal(tangent) @ joined(_heading(curve), 0.0))
    point = correct(curve, state, tangent if at_fold else fixed, metric, polish=True)
    if metric.length(point.state - state) > _ELSEWHERE:
        raise ConvergenceError(f"on n = {curve.n}, what is held lies elsewhere")
    if at_fold:
        point.tangent[PARAMETER] = 0.0  # or its round-off could pass for a fold in the first step
    return point


def _heading(curve: CurveProblem) -> Array:
    return cosine.resized(curve.heading.vector, curve.size - 1)
