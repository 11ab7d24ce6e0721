"""Closing conditions: each picks one wave from a branch."""

from dataclasses import dataclass

import numpy as np

from stvlib.numerics import Array
from stvlib.waves.discrete.layout import MEAN, SPEED
from stvlib.waves.discrete.problem import SteadyProblem


@dataclass(frozen=True)
class Height:
    problem: SteadyProblem
    height: float

    def _scale(self, state: Array) -> float:
        return self.height + 0.02 * abs(state[self.problem.layout.head])

    def value(self, state: Array) -> float:
        return (self.problem.extrema(state).height - self.height) / self._scale(state)

    def gradient(self, state: Array) -> Array:
        row = self.problem.height_gradient(self.problem.extrema(state), len(state))
        return row / self._scale(state)


@dataclass(frozen=True)
class Linear:
    """row . state = target, with both scaled to order one."""

    row: Array
    target: float

    def value(self, state: Array) -> float:
        return float(self.row @ state) - self.target

    def gradient(self, state: Array) -> Array:
        return self.row


def at_speed(problem: SteadyProblem, speed: float) -> Linear:
    scale = problem.speed_scale + abs(speed)
    return Linear(np.eye(1, problem.size, SPEED)[0] / scale, speed / scale)


def at_nodal_amplitude(n: int, amplitude: float) -> Linear:
    """The paper's measure of size: phi at the first node minus phi at the last."""
    row = np.zeros(n + MEAN)
    row[MEAN + 1 :: 2] = 4 * np.cos(np.pi / (2 * n) * np.arange(1, n, 2))
    return Linear(row / abs(amplitude), float(np.sign(amplitude)))
