"""Where a wave under a bounded symbol stops being smooth."""

from dataclasses import dataclass

import numpy as np

from stvlib.equations.parts import Function
from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.layout import MEAN, MODES, SPEED
from stvlib.waves.discrete.problem import SteadyProblem


@dataclass(frozen=True)
class Terminal:
    """f'(phi) + alpha(infinity) = c at a crest or trough: where the wave stops being smooth.

    The value is negative for smooth waves. `position` fixes the point that is watched.
    """

    problem: SteadyProblem
    slope: Function
    limit: float
    position: float | None = None

    def _gaps(self, state: Array, *values: float) -> list[float]:
        """f'(u) + alpha(infinity) - c at these u, over its size at the wave's mean."""
        slopes = self.slope([state[MEAN], *values])
        at_mean, *gaps = (slopes + (self.limit - state[SPEED])).tolist()
        return [gap / -at_mean for gap in gaps]

    def critical_point(self, state: Array) -> tuple[float, float, float]:
        """For the extremum that is nearer to the condition: its gap, value and position."""
        if self.position is not None:
            u = float(cosine.evaluation_row(len(state) - MEAN, self.position) @ state[MODES])
            return self._gaps(state, u)[0], u, self.position
        top, top_at, bottom, bottom_at = self.problem.extrema(state)
        upper, lower = self._gaps(state, top, bottom)
        return (upper, top, top_at) if upper >= lower - 1e-9 else (lower, bottom, bottom_at)

    def at_nodes(self, state: Array) -> Array:
        excess = self.limit - state[SPEED]
        gaps = self.slope(cosine.to_values(state[MODES])) + excess
        return gaps / -(self.slope(state[MEAN]) + excess)

    def value(self, state: Array) -> float:
        return self.critical_point(state)[0]

    def gradient(self, state: Array) -> Array:
        _, u, position = self.critical_point(state)
        step = 1e-5 * abs(u - state[MEAN])
        below, above = self._gaps(state, u - step, u + step)
        slope = self.slope(state[MEAN])
        row = np.zeros_like(state)
        row[SPEED] = 1 / (slope + self.limit - state[SPEED])
        row[MODES] = (
            (above - below) / (2 * step) * cosine.evaluation_row(len(state) - MEAN, position)
        )
        return row
