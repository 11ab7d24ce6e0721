"""Closing conditions: each picks one wave from a branch."""

from dataclasses import dataclass

import numpy as np

from stvlib.numerics import Array, cosine
from stvlib.waves.boundary import MEAN, MODES, SPEED
from stvlib.waves.problem import SteadyProblem


def height_gradient(extrema: cosine.Extrema, n: int) -> Array:
    # The extrema move too, but that changes their values only at second order.
    row = np.zeros(n + MEAN)
    row[MODES] = cosine.evaluation_row(n, extrema.top_at)
    row[MODES] -= cosine.evaluation_row(n, extrema.bottom_at)
    return row


@dataclass(frozen=True)
class Height:
    problem: SteadyProblem
    height: float

    def _scale(self, state: Array) -> float:
        return self.height + 0.02 * abs(state[MEAN])

    def value(self, state: Array) -> float:
        return (self.problem.extrema(state).height - self.height) / self._scale(state)

    def gradient(self, state: Array) -> Array:
        return height_gradient(self.problem.extrema(state), len(state) - MEAN) / self._scale(state)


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
    return Linear(np.eye(1, problem.n + MEAN, SPEED)[0] / scale, speed / scale)


def at_nodal_amplitude(n: int, amplitude: float) -> Linear:
    """The paper's measure of size: phi at the first node minus phi at the last."""
    row = np.zeros(n + MEAN)
    row[MEAN + 1 :: 2] = 4 * np.cos(np.pi / (2 * n) * np.arange(1, n, 2))
    return Linear(row / abs(amplitude), float(np.sign(amplitude)))


@dataclass(frozen=True)
class Terminal:
    """f'(phi) + alpha(infinity) = c at a crest or trough: where the wave stops being smooth.

    The value is negative for smooth waves. `position` fixes the point that is watched.
    """

    problem: SteadyProblem
    position: float | None = None

    def _gap(self, state: Array, u: float) -> float:
        limit = self.problem.short_wave_speed
        assert limit is not None
        return float(self.problem.equation.flux_derivative(u)) + limit - state[SPEED]

    def critical_point(self, state: Array) -> tuple[float, float]:
        """The value and the position of the extremum that is nearer to the condition."""
        if self.position is not None:
            row = cosine.evaluation_row(len(state) - MEAN, self.position)
            return float(row @ state[MODES]), self.position
        top, top_at, bottom, bottom_at = self.problem.extrema(state)
        lead = (self._gap(state, top) - self._gap(state, bottom)) / self._scale(state)
        return (top, top_at) if lead >= -1e-9 else (bottom, bottom_at)

    def _scale(self, state: Array) -> float:
        return -self._gap(state, state[MEAN])

    def value(self, state: Array) -> float:
        return self._gap(state, self.critical_point(state)[0]) / self._scale(state)

    def gradient(self, state: Array) -> Array:
        u, position = self.critical_point(state)
        step = 1e-5 * abs(u - state[MEAN])
        curvature = (self._gap(state, u + step) - self._gap(state, u - step)) / (2 * step)
        row = np.zeros_like(state)
        row[SPEED] = -1.0
        row[MODES] = curvature * cosine.evaluation_row(len(state) - MEAN, position)
        return row / self._scale(state)
