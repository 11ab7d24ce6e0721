"""One step along a curve of solutions, and the special points inside it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array
from stvlib.numerics.metric import Metric
from stvlib.numerics.newton import (
    ROUND_OFF_CEILING,
    TOLERANCE,
    Condition,
    Hyperplane,
    Jacobian,
    Problem,
    newton,
)

MAX_TURN = 0.3  # radians between the tangents at the two ends of a step
ROUGH_TANGENT = 1e-4  # the largest relative residual of a tangent that only predicts
_CROSSING_WIDTH = 1e-3


@dataclass(frozen=True)
class Point:
    """A solution, the direction of travel, and the Jacobian's determinant's sign (0: unknown)."""

    state: Array
    tangent: Array
    orientation: float = 0.0


def correct(
    problem: Problem,
    guess: Array,
    direction: Array,
    metric: Metric,
    *,
    precision: float | None = None,
    polish: bool = False,
) -> Point:
    """The point of the curve in the plane through `guess` that is normal to `direction`.

    Its tangent has a positive product with `direction`, so travel cannot reverse at a fold.
    The tangent is good enough to predict with, unless a `precision` is asked for.
    `polish` takes both the point and its tangent to round-off.
    """
    direction = metric.unit(direction)
    normal = metric.normal(direction)
    tolerance = max(TOLERANCE, (precision or 0) / 30)  # such a point only serves its tangent
    state, jacobian = newton(
        problem, Hyperplane(normal), guess, polish=polish, tolerance=tolerance, max_iterations=8
    )
    precision = 1e-12 if polish else precision
    if jacobian is None or precision:
        jacobian = problem.jacobian(state, normal, problem.weights(state))
    tangent, determinant = tangent_near(jacobian, direction, precision), jacobian.determinant()
    return Point(state, tangent, determinant[0] if determinant else 0.0)


def tangent_near(jacobian: Jacobian, direction: Array, precision: float | None) -> Array:
    """The tangent that has the same product with the closing row as `direction`."""
    defect = jacobian.apply(direction)
    defect[0] = 0.0
    size = math.sqrt(defect.dot(defect))
    goal = precision or min(0.1 * size, ROUGH_TANGENT)
    return direction - jacobian.solve(defect, goal / size) if size > goal else direction


class Segment:
    """The cubic through two points of the curve, with s = 0 at `start` and 1 at `end`."""

    def __init__(self, problem: Problem, start: Point, end: Point) -> None:
        self.problem, self.start, self.end = problem, start, end
        self.metric = problem.metric(end.state)
        self.chord = end.state - start.state
        vectors = np.array([self.chord, start.tangent, end.tangent])
        (chord, _, _), (_, first, both), (_, _, last) = self.metric.gram(vectors).tolist()
        self.length = math.sqrt(chord)
        self.turn = math.acos(max(-1.0, min(1.0, both / math.sqrt(first * last))))
        # Hermite's cubic, with both tangents as long as a circular arc of that turn needs.
        arc = self.length * (1 + self.turn**2 / 16)
        a, b = arc / math.sqrt(first), arc / math.sqrt(last)
        self._powers = np.array([[0, a, 0], [3, -2 * a, -b], [-2, a, b]]).dot(vectors)

    def state_at(self, s: float) -> Array:
        return self.start.state + np.array([s, s * s, s**3]).dot(self._powers)

    def tangent_at(self, s: float) -> Array:
        return np.array([1.0, 2 * s, 3 * s * s]).dot(self._powers)

    def position(self, state: Array) -> float:
        """The s of the point of the chord nearest to `state`."""
        return float((state - self.start.state) @ (self.metric.normal(self.chord))) / self.length**2

    def sharpened(self) -> "Segment":
        """This step with an exact tangent at its end, which the next step then starts from."""
        exact = correct(
            self.problem, self.end.state, self.end.tangent, self.metric, precision=1e-11
        )
        self.end.tangent[:] = exact.tangent
        return Segment(self.problem, self.start, self.end)

    def solve_at(self, s: float) -> Point:
        guess, direction = self.state_at(s), self.tangent_at(s)
        point = correct(self.problem, guess, direction, self.metric, polish=True)
        self.check_near(point.state, guess)
        return point

    def check_near(self, state: Array, guess: Array) -> None:
        if self.metric.length(state - guess) > 0.1 * self.length + 1e-9:
            raise ConvergenceError("the corrector left the branch")

    def root_on_cubic(self, function: Callable[[Array], float], tolerance: float) -> float:
        try:
            return brentq(lambda s: function(self.state_at(s)), 0, 1, xtol=tolerance)
        except ValueError:
            raise ConvergenceError("a change of sign did not survive a closer look") from None

    def land(self, condition: Condition, *, polish: bool) -> Point:
        """The point where `condition`, which changes sign in this step, holds exactly."""
        s = 1.0
        if abs(condition.value(self.end.state)) > 1e-12:
            s = self.root_on_cubic(condition.value, 1e-3)
        guess = self.state_at(s)
        state, _ = newton(self.problem, condition, guess, polish=polish)
        self.check_near(state, guess)
        return Point(state, correct(self.problem, state, self.tangent_at(s), self.metric).tangent)

    def locate(self, test: Callable[[Point], float]) -> Point:
        """The regular point where `test`, which changes sign in this step, vanishes."""

        def on_cubic(s: float) -> float:
            return test(Point(self.state_at(s), self.tangent_at(s)))

        # The cubic's own root and slope are close, so the secant method needs few solves.
        s = brentq(on_cubic, 0, 1, xtol=1e-6)
        slope = (on_cubic(s + 1e-3) - on_cubic(s - 1e-3)) / 2e-3
        guess, direction, value, move = self.state_at(s), self.tangent_at(s), 0.0, 0.0
        for precision in [1e-8, *[1e-11] * 11]:
            point = correct(self.problem, guess, direction, self.metric, precision=precision)
            self.check_near(point.state, self.state_at(s))
            previous, value = value, test(point)
            slope = (value - previous) / move if abs(move) > 1e-5 else slope
            last_move, move = move, -value / slope if slope else math.inf
            if not -0.1 < s + move < 1.1:
                break
            # The cubic's error changes slowly, so its increments make close guesses.
            guess = point.state + (self.state_at(s + move) - self.state_at(s))
            direction = self.metric.unit(point.tangent) * self.metric.length(self.tangent_at(s))
            direction += self.tangent_at(s + move) - self.tangent_at(s)
            # The secant method's error is about the product of its last two moves. Where the
            # cubic's slope is kept, and is poor, the values fall only by a constant factor.
            factor = max(abs(last_move), 1e-3, min(abs(value / (previous or 1.0)), 1.0))
            if precision < 1e-8 and abs(move) * factor * self.length < 1e-9:
                plane = Hyperplane(self.metric.normal(self.metric.unit(direction)))
                return Point(newton(self.problem, plane, guess)[0], direction)
            s += move
        raise ConvergenceError("an event could not be located")

    def crossing(
        self, test: Callable[[Array], float], ceiling: float = ROUND_OFF_CEILING
    ) -> tuple[Point, "Segment"]:
        """The point where `test` vanishes as another curve crosses, and a short step over it.

        Newton's method is singular there, so the point is interpolated between solutions on
        both sides. Where two curves only pass close by each other, its residual is about the
        square of their distance. Above `ceiling`, this raises.
        """
        segment = self
        while True:
            s = segment.root_on_cubic(test, 1e-13)
            if segment is not self and segment.length < _CROSSING_WIDTH:
                break
            segment = Segment(self.problem, segment.solve_at(s - 0.1), segment.solve_at(s + 0.1))
            if segment.turn > MAX_TURN:
                raise ConvergenceError("the branch bends sharply beside another")
        state = segment.state_at(s)
        error = self.problem.residual(state) * self.problem.weights(segment.start.state)
        if np.linalg.norm(error) > ceiling:
            raise ConvergenceError("the branch passes close by another")
        return Point(state, segment.tangent_at(s)), segment
