"""A solitary wave on a periodic domain, and what fixes it: a speed or a height."""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from stvlib.equations.equation import Equation
from stvlib.errors import ConvergenceError
from stvlib.numerics import Array, cosine
from stvlib.numerics.linear import gmres
from stvlib.numerics.newton import Condition
from stvlib.numerics.work import Work
from stvlib.waves.branches import grids
from stvlib.waves.discrete.conditions import Height, at_speed
from stvlib.waves.discrete.layout import CONSTANT, MEAN, MODES, SPEED
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.discrete.scalar.jacobian import BLOCK_GROWING, Linearisation
from stvlib.waves.discrete.scalar.problem import ScalarProblem

FEWEST_NODES, MAX_NODES = 64, 2**17


class FamilyEndsError(ConvergenceError):
    """There is a reason, which the message gives, to think that no such wave exists."""


class _PacketJacobian:
    """GMRES for a pulse whose modes lie beyond the block that `KrylovJacobian` factorises.

    That block then knows nothing of the speed's effect. Dividing by c - alpha alone leaves the
    identity plus a compact part.
    """

    def __init__(self, linear: Linearisation, gap: float, work: Work) -> None:
        self.linear, self.apply, self._gap, self._work = linear, linear.apply, gap, work

    def determinant(self) -> None:
        return None

    def _divided(self, vector: Array) -> Array:
        result = vector / self.linear.weights
        result[SPEED] *= self._gap
        level, mean = result[CONSTANT], result[MEAN]
        result[MODES] /= self.linear.diagonal
        if self.linear.rows[1, MEAN]:  # the mean is held, and its equation gives B
            result[CONSTANT], result[MEAN] = -mean, level
        return result

    def solve(self, rhs: Array, reduction: float) -> Array:
        iterations = itertools.count(1)

        def preconditioned(vector: Array) -> Array:
            self._work.krylov_solve(len(rhs), next(iterations))
            return self.apply(self._divided(vector))

        return self._divided(gmres(preconditioned, rhs, reduction * float(np.linalg.norm(rhs))))


class PulseProblem(ScalarProblem):
    """A problem whose unit of speed is at most the pulse's `gap` from the linear speeds.

    The domain's first modes, which would set it, say nothing of a pulse, and under a singular
    symbol are so fast that any residual would seem small.
    """

    def __init__(
        self, equation: Equation, wavelength: float, n: int, gap: float, work: Work
    ) -> None:
        super().__init__(equation, wavelength, self.pulse_boundary(equation), n)
        self.gap, self.speed_scale, self.work = gap, min(self.speed_scale, gap), work

    def like(self, wavelength: float, n: int, equation: Equation | None = None) -> "PulseProblem":
        return PulseProblem(equation or self.equation, wavelength, n, self.gap, self.work)

    def on_grid(self, n: int) -> "PulseProblem":
        return self if n == self.n else self.like(self.wavelength, n)

    def jacobian(self, state: Array, closing_row: Array, weights: Array) -> Any:
        gaps = np.abs(self.symbol[1:] - state[SPEED])
        if gaps.argmin() > BLOCK_GROWING:
            linear, limit = self.linearisation(state, closing_row, weights), self.short_wave_speed
            if limit is None or 2 * cosine.largest(linear.slope) < abs(limit - state[SPEED]):
                return _PacketJacobian(linear, float(gaps.min()), self.work)
        return super().jacobian(state, closing_row, weights)


class Pulse(NamedTuple):
    """`edge` is the nearest linear speed, in the frame in which the state's speed is measured."""

    problem: SteadyProblem
    state: Array
    edge: float = 0.0

    def moved(self, problem: SteadyProblem, state: Array) -> "Pulse":
        problem.work = self.problem.work
        return Pulse(problem, state, self.edge)

    @property
    def gap(self) -> float:
        return float(self.state[SPEED]) - self.edge

    @property
    def modes(self) -> Array:
        """Of the first field."""
        return self.state[self.problem.layout.first]

    @property
    def tail(self) -> float:
        return self.problem.layout.tail(self.state)

    @property
    def height(self) -> float:
        return self.problem.extrema(self.state).height

    @property
    def smoothness(self) -> float:
        return self.problem.smoothness(self.state)

    def tangent(self, row: Array) -> Array:
        """The change along the family whose product with `row` is 1."""
        jacobian = self.problem.jacobian(self.state, row, self.problem.weights(self.state))
        return jacobian.solve(np.eye(1, len(row))[0], 1e-7)


@dataclass(frozen=True)
class Goal:
    """A "speed" or a "height"."""

    name: str
    value: float

    def __call__(self, problem: SteadyProblem) -> Condition:
        return (at_speed if self.name == "speed" else Height)(problem, self.value)

    def of(self, pulse: Pulse) -> float:
        return float(pulse.state[SPEED]) if self.name == "speed" else pulse.height

    def gradient(self, pulse: Pulse) -> Array:
        if self.name == "speed":
            return np.eye(1, len(pulse.state), SPEED)[0]
        return pulse.problem.height_gradient(pulse.problem.extrema(pulse.state))


def on_grid(pulse: Pulse, goal: Goal, n: int) -> Pulse:
    return pulse.moved(*grids.move(pulse.problem, pulse.state, n, goal))


def resolved(pulse: Pulse, goal: Goal, limit: int) -> Pulse:
    return pulse.moved(*grids.resolve(pulse.problem, pulse.state, goal, limit))


def on_period(pulse: Pulse, factor: float) -> Pulse:
    """A guess on `factor` times the period and the nodes: the tails are cut, or padded."""
    old = pulse.problem
    new = old.like(factor * old.wavelength, round(factor * old.n))
    return pulse.moved(new, old.carried(pulse.state, new))
