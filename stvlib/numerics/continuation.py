"""Adaptive pseudo-arclength continuation."""

import functools
from collections.abc import Callable
from typing import Protocol

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array
from stvlib.numerics.cosine import resized
from stvlib.numerics.metric import Metric
from stvlib.numerics.newton import Problem
from stvlib.numerics.segment import MAX_TURN, Point, Segment, correct

MIN_STEP = 1e-9
_MAX_CORRECTION = 0.1  # of the step's length
# Near a singular Jacobian, a rough point or tangent is wrong by as much as a step is long. That
# passes for curvature, and would keep the steps short for ever. So where failures or the
# corrector's moves make a step short, this many are taken with exact points and tangents.
_POLISHED_STEPS = 16
_SHORT = 0.25  # of the longest step

Predictor = Callable[[float], Point]  # from the length of a step
Aim = Callable[[Point, float, Predictor], tuple[float, Point]]


class Guide(Protocol):
    """What the caller knows about the curve and continuation does not."""

    def longest_step(self, point: Point, metric: Metric) -> float: ...

    def larger_problem(self, state: Array) -> tuple[Problem, int] | None:
        """A problem with more unknowns, appended to the state, and their number, if needed."""

    def accept(self, segment: Segment) -> bool:
        """Record a step, and say whether to go on. Raise ConvergenceError to have it halved."""


def follow(
    problem: Problem, point: Point, step: float, guide: Guide, aim: Aim | None = None
) -> None:
    """Follow the curve from `point` until `guide` ends it. Raises if the steps vanish.

    `aim` may adjust a step's length and its guess, whose tangent is the corrector's normal.
    """
    behind: Segment | None = None
    polished = 0
    while True:
        metric = problem.metric(point.state) if behind is None else behind.metric
        longest = guide.longest_step(point, metric)
        predict = functools.partial(_predicted, point, behind, metric)
        step = min(step, longest)
        step, end = aim(point, step, predict) if aim else (step, predict(step))
        try:
            # The prediction usually shows that more unknowns are needed, which saves a solve.
            guess, solved = end.state, False
            while (larger := guide.larger_problem(end.state)) or not solved:
                if larger:
                    problem, size = larger
                    point, behind = _extended(problem, point, size), None
                    end = Point(resized(end.state, size), resized(end.tangent, size))
                    metric, guess = problem.metric(point.state), resized(guess, size)
                end = correct(problem, end.state, end.tangent, metric, polish=polished > 0)
                solved = True
                correction = metric.length(end.state - guess) / step
                if correction > _MAX_CORRECTION:
                    raise ConvergenceError("the corrector left the branch")
            segment = Segment(problem, point, end)
            if segment.turn > MAX_TURN:
                raise ConvergenceError("the branch turns too sharply")
            if not guide.accept(segment):
                return
        except ConvergenceError:
            step /= 2
            polished = _POLISHED_STEPS if step < _SHORT * longest else polished
            if step < MIN_STEP:
                raise
            if behind is not None and step < behind.length / 16:
                behind = None
                point = correct(problem, point.state, point.tangent, metric, precision=1e-11)
            continue
        point, behind = end, segment
        # The turn grows like the step and the relative correction like its cube.
        moved = (10 * correction / _MAX_CORRECTION) ** (1 / 3)
        strain = max(segment.turn / (0.4 * MAX_TURN), moved)
        polished = _POLISHED_STEPS if moved > 1 and step < _SHORT * longest else polished - 1
        step *= min(2.0, 1 / max(strain, 1e-3))


def _predicted(point: Point, behind: Segment | None, metric: Metric, step: float) -> Point:
    if behind is None or step > 3 * behind.length:
        direction = metric.unit(point.tangent)
        return Point(point.state + step * direction, direction)
    s = 1 + step / behind.length
    return Point(behind.state_at(s), behind.tangent_at(s))


def _extended(problem: Problem, point: Point, size: int) -> Point:
    """`point` in a larger problem, where the determinant's sign has to be found anew."""
    state, tangent = resized(point.state, size), resized(point.tangent, size)
    if not point.orientation:  # unknown already, and a larger problem is no cheaper
        return Point(state, tangent)
    normal = problem.metric(state).normal(tangent)
    determinant = problem.jacobian(state, normal, problem.weights(state)).determinant()
    return Point(state, tangent, determinant[0] if determinant else 0.0)
