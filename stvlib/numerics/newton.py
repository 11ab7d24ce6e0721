"""Newton's method for a curve of solutions closed by one more equation.

A problem has one equation fewer than unknowns. The closing condition picks a point of its
curve, and takes place 0 of every residual and row 0 of every Jacobian.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array
from stvlib.numerics.metric import Metric

TOLERANCE = 1e-13
# A residual that stops falling here has met the round-off of the user's own functions.
ROUND_OFF_CEILING = 1e-11
# On steep waves a Jacobian is off by about this many times the residual at which it was formed.
_CURVATURE = 200


class Jacobian(Protocol):
    def apply(self, direction: Array) -> Array: ...

    def solve(self, rhs: Array, reduction: float) -> Array:
        """A solution whose residual is at most `reduction` times the norm of `rhs`."""

    def determinant(self) -> tuple[float, float] | None:
        """Its sign and the logarithm of its size, if they come for free."""


class Problem(Protocol):
    def weights(self, state: Array) -> Array:
        """Factors that turn the residual near `state` into a relative error; 1 in place 0."""

    def residual(self, state: Array) -> Array:
        """The equations, with place 0 left for the closing condition."""

    def jacobian(self, state: Array, closing_row: Array, weights: Array) -> Jacobian:
        """The derivative of the weighted residual."""

    def metric(self, state: Array) -> Metric:
        """The dimensionless length of a change of `state`."""


class Condition(Protocol):
    """A closing equation, scaled so that its value is a relative error."""

    def value(self, state: Array) -> float: ...

    def gradient(self, state: Array) -> Array: ...


@dataclass(frozen=True)
class Hyperplane:
    """Keeps every update orthogonal to `normal`, and so in the plane through the guess."""

    normal: Array

    def value(self, state: Array) -> float:
        return 0.0

    def gradient(self, state: Array) -> Array:
        return self.normal


def newton(
    problem: Problem,
    condition: Condition,
    guess: Array,
    *,
    polish: bool = False,
    tolerance: float = TOLERANCE,
    max_iterations: int = 12,
) -> tuple[Array, Jacobian | None]:
    """The solution near `guess` and the last Jacobian, if one was needed. Raises on failure.

    `polish` goes on past the tolerance while the residual still falls.
    """
    with np.errstate(all="ignore"):
        weights = problem.weights(guess)
        state, jacobian = guess, None
        best, least, previous, setbacks = guess, math.inf, math.inf, 0
        goal = 1e-3 * tolerance if polish else tolerance
        for iteration in range(max_iterations + 1):
            residual = problem.residual(state)
            residual[0] = condition.value(state)
            residual *= weights
            error = math.sqrt(residual.dot(residual))
            if not math.isfinite(error):
                raise ConvergenceError("Newton's method met a value that is not finite")
            if error < least:
                best, least = state, error
            setbacks += error > previous
            stagnant = error > 0.3 * previous and least <= ROUND_OFF_CEILING
            if error <= goal or stagnant or setbacks > 2 or iteration == max_iterations:
                break
            if jacobian is None or error > max(1e-3 * previous, tolerance):
                jacobian = problem.jacobian(state, condition.gradient(state), weights)
                staleness = min(_CURVATURE * error, 3e-3)  # more would cost iterations
            # Solving further than Newton's own quadratic error, or than the goal, is wasted.
            reduction = min(0.03, max(math.sqrt(error) * 0.03, staleness, 0.2 * goal / error))
            state, previous = state - jacobian.solve(residual, reduction), error
    if least <= tolerance or stagnant:
        return best, jacobian
    raise ConvergenceError(f"Newton's method did not converge (relative residual {least:.1e})")
