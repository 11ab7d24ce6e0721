"""Closing conditions: each picks one wave from a branch."""

from dataclasses import dataclass

import numpy as np

from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.boundary import MEAN, MODES, SPEED
from stvlib.waves.discrete.scalar.problem import SteadyProblem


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

    def _gaps(self, state: Array, *values: float) -> list[float]:
        """f'(u) + alpha(infinity) - c at these u, over its size at the wave's mean."""
        slopes = self.problem.equation.flux_derivative([state[MEAN], *values])
        at_mean, *gaps = (slopes + (self.problem.short_wave_speed - state[SPEED])).tolist()
        return [gap / -at_mean for gap in gaps]

    def critical_point(self, state: Array) -> tuple[float, float, float]:
        """For the extremum that is nearer to the condition: its gap, value and position."""
        if self.position is not None:
            u = float(cosine.evaluation_row(len(state) - MEAN, self.position) @ state[MODES])
            return self._gaps(state, u)[0], u, self.position
        top, top_at, bottom, bottom_at = self.problem.extrema(state)
        upper, lower = self._gaps(state, top, bottom)
        return (upper, top, top_at) if upper >= lower - 1e-9 else (lower, bottom, bottom_at)

    def value(self, state: Array) -> float:
        return self.critical_point(state)[0]

    def gradient(self, state: Array) -> Array:
        _, u, position = self.critical_point(state)
        step = 1e-5 * abs(u - state[MEAN])
        below, above = self._gaps(state, u - step, u + step)
        slope = self.problem.equation.flux_derivative(state[MEAN])
        row = np.zeros_like(state)
        row[SPEED] = 1 / (slope + self.problem.short_wave_speed - state[SPEED])
        row[MODES] = (
            (above - below) / (2 * step) * cosine.evaluation_row(len(state) - MEAN, position)
        )
        return row
