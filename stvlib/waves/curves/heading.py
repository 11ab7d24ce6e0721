"""The direction of a wave's own branch, carried along a curve."""

from collections.abc import Callable

import numpy as np

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import Jacobian, Problem
from stvlib.numerics.segment import tangent_near
from stvlib.waves.discrete.conditions import Height, at_speed
from stvlib.waves.discrete.problem import SteadyProblem

EXACT = 3e-13  # the relative residual of a tangent whose components are tests
_DIFFERENCE = 3e-5  # in arclength; as for a parameter

OfWave = Callable[[SteadyProblem, Array], float]


class Heading:
    """At fixed parameters the waves form a branch. Its Jacobian, closed by the normal to that
    branch, is regular at every fold of every kind, so a curve's solves are all made with it.
    """

    def __init__(self, problem: SteadyProblem, solved: Problem, state: Array) -> None:
        """Towards higher waves. `solved` is `problem`, or its part with some symmetry."""
        metric, weights, found = problem.metric(state), problem.weights(state), []
        height = Height(problem, problem.extrema(state).height).gradient(state)
        for row in (height, at_speed(problem, state[0]).row):  # one may be at its fold
            try:
                jacobian = solved.jacobian(state, row, weights)
                found = [jacobian.solve(np.eye(1, len(state))[0], 1e-6)]
                break
            except ConvergenceError:
                continue
        if not found:
            raise ConvergenceError("the wave's own branch has no direction there")
        self.vector = self._latest = metric.unit(found[0]) * np.copysign(1, height @ found[0])

    def jacobian(self, problem: Problem, state: Array, weights: Array) -> tuple[Jacobian, Array]:
        """The branch's Jacobian, and its closing row."""
        normal = self.normal(problem, state)
        return problem.jacobian(state, normal, weights), normal

    def normal(self, problem: Problem, state: Array) -> Array:
        metric = problem.metric(state)
        return metric.normal(metric.unit(cosine.resized(self.vector, len(state))))

    def tangent_by(self, jacobian: Jacobian, normal: Array, precision: float) -> Array:
        """The branch's tangent, whose product with `normal` is 1. The last one is the guess."""
        guess = cosine.resized(self._latest, len(normal))
        if not 0.5 < normal @ guess < 2:
            guess = cosine.resized(self.vector, len(normal))
        self._latest = tangent_near(jacobian, guess / (normal @ guess), precision)
        return self._latest

    def tangent(self, problem: Problem, state: Array, precision: float = EXACT) -> Array:
        jacobian, normal = self.jacobian(problem, state, problem.weights(state))
        return self.tangent_by(jacobian, normal, precision)

    def advance(self, problem: Problem, state: Array) -> None:
        self.vector = problem.metric(state).unit(self.tangent(problem, state, 1e-4))


def slope(test: OfWave, problem: SteadyProblem, state: Array, tangent: Array) -> float:
    """The derivative of `test` along the branch."""
    below, above = (test(problem, state + step * tangent) for step in (-_DIFFERENCE, _DIFFERENCE))
    return (above - below) / (2 * _DIFFERENCE)
